import { type Fields, seedField, wholeNumbers } from "../shell/fields";
import type { Experiment } from "../shell/stored";

export const comparators = {
  dpGmm: "Flat DP-GMM",
  sphericalKMeans: "Spherical k-means",
  kMeans: "k-means",
  finite: "Finite mixture",
  none: "Nothing",
} as const;

export const fields = {
  dataset: {
    kind: "choice",
    label: "Data",
    initial: "anisotropic",
    options: {
      anisotropic: "30 elliptical clusters",
      isotropic: "30 round clusters",
      earthquakes: "A week of earthquakes",
      room: "Depth image of a room",
      own: "Your data",
    },
  },
  focalLength: {
    kind: "number",
    label: "Focal length, in pixels of an image 640 wide",
    initial: 525,
    min: 50,
    max: 10_000,
    when: { dataset: ["own"], form: ["depth"] },
  },
  depthPrior: {
    kind: "choice",
    label: "Spread of a surface",
    initial: "learned",
    formerly: "paper",
    options: { learned: "Learned, then joined into groups", paper: "The paper’s 12°" },
    when: [{ dataset: ["room"] }, { dataset: ["own"], form: ["depth"] }],
  },
  alpha: {
    kind: "slider",
    label: "Concentration α",
    initial: 1,
    steps: [0.001, 0.01, 0.1, 0.3, 1, 3, 10, 100, 1000],
  },
  sweeps: {
    kind: "slider",
    label: "Sweeps",
    initial: 150,
    steps: [30, 60, 100, 150, 300, 600, 1000],
  },
  comparator: { kind: "choice", label: "Compare with", initial: "dpGmm", options: comparators },
  k: {
    kind: "slider",
    label: "Its number of clusters",
    initial: 30,
    steps: wholeNumbers(1, 50),
    when: { comparator: ["sphericalKMeans", "kMeans", "finite"] },
  },
  seed: seedField,
} as const satisfies Fields;

export interface DepthData {
  depths: Float32Array | Float64Array;
  width: number;
  height: number;
  focalLength: number;
}

export type SphereExperiment = Experiment<typeof fields>;
