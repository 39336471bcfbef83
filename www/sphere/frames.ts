// What the worker sends the page to draw. Directions are in the globe's axes, with z up.
import type { Move } from "manifold-stats";

export interface Scene {
  kind: "scene";
  /** The points on show, three numbers each. A large data set is thinned. */
  points: Float32Array;
  /** Longitude and latitude to face first. */
  facing: [number, number];
  isEarth: boolean;
  /** How the picture differs from the data. */
  note?: string;
  image?: { width: number; height: number; shades: Uint8Array };
}

export interface Shape {
  id: number;
  center: number[];
  /** The two-sigma ellipse. k-means has none. */
  outline: number[][];
}

export interface Partition {
  kind: "partition";
  side: 0 | 1;
  shapes: Shape[];
  /** For each point on show, and for each pixel, an index into `shapes`. −1 is no reading. */
  labels: Int32Array;
  pixelLabels?: Int16Array | undefined;
  /** Where shapes are joined into groups, the shapes of each. */
  groups?: number[][] | undefined;
  /** Agreement with the true labels, where there are any. */
  nmi?: number | undefined;
  sweep?: { number: number; logPosterior: number; moves: readonly Move[]; isBurnIn: boolean };
}

export type Frame = Scene | Partition;

export interface Queries {
  /** Fresh points from the fit as it stands. */
  draw(count: number): Float32Array;
}
