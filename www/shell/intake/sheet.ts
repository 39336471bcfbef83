// Reads the visitor's file. It runs in the worker, so that a large one does not freeze the page.
import {
  AmbiguousFileError,
  type Note,
  type ReadTable,
  readDepthPng,
  readNpy,
  readParquet,
  readTable,
  readWorkbook,
} from "manifold-stats/io";
import type { Sheet, UserData } from "../data";
import type { ReadOptions } from "../protocol";
import { archiveSheet, arraySheet } from "./array-sheet";
import { isUnit, TIGHT_UNIT_TOLERANCE } from "./columns";
import { tableSheet } from "./table-sheet";

/** A larger file would be slow to go through twice. */
const MOST_SPELT_BYTES = 20_000_000;

/**
 * A table or an array gives a sheet. An image needs no choice of columns, so it gives data at once.
 * An ambiguous file gives a note with the question to ask.
 */
export async function readSheet(
  file: File,
  options: ReadOptions,
): Promise<Sheet | UserData | Note> {
  const { name } = file;
  const bytes = new Uint8Array(await file.arrayBuffer());
  const start = String.fromCharCode(...bytes.subarray(0, 300));
  if (start.startsWith("\x89PNG")) {
    const { data, width } = readDepthPng(bytes);
    return { name, form: "depth", columns: [], width, values: Float64Array.from(data) };
  }
  async function read(settings: ReadOptions): Promise<Sheet> {
    const { delimiter, sheet, ...shared } = settings;
    if (start.startsWith("\x93NUMPY")) return arraySheet(name, readNpy(bytes), shared.transpose);
    if (/^PK.{28}[^/]+?\.npy/s.test(start)) return archiveSheet(name, bytes, settings);
    async function tableWith(more: ReadOptions): Promise<ReadTable<string>> {
      const { decimal, notations, transpose } = { ...shared, ...more };
      if (start.startsWith("PAR1")) return readParquet(bytes, { decimal, notations, transpose });
      if (start.startsWith("PK\x03\x04")) return readWorkbook(bytes, { ...shared, ...more, sheet });
      return readTable(bytes, { ...shared, ...more, delimiter });
    }
    const table = await tableWith({});
    const isConverted = Object.keys(table.reading.notations).length > 0;
    const plain = isConverted ? await tableWith({ notations: false }).catch(() => table) : table;
    const original = plain.rows.length === table.rows.length ? plain : table;
    return {
      ...tableSheet(name, table),
      written: { columns: original.columns, rows: asSpelt(original, bytes) },
    };
  }
  try {
    const sheet = await read(options);
    if (options.transpose !== undefined || !hasPointsInColumns(sheet))
      return { ...sheet, isTransposed: Boolean(options.transpose) };
    const transposed = await read({ ...options, transpose: true });
    const message =
      "Each column has length 1 and the rows do not, so rows and columns were swapped.";
    return {
      ...transposed,
      isTransposed: true,
      notes: [...transposed.notes, { code: "layout", message }],
    };
  } catch (error) {
    if (error instanceof AmbiguousFileError) return error.note;
    throw error;
  }
}

/** Keeps the spelling of numbers such as 007 and 1.10, which may be names. */
function asSpelt(
  { rows, lines, reading }: ReadTable<string>,
  bytes: Uint8Array,
): ReadTable["rows"] {
  const { format, delimiter, encoding } = reading;
  const isGzip = bytes[0] === 0x1f;
  if (format !== "delimited" || !lines || isGzip || bytes.length > MOST_SPELT_BYTES) return rows;
  const texts = new TextDecoder(/^utf-16/.test(`${encoding}`) ? encoding : "latin1")
    .decode(bytes)
    .split(/\r\n?|\n/);
  return rows.map((row, index) => {
    // A quoted cell may hold the delimiter, so a placeholder replaces any but the plainest.
    const line = (texts[Number(lines[index]) - 1] ?? "").replace(/"[^"]*"/g, (quoted) =>
      /^"[\w.]*"$/.test(quoted) ? quoted.slice(1, -1) : "x",
    );
    const cells = delimiter === " " ? line.trim().split(/\s+/) : line.split(delimiter ?? "\n");
    return row.map((cell, column) => {
      const text = cells[column]?.trim() ?? "";
      const isSameNumber = /^\d[\d.eE]*$/.test(text) && Number(text) === cell;
      return isSameNumber && text !== `${cell}` ? text : cell;
    });
  });
}

/**
 * Whether there are three or four rows, and each column is a unit vector. FSL saves gradient
 * directions so, and MATLAB programs often hold points so.
 */
function hasPointsInColumns({ columns, values }: Sheet): boolean {
  const width = columns.length;
  const height = values.length / width;
  if (height < 3 || height > 4 || width <= 4) return false;
  const vectors = columns.map((_, column) =>
    Array.from({ length: height }, (_, row) => Number(values[row * width + column])),
  );
  const nonzero = vectors.filter((vector) => vector.some(Boolean));
  return nonzero.length > height && nonzero.every((vector) => isUnit(vector, TIGHT_UNIT_TOLERANCE));
}
