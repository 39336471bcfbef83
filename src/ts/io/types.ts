// What the readers of tables take and give.
import { ManifoldStatsError } from "../core/errors.js";

/** The content of a file. */
export type Bytes = ArrayBuffer | ArrayBufferView;

/**
 * A table as it was read. Everywhere in the package, rows count from 0 as indices into `rows`, and
 * the lines of a file count from 1 as in an editor.
 */
export interface Table {
  /** The header's names, or "column 1" and so on. No two are equal. */
  columns: string[];
  /** Each row has one cell per column. An empty cell is null. */
  rows: (number | string | null)[][];
  /** What was left out or assumed. */
  warnings: string[];
}

/** A table, and how it was got from its file. */
export interface ReadTable<Format = TableFormat> extends Table {
  /** The warnings again, each with a code and the options that would settle it. */
  notes: Note[];
  /** What was decided. */
  reading: Reading<Format>;
  /** For delimited text and workbooks, the line on which each row begins. */
  lines?: Int32Array;
}

/** "array" is a matrix in brackets, as NumPy and MATLAB print it, or word2vec's binary one. */
export type TableFormat =
  "delimited" | "array" | "json" | "json-lines" | "geojson" | "ply" | "pcd" | "workbook";

/** How a file was read. */
export interface Reading<Format = TableFormat> {
  /** The family of formats. */
  format: Format;
  /** "EPW", "MagIC", "TPS" or "word2vec", if the file follows that standard. More may be added. */
  standard?: string;
  /** Of text that was given as bytes. */
  encoding?: string;
  /** As in the options. */
  delimiter?: string;
  /** The decimal mark of most columns. */
  decimal?: "." | ",";
  /** Whether the file names its columns. */
  header: boolean;
  /** Whether the first column names or numbers the rows, as R and pandas write it. */
  rowNames: boolean;
  /** The columns that were written in a notation, and are now degrees. */
  notations: Record<string, Notation>;
  /** Each column's unit, where the file gives them apart from the names. */
  units?: Record<string, string>;
  /** The workbook's sheet that was read. */
  sheet?: string;
  /** The table that was read, where a file or a sheet has several. */
  table?: string;
}

/**
 * - "degrees": 46°30′15″N or 7.5W. South and west are negative.
 * - "bearing": N30E, as degrees clockwise from north.
 * - "strike" and "dip": N30E 45SE. The strike follows the right-hand rule.
 * - "pair": either half of 120/35.
 */
export type Notation = "degrees" | "bearing" | "strike" | "dip" | "pair";

/** Options of {@link readTable}. Whichever is absent is detected. */
export interface TableOptions {
  /** " " stands for any run of spaces, and "none" for one cell a line. */
  delimiter?: "," | ";" | "\t" | "|" | " " | "none" | undefined;
  /** The decimal mark. */
  decimal?: "." | "," | undefined;
  /** Whether the table begins with the columns' names. */
  header?: boolean | undefined;
  /** Whether a row that begins with #, % or // is a comment. */
  comments?: boolean | undefined;
  /** Keep a closing row of totals. */
  totals?: boolean | undefined;
  /** Lines of the file to leave out, counted from 1. For delimited text and workbooks. */
  skipLines?: readonly number[] | undefined;
  /** false leaves every {@link Notation} as text. true also reads the doubtful ones. */
  notations?: boolean | undefined;
  /** Which of a file's several tables, by a name from its note. By default, the largest. */
  table?: string | undefined;
  /** Turn columns into rows. A first column of text then gives the names. */
  transpose?: boolean | undefined;
}

/** Options of {@link readWorkbook}. */
export interface WorkbookOptions extends Omit<TableOptions, "delimiter"> {
  /** A sheet's name. By default, the first visible one that holds a table of numbers. */
  sheet?: string | undefined;
}

/** Something that a reader left out, assumed or could not decide. */
export interface Note {
  /** Later releases may add codes. */
  code:
    | "encoding"
    | "delimiter"
    | "decimal"
    | "header"
    | "left-out"
    | "commented-row"
    | "ragged"
    | "quote"
    | "totals"
    | "names"
    | "notation"
    | "text"
    | "precision"
    | "layout"
    | "crs"
    | "sheet";
  /** The same, in words. */
  message: string;
  /** The message without its advice on options, to show beside buttons for the `choices`. */
  finding?: string;
  /** The name of the column whose notation it is about. */
  column?: string;
  /** The first of the lines that it is about. */
  lines?: number[];
  /** Other ways to read the file, each with the options that ask for it. */
  choices?: { label: string; options: TableOptions & WorkbookOptions }[];
}

/** A file that reads equally well in several ways. Its `code` is "invalid-input". */
export class AmbiguousFileError extends ManifoldStatsError {
  /** What is in doubt, and the options that settle it. */
  readonly note: Note;

  constructor(note: Note) {
    super("invalid-input", note.message);
    this.note = note;
  }
}

/** @internal */
export type Cell = number | string | null;

/**
 * What the reader of one format hands on, before names and notations are dealt with.
 * @internal
 */
export interface Grid<Format = TableFormat> {
  /** Empty where the file gives none. */
  names: string[];
  /** One for each name, where the file gives them apart. */
  units?: string[];
  /** All of one length. */
  rows: Cell[][];
  lines?: Int32Array;
  /** Long vectors that are kept whole, each under the name of the column that holds its first entry. */
  vectors?: Map<string, VectorColumn>;
  reading: { format: Format } & Partial<Reading<Format>>;
}

/** @internal */
export interface VectorColumn {
  /** Of its entries. */
  names: string[];
  /** One for each row. An absent one is a gap in every entry. */
  values: (ArrayLike<unknown> | null | undefined)[];
}
