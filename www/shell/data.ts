// The visitor's data: as a file has it, and as it is fitted.
import type { Note } from "manifold-stats/io";

/** The numbers that are fitted, row by row. `form` names the way in which the page reads a row. */
export interface UserData {
  name: string;
  form: string;
  /** Empty for an image, whose rows are rows of pixels. */
  columns: string[];
  width: number;
  values: Float64Array;
  /** Where the values were selected from, if that sheet is still in the worker. */
  source?: SheetSelection | undefined;
  /** The whole table that they were selected from, if a link or a file carried it. */
  table?: UserTable | undefined;
  /** Without that table, the unfitted columns that the answer needs. */
  others?: OtherColumn[] | undefined;
  /**
   * For directions, the title of their speeds' column, and the count of calms that were left out.
   */
  speed?: string | undefined;
  calms?: number | undefined;
}

interface SheetSelection {
  /** The sheet's id in the worker. */
  id: number;
  /** The count of all its rows. */
  rows: number;
  /** The indices of the selected rows. */
  used: Int32Array;
  /** The indices of the selected columns. */
  columns: number[];
}

/** A column that is not fitted. It has a cell for each fitted row. */
export interface OtherColumn {
  title: string;
  cells: Cell[];
}

export type Cell = number | string | null;

export interface UserTable {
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
  /** Each column's unit, where the file gives units apart from the names. */
  units?: (string | undefined)[];
  notes: Note[];
  /** The line of the file that each row is on. */
  lines?: Int32Array | undefined;
  /** Whether the first column only names the rows. */
  rowNames?: boolean;
  isTransposed?: boolean;
  /**
   * For each column, whether its values are the hours of clock times or the degrees of compass
   * points.
   */
  wordings?: ("clock" | "compass" | undefined)[];
  /** The cells as the file has them, where those are not all in `values`. */
  written?: Omit<UserTable, "used">;
}
