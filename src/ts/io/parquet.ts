import * as v from "valibot";
import { choice, fields, flag, whole } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { readOptions } from "../core/options.js";
import { limits } from "../generated/limits.js";
import { toBytes } from "./bytes.js";
import { finishTable } from "./columns.js";
import { refuseKnownBytes, signatureOf } from "./formats.js";
import { columnNames } from "./given-table.js";
import { flatColumns, rowsOf } from "./json/spread.js";
import { withNumbers } from "./json/table.js";
import type { Bytes, Note, ReadTable, TableOptions } from "./types.js";

/** Options of {@link readParquet}. */
export interface ParquetOptions extends Pick<TableOptions, "decimal" | "notations" | "transpose"> {
  /** The columns to read. By default, all. The limits count only these. */
  columns?: readonly string[] | undefined;
  /** The first row to read, from 0, and the one after the last. This reads a large file in parts. */
  range?: readonly [start: number, end: number] | undefined;
}

const parquetOptions = fields({
  columns: columnNames,
  range: v.strictTuple([whole, whole], "a start and an end"),
  decimal: choice(".", ","),
  notations: flag,
  transpose: flag,
});

/**
 * Reads a Parquet file. As in JSON, a list becomes the columns `embedding[0]`, `embedding[1]` and so
 * on, and a struct `q.w`, `q.x`. Dates and times become ISO text, and GeoParquet's points their
 * coordinates. The code that opens Parquet is loaded at the first call.
 */
export async function readParquet(
  file: Bytes,
  options?: ParquetOptions,
): Promise<ReadTable<"parquet">> {
  const settings = readOptions(parquetOptions, options);
  const bytes = toBytes(file, limits.vectorFileBytes);
  if (signatureOf(bytes, 4) !== "PAR1") {
    refuseKnownBytes(bytes, "a Parquet file");
    fail(
      "unsupported-format",
      "The file is not a Parquet file, or it is encrypted. For text, use readTable",
    );
  }
  const { parquetColumns } = await import("./binary/parquet-columns.js");
  const notes: Note[] = [];
  const given = await parquetColumns(bytes, settings, notes);
  const { columns, vectors } = flatColumns(given, !settings.transpose, notes);
  const grid = {
    names: columns.map(([name]) => name),
    rows: rowsOf(withNumbers(columns, settings, notes)),
    vectors,
    reading: { format: "parquet" as const },
  };
  return finishTable(grid, settings, notes);
}
