// An experiment as a link or a file, and back. Both forms are versioned, and checked when read.
import * as v from "valibot";
import { version as packageVersion } from "../../package.json";
import type { UserData } from "./data";
import { type Fields, faultOf, initialSettings, type Settings } from "./fields";

/** What made a result, and its fingerprint. */
export interface Stamp {
  library: string;
  result: string;
}

export interface Experiment<F extends Fields> {
  settings: Settings<F>;
  /** The visitor's own data, kept while other data sets are looked at. */
  data?: UserData | undefined;
  stamp?: Stamp | undefined;
}

/** What a stored experiment is checked against. */
export interface Layout<F extends Fields> {
  name: string;
  fields: F;
  /** What is wrong with the data for this page, if anything. */
  faultOfData(data: UserData): string | undefined;
}

const VERSION = 2;
export const LIBRARY = packageVersion;
export const FILE_FORMAT = "manifold-stats-experiment";
/** Longer links are cut by mail and chat programs. */
const LINK_LENGTH = 30_000;
/** More numbers never fit into a link, so they are not tried. */
export const LINK_VALUES = 30_000;
/** A link's data may decompress to no more than this. */
const INFLATED_BYTES = 2_000_000;
/** Stands in a link for data that did not fit. */
export const DATA_IN_FILE = "in-file";

const storedCell = v.nullable(v.union([v.string(), v.number()]));
const storedData = v.object({
  name: v.string(),
  form: v.string(),
  columns: v.array(v.string()),
  width: v.pipe(v.number(), v.integer(), v.minValue(1)),
  values: v.pipe(v.array(v.pipe(v.number(), v.finite())), v.minLength(1)),
  table: v.optional(
    v.object({
      columns: v.array(v.string()),
      rows: v.array(v.array(storedCell)),
      used: v.array(v.pipe(v.number(), v.integer(), v.minValue(0))),
    }),
  ),
  others: v.optional(v.array(v.object({ title: v.string(), cells: v.array(storedCell) }))),
  speed: v.optional(v.string()),
  calms: v.optional(v.pipe(v.number(), v.integer(), v.minValue(0))),
});
const storedStamp = v.object({
  library: v.pipe(v.string(), v.regex(/^\d+\.\d+\.\d+[\w.+-]{0,20}$/)),
  result: v.pipe(v.string(), v.regex(/^[\da-f]{12}$/)),
});

function plainData({ settings, data }: Experiment<Fields>): object | undefined {
  if (!data || settings.dataset !== "own") return undefined;
  const { name, form, columns, width, values, table, others, speed, calms } = data;
  // The title of the speed column is private too, so it is shared only if that column is.
  const hasSpeeds = (table?.columns ?? others?.map(({ title }) => title))?.includes(`${speed}`);
  const wind = hasSpeeds && { speed, calms };
  return { name, form, columns, width, values: [...values], table, others, ...wind };
}

/** The data as compressed text, or `DATA_IN_FILE` if it is too large for a link. */
async function packedData(experiment: Experiment<Fields>, valueCount: number): Promise<string> {
  if (valueCount >= LINK_VALUES) return DATA_IN_FILE;
  const text = JSON.stringify(plainData(experiment));
  if (new Blob([text]).size > INFLATED_BYTES) return DATA_IN_FILE;
  const packed = await deflate(text);
  return packed.length <= LINK_LENGTH ? packed : DATA_IN_FILE;
}

/** The part of the address after "#". The version comes last, so that a cut link lacks it. */
export async function toLink(experiment: Experiment<Fields>): Promise<string> {
  const parts = new URLSearchParams(
    Object.entries(experiment.settings).map(([name, value]) => [name, `${value}`]),
  );
  if (experiment.data && experiment.settings.dataset === "own")
    parts.set("data", await packedData(experiment, experiment.data.values.length));
  for (const [name, value] of Object.entries(experiment.stamp ?? {})) parts.set(name, value);
  parts.set("v", `${VERSION}`);
  return `${parts}`;
}

