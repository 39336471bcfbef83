import type { FlatArray, Matrix } from "manifold-stats";
import { type Fields, type Presets, seedField, watchField } from "../shell/fields";

export const fields = {
  dataset: {
    kind: "choice",
    label: "Data",
    initial: "curve",
    options: {
      curve: "Geodesics along a line",
      quadrants: "Field: four quadrants",
      ring: "Field: a ring",
      word: "Field: a word",
      slice: "Field: a brain scan",
      own: "Your data",
    },
  },
  geodesics: {
    kind: "slider",
    label: "True geodesics",
    initial: 4,
    steps: [2, 3, 4, 5],
    when: { dataset: ["curve"] },
  },
  word: { kind: "text", label: "Word", initial: "ICML", maxLength: 6, when: { dataset: ["word"] } },
  alpha: { kind: "slider", label: "Concentration α", initial: 1, steps: [0.01, 0.1, 1, 10, 100] },
  sweeps: { kind: "slider", label: "Sweeps", initial: 400, steps: [40, 100, 200, 400, 1000, 2000] },
  watch: { ...watchField, label: "Watch the sampler" },
  seed: seedField,
} as const satisfies Fields;

export const presets: Presets<typeof fields> = Object.fromEntries(
  Object.keys(fields.dataset.options).map((dataset) => [dataset, { watch: dataset !== "own" }]),
);

/** Points are [covariate, score on the first principal geodesic]. */
export interface CurveFrame {
  kind: "curve";
  name: string;
  points: FlatArray;
  labels: Int32Array;
  pieces: number[][][];
  prediction: number[][];
  band: number[][];
  single: number[][];
  /** Rows evenly spread along the covariate, with their tensors as observed and as predicted. */
  strip: {
    rows: number[];
    labels: Int32Array;
    observed: Matrix[];
    predicted: Matrix[];
    single: Matrix[];
  };
}

export interface FieldFrame {
  kind: "field";
  /** The first two covariates. */
  places: FlatArray;
  observed: FlatArray;
  predicted: FlatArray;
  single: FlatArray;
  labels: Int32Array;
}

export type Frame = CurveFrame | FieldFrame;
