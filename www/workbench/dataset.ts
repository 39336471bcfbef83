// The rows that a question is about: the visitor's or a sample's, less those that lack a column it
// needs.
import { samples } from "../kinds/registry";
import type { Sheet, UserData, UserTable } from "../shell/data";
import { requireData } from "../shell/engine";
import { fingerprintOf } from "../shell/fingerprint";
import { quoted, rowCount } from "../shell/intake/account";
import { profile } from "../shell/intake/profile";
import { select } from "../shell/intake/selection";
import { readSheet } from "../shell/intake/sheet";
import { tableOf } from "../shell/user-table";
import { labelsIn, numbersIn } from "./columns";
import { COLUMNS_OF, type Settings } from "./settings";

export interface Dataset {
  data: UserData;
  table: UserTable;
  /** A key that changes whenever the numbers do. */
  identity: string;
}

let lastSample: Dataset | undefined;

async function fetched(url: string): Promise<Blob> {
  const response = await fetch(url);
  if (!response.ok) throw new Error("The sample could not be fetched. Reload the page.");
  return response.blob();
}

/** A sample is read as a visitor's file would be. */
async function loadSample(name: string): Promise<Dataset> {
  const sample = samples.get(name);
  if (!sample) throw new Error("There is no such sample.");
  const { kind, form, url, textsUrl } = sample;
  const sheet = (await readSheet(new File([await fetched(url)], sample.title), {})) as Sheet;
  const profiles = profile(sheet);
  const suggested = kind.suggest(profiles).find((reading) => reading.form === form)?.columns ?? [];
  const columns =
    sample.columns?.map((title) => sheet.columns.indexOf(title)) ??
    suggested.map(({ index }) => index);
  const speed = sample.speed === undefined ? undefined : sheet.columns.indexOf(sample.speed);
  const { source, ...data } = select(sheet, 0, profiles, kind.forms, { form, columns, speed }).data;
  const texts = textsUrl && (await (await fetched(textsUrl)).text()).trim().split(/\r?\n/);
  const written = texts ? { columns: ["word"], rows: texts.map((text) => [text]) } : sheet.written;
  return {
    data,
    table: { columns: [], rows: [], ...written, used: Array.from(source?.used ?? []) },
    identity: name,
  };
}

export async function loadDataset(name: string, given: UserData | undefined): Promise<Dataset> {
  if (name !== "own") {
    if (lastSample?.identity !== name) lastSample = await loadSample(name);
    return lastSample;
  }
  const data = requireData(given);
  const { source, form, width, values } = data;
  const numbers = source ? [[source.id], source.columns, source.used] : [[width], values];
  return { data, table: tableOf(data), identity: `${form} ${fingerprintOf(numbers)}` };
}

/** Leaves out the rows that lack a value which the question needs. `remarks` says which. */
export function completeRows(whole: Dataset, settings: Settings): Dataset & { remarks: string[] } {
  const { data, table } = whole;
  let kept = [...table.used.keys()];
  const remarks: string[] = [];
  function keep(isKept: (row: number) => boolean, reason: string): void {
    const before = kept.length;
    kept = kept.filter(isKept);
    if (kept.length < before) remarks.push(`Left out ${rowCount(before - kept.length)} ${reason}.`);
  }
  const columns = COLUMNS_OF[settings.question].filter(
    (field) => field !== "colour" && settings[field],
  );
  for (const field of columns) {
    const cells =
      field === "against" ? numbersIn(table, settings[field]) : labelsIn(table, settings[field]);
    keep(
      (row) => cells[row] !== null && cells[row] !== "",
      `with no value of ${quoted(settings[field])}`,
    );
  }
  if (columns.includes("by")) {
    const labels = labelsIn(table, settings.by);
    const counts = new Map<unknown, number>();
    for (const row of kept) counts.set(labels[row], (counts.get(labels[row]) ?? 0) + 1);
    keep((row) => counts.get(labels[row]) !== 1, `whose ${quoted(settings.by)} no other row has`);
  }
  if (remarks.length === 0) return { ...whole, remarks };
  if (kept.length === 0)
    throw new Error(`No row is left. ${remarks.join(" ")} Choose other columns.`);
  const { width } = data;
  const values = new Float64Array(kept.length * width);
  for (const [at, row] of kept.entries())
    values.set(data.values.subarray(row * width, (row + 1) * width), at * width);
  return {
    data: { ...data, values },
    table: { ...table, used: kept.map((row) => table.used[row] as number) },
    identity: `${whole.identity} ${fingerprintOf([kept])}`,
    remarks,
  };
}