export async function fromLink<F extends Fields>(
  link: string,
  layout: Layout<F>,
): Promise<Experiment<F>> {
  if (link.length > 2 * LINK_LENGTH)
    throw new Error(`It is longer than ${2 * LINK_LENGTH} characters.`);
  const {
    v: version,
    data,
    library,
    result,
    ...texts
  } = Object.fromEntries(new URLSearchParams(link));
  if (!version) throw new Error("Its end is missing.");
  checkVersion(Number(version));
  if (data === DATA_IN_FILE)
    throw new Error(
      "Its data was too large for a link. Ask the sender for the experiment file, and drop it on this page.",
    );
  const settings = Object.entries(texts).map(([name, text]) => {
    const isText = typeof layout.fields[name]?.initial === "string";
    return [name, isText ? text : parseOr(text, text)];
  });
  const unpacked = data === undefined ? undefined : parseOr(await inflate(data), null);
  const stamp = stampOf(library, result);
  return { ...checked(Number(version), Object.fromEntries(settings), unpacked, layout), stamp };
}

export function toFile(experiment: Experiment<Fields>, page: string): string {
  const { settings } = experiment;
  return JSON.stringify({
    format: FILE_FORMAT,
    version: VERSION,
    page,
    ...experiment.stamp,
    settings,
    data: plainData(experiment),
  });
}

export function fromFile<F extends Fields>(text: string, layout: Layout<F>): Experiment<F> {
  const { version, page, settings, data, library, result } = Object(parseOr(text, null));
  if (!settings || typeof settings !== "object") throw new Error("The experiment file is damaged.");
  checkVersion(version);
  if (page !== layout.name)
    throw new Error(
      `This experiment belongs to the page ${String(page).slice(0, 40)}.html. Open it there.`,
    );
  return { ...checked(version, settings, data, layout), stamp: stampOf(library, result) };
}

function stampOf(library: unknown, result: unknown): Stamp | undefined {
  if (library === undefined && result === undefined) return undefined;
  const { success, output } = v.safeParse(storedStamp, { library, result });
  if (!success) throw new Error("Its fingerprint is damaged.");
  return output;
}

function checkVersion(version: unknown): void {
  if (version !== 1 && version !== VERSION)
    throw new Error(
      `It has format version ${version}, and this site reads versions 1 and ${VERSION}.`,
    );
}

function parseOr(text: string, fallback: unknown): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return fallback;
  }
}

/**
 * Validates stored settings and data. A setting that is absent takes its former or initial value,
 * so that old links still open after a page gains settings.
 */
function checked<F extends Fields>(
  version: number,
  given: object,
  stored: unknown,
  layout: Layout<F>,
): Experiment<F> {
  for (const [name, value] of Object.entries(given)) {
    const field = Object.hasOwn(layout.fields, name) ? layout.fields[name] : undefined;
    const fault = field
      ? faultOf(field, value)
      : `This page has no setting “${name.slice(0, 40)}”.`;
    if (fault) throw new Error(fault);
  }
  const former = Object.entries(layout.fields).flatMap(([name, { formerly }]) =>
    formerly === undefined || version > 1 ? [] : [[name, formerly]],
  );
  const settings = { ...initialSettings(layout.fields), ...Object.fromEntries(former), ...given };
  if (stored === undefined) return { settings };
  const { success, output } = v.safeParse(storedData, stored, { abortEarly: true });
  if (!success || output.values.length % output.width !== 0)
    throw new Error("Its data is damaged.");
  const { table, others = [], values, width } = output;
  const count = values.length / width;
  const fitsTable =
    !table || (table.used.length === count && table.used.every((row) => row < table.rows.length));
  if (!fitsTable || others.some(({ cells }) => cells.length !== count))
    throw new Error("Its data is damaged.");
  const data = { ...output, values: Float64Array.from(output.values) };
  const fault = layout.faultOfData(data);
  if (fault) throw new Error(fault);
  return { settings, data };
}

/** Compresses text, and writes the bytes in the base64 alphabet for URLs. */
async function deflate(text: string): Promise<string> {
  const stream = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Undoes `deflate`, but gives up once the output passes `INFLATED_BYTES`. */
async function inflate(packed: string): Promise<string> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  try {
    const letters = atob(packed.replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(letters, (letter) => letter.charCodeAt(0));
    const reader = new Blob([bytes])
      .stream()
      .pipeThrough(new DecompressionStream("deflate"))
      .getReader();
    while (size <= INFLATED_BYTES) {
      const { done, value } = await reader.read();
      if (done) return await new Blob(chunks).text();
      chunks.push(value);
      size += value.length;
    }
    await reader.cancel();
  } catch {
    throw new Error("Its data is damaged.");
  }
  throw new Error(`Its data unpacks to more than ${INFLATED_BYTES / 1e6} MB.`);
}
