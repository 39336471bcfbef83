// What the worker sends the page to draw. A point is a vector in space, or on a rose its one angle.
import type { FlatArray, Move, Vector } from "manifold-stats";
import type { GlobeOptions, RoseOptions, StereonetOptions } from "manifold-stats/plot";
import type { ClusterTable } from "../shell/protocol";

/** Which figure suits the data, and its options. */
export type Chart =
  | ({ figure: "globe" } & Pick<GlobeOptions, "earth" | "axial" | "projection" | "center">)
  | ({ figure: "stereonet" } & Pick<StereonetOptions, "kind">)
  | ({ figure: "rose" } & Pick<RoseOptions, "period" | "axial">);

export interface DepthImage {
  width: number;
  height: number;
  /** Nearer is lighter, and 0 is a pixel without a depth. */
  shades: Uint8Array;
}

export interface Scene {
  kind: "scene";
  chart: Chart;
  points: FlatArray;
  /** How the picture differs from the data. */
  note?: string | undefined;
  image?: DepthImage | undefined;
  /** The visitor's columns that could colour the points. */
  labelColumns: [index: number, name: string][];
}

/** A cluster as it is drawn. A cluster of k-means has no axes. */
export interface Shape {
  id: number;
  mean: Vector;
  directions: Vector[];
  variances: number[];
  /** The label of its rows. */
  group: number;
}

/** A confidence region of a mean. */
export interface Region {
  mean: Vector;
  directions: Vector[];
  semiAxes: number[];
}

export interface Partition {
  kind: "partition";
  /** 0 is the DP-TGMM, and 1 the comparator. */
  side: 0 | 1;
  shapes: Shape[];
  /** In an answer, for each row of the table. */
  means?: (Vector | undefined)[];
  regions?: (Region | undefined)[];
  /**
   * For each point, the index of its shape, or in an answer its row of the table. −1 is none.
   * `pixelLabels` has the same for each pixel of a depth image.
   */
  labels: Int32Array;
  pixelLabels?: Int16Array | undefined;
  /** Whether this is what the table describes. */
  isAnswer?: boolean;
  /** The visitor's own labels, if the rows are those. */
  names?: string[] | undefined;
  caption: string;
  sweep?: { number: number; logPosterior: number; moves: readonly Move[]; isBurnIn: boolean };
}

export type Frame = Scene | Partition;

export interface Queries {
  /** Fresh points from the fit as it stands. */
  draw(count: number): FlatArray | undefined;
  /** Names a row. */
  describe(row: number): string;
  /**
   * Splits the points by one of the visitor's columns, and tests whether the groups' means differ.
   */
  compare(column: number): Promise<{ partition: Partition; table: ClusterTable }>;
}
