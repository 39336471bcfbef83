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
import type { OwnData, Sheet } from "../data";
import type { ReadOptions } from "../protocol";
import { archiveSheet, arraySheet } from "./array-sheet";
import { isUnit } from "./columns";
import { tableSheet } from "./table-sheet";

/** A larger file would be slow to go through twice. */
const MOST_SPELT_BYTES = 20_000_000;

/** An image needs no choice of columns, so it comes back as data. A file in doubt gives the question. */
export async function readSheet(file: File, options: ReadOptions): Promise<Sheet | OwnData | Note> {
  const [bytes, name] = [new Uint8Array(await file.arrayBuffer()), file.name];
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
    const own = plain.rows.length === table.rows.length ? plain : table;
    return {
      ...tableSheet(name, table),
      written: { columns: own.columns, rows: asSpelt(own, bytes) },
    };
  }
  try {
    const sheet = await read(options);
    if (options.transpose !== undefined || !liesOnItsSide(sheet))
      return { ...sheet, isTransposed: Boolean(options.transpose) };
    const turned = await read({ ...options, transpose: true });
    const message =
      "Each column has length 1 and the rows do not, so rows and columns were swapped.";
    return { ...turned, isTransposed: true, notes: [...turned.notes, { code: "layout", message }] };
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
    const line = (texts[Number(lines[index]) - 1] ?? "").replace(/"[^"]*"/g, (quoted) =>
      /^"[\w.]*"$/.test(quoted) ? quoted.slice(1, -1) : "x",
    );
    const cells = delimiter === " " ? line.trim().split(/\s+/) : line.split(delimiter ?? "\n");
    return row.map((cell, column) => {
      const text = cells[column]?.trim() ?? "";
      return /^\d[\d.eE]*$/.test(text) && Number(text) === cell && text !== `${cell}` ? text : cell;
    });
  });
}

/** As FSL saves gradient directions, and MATLAB programs often hold points. */
function liesOnItsSide({ columns, values }: Sheet): boolean {
  const [width, height] = [columns.length, values.length / columns.length];
  if (height < 3 || height > 4 || width <= 4) return false;
  const down = columns.map((_, column) =>
    Array.from({ length: height }, (_, row) => Number(values[row * width + column])),
  );
  const given = down.filter((vector) => vector.some(Boolean));
  return given.length > height && given.every((vector) => isUnit(vector, 0.02));
}
