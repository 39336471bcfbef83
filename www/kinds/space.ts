// What the questions need of a kind of data, once its rows are read.
import type { Manifold, ResultNote, WorkerPool } from "manifold-stats";
import type { PlotComponent, PlotRegion } from "manifold-stats/plot";
import type { UserData, UserTable } from "../shell/data";
import type { ClusterTable, Summary } from "../shell/protocol";
import type { ColumnField, Drawing } from "../workbench/frames";
import type { Script } from "../workbench/script";

/** The rows that a question is about, and the means to work on them. */
export interface Job {
  data: UserData;
  table: UserTable;
  /** `k` and `level` are for embeddings. Each column field names a column, or is empty. */
  settings: Record<ColumnField, string> & {
    seed: number;
    k: number;
    level: number;
    components: boolean;
  };
  /** Runs each step, and writes it down for "Copy code". */
  script: Script;
  pool: WorkerPool;
  /** The options that let a long call report its progress under this name, and be cancelled. */
  controls(name: string): {
    signal: AbortSignal;
    onProgress(progress: { iteration: number; total: number }): unknown;
  };
  /** Shows a picture that is not finished. */
  preview(drawings: Drawing[]): Promise<void>;
}

/**
 * What a question wants drawn over the rows. Each must be a value that the script knows, or plain
 * data.
 */
export interface Layers<P> {
  labels?: ArrayLike<number | string | null> | undefined;
  names?: string[] | undefined;
  values?: (number | null)[] | undefined;
  legendTitle?: string | undefined;
  means?: P[] | undefined;
  regions?: (PlotRegion<P> | undefined)[] | undefined;
  components?: readonly PlotComponent<P>[] | undefined;
  curves?: P[][] | undefined;
  /** Gives a point and a tangent vector at it: the direction that the answer is about. */
  change?(): { mean: P; change: P };
}

/** The centre and spread of some rows. */
export interface Description<P> {
  mean: P;
  spread: number;
  region: (PlotRegion<P> & { notes?: readonly ResultNote[] }) | undefined;
  notes: readonly ResultNote[];
  /** For the describer's further columns. */
  more?: string[];
}

export interface Describer<P> {
  /** As a sentence names them. */
  centre: string;
  spread: string;
  moreColumns?: string[];
  moreNote?: string;
  /** Whether the field expects this region, even where a sampler's draws give a better one. */
  isRegionFixed?: boolean;
  /** The body of a function of `rows` and `subjects` that does what `describe` does. */
  code: string;
  describe(rows: P[], subjects?: string[]): Promise<Description<P>>;
}

export interface Answer {
  /** Fit for a report: the method, n and the result. */
  sentence: string;
  table?: ClusterTable | undefined;
  figures: Summary["figures"];
  notes: readonly Pick<ResultNote, "code" | "message" | "option">[];
  drawings: Drawing[];
  diagnostics?: { figures: Summary["figures"]; drawings: Drawing[] };
  /** The numbers that are hashed into the fingerprint. */
  numbers: Iterable<number>[];
  /** For each point, its row of `table`, if that has several. */
  labels?: Int32Array;
  /** The columns that the exported table gains. */
  added(): Record<string, ArrayLike<unknown>>;
  model?: object;
  /** Rows drawn from the model, under their columns' titles. */
  draws?(): { columns: string[]; rows: number[][] };
}

export interface Space<P> {
  /** The script knows these two as `manifold` and `points`. */
  manifold: Manifold<P>;
  points: P[];
  /** In the plural, such as "planes". */
  noun: string;
  /** A point in the notation that the rows came in, and code that does the same to `mean`. */
  write(point: P): number[];
  writeCode: string;
  /** What a table shows of a point, under which headings. A shape is too long to show any. */
  headings: string[];
  format(point: P): string[];
  /** Whether that leaves entries out. */
  isAbridged?: boolean;
  formatDistance(distance: number): string;
  /** The unit of the manifold's distances, if `formatDistance` writes them in another. */
  unit?: string;
  /** The greatest distance between two points, on a manifold that a trend can wind round. */
  diameter?: number;
  /** Whether the uniform distribution is the null hypothesis of "no pattern". */
  mayBeUniform: boolean;
  /** By default, the Fréchet mean and its confidence region. */
  describer?: Describer<P> | undefined;
  draw(layers: Layers<P>): Drawing[] | Promise<Drawing[]>;
  /** For points that are plain angles, which a trend shows as they are. */
  angle?: { period: number; format(angle: number): string };
  /** What the visitor should know of any answer. */
  remarks?: string[];
  /** Columns for the exported table, whatever the question. */
  added?(): Record<string, ArrayLike<unknown>>;
  /** A text for each row, which can be searched, and the rows most like one. */
  texts?: { all: string[]; neighbors(row: number, count: number): Promise<number[]> };
  /**
   * In place of the Dirichlet-process mixture. `coloring` is by the visitor's column, if they chose
   * one.
   */
  groups?(coloring: Layers<P> | undefined): Promise<Answer>;
}

/** The questions never look inside a point, so to them one type stands for all. */
export type Point = number[];

export type Opener = (job: Job) => Space<unknown>;
