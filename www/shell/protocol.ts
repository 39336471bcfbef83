// What a page and its worker say to each other.
import type { Note, TableOptions, WorkbookOptions } from "manifold-stats/io";

/** Where a run stands. */
export interface Position {
  text: string;
  fraction: number;
}

export interface Summary {
  figures: [label: string, value: string][];
  warnings: readonly string[];
}

/** The worker goes on when the returned promise settles. That is how the page paces and pauses it. */
export type Show<Frame> = (frame: Frame | undefined, position?: Position) => Promise<void>;

export type Product = "model" | "labels" | "draws" | "snippet";

/** The visitor's own numbers. `form` names one of the page's ways to read their columns. */
export interface OwnData {
  name: string;
  form: string;
  /** Empty for an image, whose rows are rows of pixels. */
  columns: string[];
  width: number;
  values: Float64Array;
}

/** A table as it was read. `values` has NaN where a cell holds no number. */
export interface Sheet {
  name: string;
  columns: string[];
  values: Float64Array;
  preview: unknown[][];
  notes: Note[];
  /** The line of the file that each row is on. */
  lines?: Int32Array | undefined;
  /** Whether the first column only names the rows. */
  rowNames?: boolean;
  isTransposed?: boolean;
}

export type ReadOptions = TableOptions & WorkbookOptions;

export interface Engine<Request, Frame> {
  /** Cancels any earlier run. Gives nothing if this one is cancelled in turn. */
  run(request: Request, show: Show<Frame>): Promise<Summary | undefined>;
  cancel(): void;
  read(file: File, options: ReadOptions): Promise<Sheet | OwnData | Note>;
  /** A file made from the last finished run. */
  product(kind: Product): Promise<string>;
}

export function counted(
  noun: string,
  { iteration, total }: { iteration: number; total: number },
): Position {
  return { text: `${noun} ${iteration} of ${total}`, fraction: iteration / total };
}
