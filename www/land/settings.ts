import type { FlatArray } from "manifold-stats";
import { type Fields, type Presets, seedField, watchField, wholeNumbers } from "../shell/fields";

export const fields = {
  dataset: {
    kind: "choice",
    label: "Data",
    initial: "ellipse",
    options: {
      ellipse: "Half ellipse",
      moons: "Two moons",
      spiral: "Spiral",
      ones: "Handwritten ones",
      own: "Your data",
    },
  },
  k: { kind: "slider", label: "Components k", initial: 1, steps: wholeNumbers(1, 6) },
  sigma: {
    kind: "slider",
    label: "σ, as a share of the spread",
    initial: 0.08,
    steps: [0.03, 0.04, 0.06, 0.08, 0.12, 0.18, 0.25, 0.4, 0.6, 1],
    when: { chooseSigma: ["false"] },
  },
  chooseSigma: { kind: "switch", label: "Choose σ automatically", initial: true, formerly: false },
  watch: { ...watchField, label: "Watch it, beside other methods" },
  paper: { kind: "switch", label: "The paper’s normalisation", initial: false },
  seed: seedField,
} as const satisfies Fields;

const automatic = { chooseSigma: true, watch: true, k: 1 };

/**
 * On the opening data, the σ that predicts best is so narrow that the contours trace single rows.
 */
export const opening = { chooseSigma: false, sigma: 0.08 };

export const presets: Presets<typeof fields> = {
  ellipse: { ...automatic, ...opening },
  moons: { ...automatic, k: 2 },
  spiral: automatic,
  ones: automatic,
  own: { ...automatic, watch: false },
};

/** The left, bottom, right and top of what is drawn. */
export type Bounds = [number, number, number, number];

export const GRID = { columns: 97, rows: 73 };

export interface Scene {
  kind: "scene";
  /** In the plane. Data of more dimensions is projected on its first two principal axes. */
  points: FlatArray | number[][];
  bounds: Bounds;
  projected: boolean;
}

export interface Fit {
  kind: "fit";
  /** LAND, least squares, or the Gaussian mixture. */
  panel: 0 | 1 | 2;
  caption: string;
  labels: Int32Array;
  means: number[][];
  /** On the grid. Data of more dimensions has none. */
  logDensities: Float64Array | undefined;
  geodesics: { points: number[][]; label: number; responsibility: number }[];
  /** The log volume element on the grid. */
  background?: Float64Array | undefined;
}

export type Frame = Scene | Fit;

export interface Queries {
  /** The geodesic to a place from its component's mean. It is empty unless the data is planar. */
  geodesicTo(place: number[]): number[][];
  /** Names a row. */
  describe(row: number): string;
  /** Fresh points from each of the three models. */
  draw(count: number): number[][][];
}

/** Painted points keep their place on the canvas from one stroke to the next. */
export const PAINTING_BOUNDS: Bounds = [-2, -1.5, 2, 1.5];
