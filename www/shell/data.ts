// The visitor's data: as a file has it, and as it is fitted.
import type { Note } from "manifold-stats/io";

/** The visitor's own numbers. `form` names one of the page's ways to read their columns. */
export interface OwnData {
  name: string;
  form: string;
  /** Empty for an image, whose rows are rows of pixels. */
  columns: string[];
  width: number;
  values: Float64Array;
  /** The sheet in the worker that they were chosen from, its count of rows, those that were used, and how. */
  source?: { id: number; rows: number; used: Int32Array; columns: number[] } | undefined;
  /** The table that they were chosen from, if it came with them. */
  table?: OwnTable | undefined;
  /** Failing that, the further columns that the answer needs. */
  others?: OtherColumn[] | undefined;
  /** For directions, the title of their speeds' column, and the count of calms that were left out. */
  speed?: string | undefined;
  calms?: number | undefined;
}

/** It has a cell for each fitted row. */
export interface OtherColumn {
  title: string;
  cells: Cell[];
}

export type Cell = number | string | null;

export interface OwnTable {
  columns: string[];
  rows: Cell[][];
  /** The row that each fitted point is from. */
  used: number[];
}

/** A table as it was read. `values` has NaN where a cell holds no number. */
export interface Sheet {
  name: string;
  columns: string[];
  values: Float64Array;
  /** A cell as the reader gave it. */
  cell(row: number, column: number): Cell;
  /** Each column's, where the file gives them apart from the names. */
  units?: (string | undefined)[];
  notes: Note[];
  /** The line of the file that each row is on. */
  lines?: Int32Array | undefined;
  /** Whether the first column only names the rows. */
  rowNames?: boolean;
  isTransposed?: boolean;
  /** For each column, whether its values are the hours of clock times or the degrees of compass points. */
  wordings?: ("clock" | "compass" | undefined)[];
  /** The cells as the file has them, where those are not all in `values`. */
  written?: Omit<OwnTable, "used">;
}
