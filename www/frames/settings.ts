import type { FlatArray, Matrix } from "manifold-stats";
import { type Fields, type Presets, seedField, watchField } from "../shell/fields";

const drawn = { dataset: ["gaussian"] };

export const fields = {
  dataset: {
    kind: "choice",
    label: "Stream",
    initial: "gaussian",
    options: { gaussian: "Draws from a Gaussian", fibres: "Nerve-fibre frames", own: "Your data" },
  },
  size: {
    kind: "choice",
    label: "Frame size",
    initial: "3x2",
    options: { "3x2": "3 × 2", "3x3": "3 × 3", "10x3": "10 × 3", "50x10": "50 × 10" },
    when: drawn,
  },
  sigma: {
    kind: "slider",
    label: "Spread σ",
    initial: 0.2,
    steps: [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4],
    when: drawn,
  },
  count: {
    kind: "slider",
    label: "Frames",
    initial: 300,
    steps: [30, 100, 300, 1000],
    when: drawn,
  },
  directions: { kind: "slider", label: "Principal directions", initial: 1, steps: [1, 2] },
  watch: { ...watchField, label: "Watch three running means" },
  seed: seedField,
} as const satisfies Fields;

export const presets: Presets<typeof fields> = {
  gaussian: { watch: true },
  fibres: { watch: true },
  own: { watch: false },
};

export const methods = ["inductive", "batch", "SGD"] as const;

/** Frames are cut down to their first three rows and columns for drawing. */
export type Frame =
  | {
      kind: "arrivals";
      count: number;
      frames: FlatArray;
      means: Matrix[];
      errors: number[];
      milliseconds: number[];
    }
  | { kind: "pga"; frames: FlatArray; rebuilt: FlatArray; mean: Matrix; caption: string };
