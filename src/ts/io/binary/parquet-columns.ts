// The columns of a Parquet file, as plain values. This is loaded on first use, and the libraries with it.
import { decompress as decompressZstd } from "fzstd";
import {
  type Compressors,
  type FileMetaData,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import {
  decompressBrotli,
  decompressGzip,
  decompressLz4,
  decompressLz4Raw,
} from "hyparquet-compressors";
import { fail, ManifoldStatsError } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { isoDateTime, isoDuration, withoutMidnight } from "../dates.js";
import { geoRecords, isGeoJson } from "../json/geojson.js";
import { isObject, type JsonColumns } from "../json/records.js";
import { isPlainVector } from "../json/spread.js";
import type { Note } from "../types.js";
import { listed, quoted } from "../wording.js";
import { checkPages } from "./parquet-pages.js";

type Columns = JsonColumns["columns"];
type Range = readonly [start: number, end: number];

/** hyparquet has Snappy itself. The package's own set would compile WebAssembly for it. */
const COMPRESSORS: Compressors = {
  GZIP: decompressGzip,
  BROTLI: decompressBrotli,
  ZSTD: (packed, size) => decompressZstd(packed, new Uint8Array(size)),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};
const TICKS_PER_MILLISECOND = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

export async function parquetColumns(
  bytes: Uint8Array,
  wanted: { columns?: string[] | undefined; range?: Range | undefined },
  notes: Note[],
): Promise<Columns> {
  const isWhole = bytes.byteLength === bytes.buffer.byteLength;
  const file = (isWhole ? bytes.buffer : new Uint8Array(bytes).buffer) as ArrayBuffer;
  try {
    const metadata = parquetMetadata(file);
    const elements = chosenElements(metadata, wanted.columns);
    const range = chosenRange(metadata, wanted.range);
    const names = elements.map(({ name }) => name);
    checkExtent(metadata, names, range);
    const columns: Columns = [];
    for (const element of elements) {
      const values = await readColumn(file, metadata, element.name, range);
      columns.push(...plainColumns(element, values, notes));
    }
    return columns;
  } catch (error) {
    if (error instanceof ManifoldStatsError) throw error;
    const cause = (error as Error).message;
    return fail(
      "invalid-input",
      `The Parquet file is damaged, or uses a feature that is not read: ${cause}. Save it again with pandas, or as CSV`,
      error,
    );
  }
}

function chosenElements(metadata: FileMetaData, names: string[] | undefined): SchemaElement[] {
  const all = parquetSchema(metadata).children.map(({ element }) => element);
  const known = listed(all.map(({ name }) => name));
  const find = (name: string): SchemaElement =>
    all.find((element) => element.name === name) ??
    fail("invalid-option", `options.columns has ${quoted(name)}; the columns are ${known}`);
  return names?.map(find) ?? all;
}

function chosenRange({ num_rows }: FileMetaData, range: Range | undefined): Range {
  const count = Number(num_rows);
  const [start, end] = range ?? [0, count];
  if (range && start >= Math.min(end, count))
    fail(
      "invalid-option",
      `options.range is [${range}], which has none of the file's ${count} rows`,
    );
  return [start, Math.min(end, count)];
}

/** The groups of rows that overlap a range, each with its own range. */
function groupsIn(metadata: FileMetaData, [start, end]: Range) {
  let next = 0;
  return metadata.row_groups
    .map((group) => {
      const first = next;
      next += Number(group.num_rows);
      return { group, from: Math.max(first, start), to: Math.min(next, end) };
    })
    .filter(({ from, to }) => from < to);
}

/** The footer has every count, so nothing is unpacked before a refusal. */
function checkExtent(metadata: FileMetaData, names: string[], range: Range): void {
  const rows = range[1] - range[0];
  const chosen = new Set(names);
  let cells = 0;
  let textBytes = 0;
  for (const { group, from, to } of groupsIn(metadata, range))
    for (const { meta_data: chunk } of group.columns) {
      if (!chunk || !chosen.has(`${chunk.path_in_schema[0]}`)) continue;
      const share = (to - from) / Number(group.num_rows);
      cells += share * Number(chunk.num_values);
      if (chunk.type === "BYTE_ARRAY") textBytes += share * Number(chunk.total_uncompressed_size);
    }
  const sizes: [string, number, number][] = [
    ["the number of rows", rows, limits.rows],
    ["the number of cells", cells, limits.values],
    ["the size of the text", textBytes, limits.fileBytes],
  ];
  const mostRows = Math.floor(Math.min(...sizes.map(([, size, limit]) => (rows * limit) / size)));
  const remedy = `Read fewer columns with the option columns, or read it in parts with range: [0, ${mostRows}] and so on, and join the rows that toNumbers gives`;
  for (const [name, size, limit] of sizes)
    if (size > limit)
      fail("too-large", `${name} is ${Math.round(size)}, above the limit of ${limit}. ${remedy}`);
}

/** One group at a time, so that only one is held in the library's own forms. */
async function readColumn(
  file: ArrayBuffer,
  metadata: FileMetaData,
  name: string,
  range: Range,
): Promise<unknown[]> {
  const values: unknown[] = [];
  for (const { group, from, to } of groupsIn(metadata, range)) {
    for (const { meta_data: chunk } of group.columns)
      if (chunk?.path_in_schema[0] === name) checkPages(file, chunk);
    await parquetRead({
      file,
      metadata,
      columns: [name],
      rowStart: from,
      rowEnd: to,
      compressors: COMPRESSORS,
      // Bytes that are not marked as text, such as images, stay bytes and are left out.
      utf8: false,
      onChunk({ columnData, rowStart }) {
        const end = Math.min(columnData.length, to - rowStart);
        for (let at = Math.max(0, from - rowStart); at < end; at++)
          values[rowStart + at - range[0]] = columnData[at];
      },
    });
  }
  if (values.length !== range[1] - range[0]) throw new Error(`${quoted(name)} lacks rows`);
  return values;
}

/** Turns the library's big integers, dates, bytes and geometries into values that JSON could hold. */
function plainColumns(element: SchemaElement, values: unknown[], notes: Note[]): Columns {
  const { name, logical_type: type, converted_type: legacyType } = element;
  if (type?.type === "TIME" || legacyType?.startsWith("TIME_")) {
    const legacyUnit = legacyType === "TIME_MILLIS" ? "MILLIS" : "MICROS";
    const unit = type?.type === "TIME" ? type.unit : legacyUnit;
    const timeOf = (ticks: unknown): string | null =>
      ticks === null || ticks === undefined
        ? null
        : isoDuration(Number(ticks) / TICKS_PER_MILLISECOND[unit]);
    return [[name, values.map(timeOf)]];
  }
  if (isGeoJson(values.find((value) => value !== null))) return pointColumns(name, values, notes);

  const isDay = type?.type === "DATE" || legacyType === "DATE";
  const zone = type?.type === "TIMESTAMP" && type.isAdjustedToUTC ? "Z" : "";
  const dateOf = (text: string): string => (isDay ? withoutMidnight(text) : text + zone);
  const found = { rounded: "", hasBytes: false };
  function plain(value: unknown): unknown {
    if (typeof value === "bigint") {
      if (BigInt(Number(value)) !== value) found.rounded ||= `${value}`;
      return Number(value);
    }
    if (value instanceof Date)
      return Number.isNaN(value.getTime()) ? null : dateOf(isoDateTime(value.getTime()));
    if (value instanceof Uint8Array) {
      found.hasBytes = true;
      return null;
    }
    if (Array.isArray(value)) return isPlainVector(value) ? value : value.map(plain);
    if (!isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, plain(part)]));
  }
  const plainValues = values.map(plain);
  if (found.rounded) {
    const message = `${quoted(name)} has numbers such as ${found.rounded}, of which only 15 digits are kept.`;
    notes.push({ code: "precision", message });
  }
  if (found.hasBytes)
    notes.push({ code: "left-out", message: `Left out the bytes in ${quoted(name)}.` });
  return [[name, plainValues]];
}

/** A column of geometries, as the coordinates of those that are single points. */
function pointColumns(name: string, geometries: unknown[], notes: Note[]): Columns {
  const rows = [...geometries.keys()].filter((row) => Object(geometries[row]).type === "Point");
  if (rows.length < geometries.filter(Boolean).length)
    notes.push({
      code: "left-out",
      message: `Left out the geometries in ${quoted(name)} that are not single points.`,
    });
  if (rows.length === 0) return [];
  const records = geoRecords({ features: rows.map((row) => geometries[row]) }, notes);
  return Object.keys(records[0] ?? {}).map((axis) => {
    const values = new Array<unknown>(geometries.length).fill(null);
    for (const [index, row] of rows.entries()) values[row] = records[index]?.[axis];
    return [`${name}.${axis}`, values];
  });
}
