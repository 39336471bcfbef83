// What the worker sends the page to draw. Directions are in the picture's axes, with z up.
import type { Move } from "manifold-stats";
import type { Density } from "../draw/equal-area";
import type { Dial } from "../draw/rose";
import type { ClusterTable } from "../shell/protocol";

export type Chart = "world" | "globe" | "stereonet" | "rose";

export interface Scene {
  kind: "scene";
  chart: Chart;
  /** The points on show, three numbers each. A large data set is thinned. */
  points: Float32Array;
  /** Whether v and −v are one point. */
  isAxial: boolean;
  /** Longitude and latitude to face first, and the zoom. */
  facing?: [number, number, number?];
  isEarth?: boolean;
  dial?: Dial;
  density?: Density | undefined;
  /** How the picture differs from the data. */
  note?: string;
  image?: { width: number; height: number; shades: Uint8Array };
  /** The visitor's columns that could colour the points. */
  labelColumns: [index: number, name: string][];
}

export interface Shape {
  id: number;
  center: number[];
  /** The two-sigma ellipse, or a confidence region of the mean. k-means has none. */
  outline: number[][];
  /** In an answer, its row in the table. */
  row?: number | undefined;
}

export interface Partition {
  kind: "partition";
  side: 0 | 1;
  shapes: Shape[];
  /** For each point on show, and for each pixel: a shape, or in an answer a row of the table. −1 is none. */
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
  draw(count: number): Float32Array;
  /** Names one of the points on show. */
  describe(point: number): string;
  /** Parts the points by one of the visitor's columns, and tests whether the parts' means differ. */
  compare(column: number): Promise<{ partition: Partition; table: ClusterTable }>;
}
