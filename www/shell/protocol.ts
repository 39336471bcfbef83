// What a page and its worker say to each other.
import type { Note, TableOptions, WorkbookOptions } from "manifold-stats/io";
import type { Cell, OtherColumn, Sheet, UserData, UserTable } from "./data";
import type { Column } from "./intake/profile";
import type { Reading, Verdict } from "./intake/readings";
import type { Tally } from "./intake/repeats";
import type { Choice, Selection } from "./intake/selection";

/** Where a run stands. */
export interface Position {
  text: string;
  fraction: number;
}

/** Row i is about cluster i, and begins with its name. */
export interface ClusterTable {
  title: string;
  columns: string[];
  rows: string[][];
  /** Each row's count of points. It is needed unless the rows are sorted from the largest down. */
  sizes?: number[];
  /** Whether its last column holds text. */
  isWorded?: boolean;
  /** The outcome of a test. */
  verdict?: string;
  note?: string;
}

export interface Summary {
  /** The answer as a report would give it. */
  sentence?: string | undefined;
  figures: [label: string, value: string][];
  /** Figures of how the fit went, which are folded away. */
  diagnostics?: Summary["figures"] | undefined;
  warnings: readonly string[];
  table?: ClusterTable | undefined;
  fingerprint: string;
  /** The files that can be made of it. */
  available: Product[];
}

/**
 * The worker goes on when the returned promise settles. That is how the page paces and pauses it.
 */
export type Show<Frame> = (frame: Frame | undefined, position?: Position) => Promise<void>;

export type Product = "model" | "labels" | "draws" | "snippet";

/** What the page needs of a sheet that stays in the worker. */
export interface Preview extends Pick<Sheet, "name" | "columns" | "notes" | "isTransposed"> {
  id: number;
  height: number;
  /** The first cells of the first rows. */
  top: Cell[][];
  profiles: Column[];
  /** Judged in the worker, since with many columns that takes a while. */
  verdict: Verdict<Reading>;
}

export type ReadOptions = TableOptions & WorkbookOptions;

/** The worker's methods for reading a file. */
export interface Desk {
  read(file: File, options: ReadOptions): Promise<Preview | UserData | Note>;
  select(sheet: number, choice: Choice): Promise<Selection>;
  /** Nothing if the column has too many values to choose among. */
  tally(sheet: number, column: number): Promise<Tally | undefined>;
}

export interface Engine<Request, Frame> extends Desk {
  /**
   * Cancels any earlier run. Gives nothing if this one is cancelled in turn. A revision keeps the
   * last fit.
   */
  run(request: Request, isRevision: boolean, show: Show<Frame>): Promise<Summary | undefined>;
  cancel(): void;
  table(data: UserData): Promise<UserTable>;
  columns(data: UserData, titles: string[]): Promise<OtherColumn[]>;
  /** A file made from the last finished run. */
  product(kind: Product): Promise<string>;
}

/** Progress as a count, such as "Sweep 3 of 150". */
export function counted(
  noun: string,
  { iteration, total }: { iteration: number; total: number },
): Position {
  return { text: `${noun} ${iteration} of ${total}`, fraction: iteration / total };
}
