import { type Fields, type Presets, seedField, watchField, wholeNumbers } from "../shell/fields";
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
    initial: "belts",
    formerly: "anisotropic",
    options: {
      belts: "Seven belts",
      joints: "Rock joints, simulated",
      earthquakes: "A week of earthquakes",
      departures: "Flights’ departure times",
      anisotropic: "30 elliptical clusters",
      isotropic: "30 round clusters",
      room: "Depth image of a room",
      own: "Your data",
    },
  },
  groups: {
    kind: "choice",
    label: "Join clusters",
    initial: "none",
    isAfterFit: true,
    options: {
      none: "No",
      valleys: "Until valleys part them",
      ...Object.fromEntries(wholeNumbers(1, 12).map((count) => [`into${count}`, `Into ${count}`])),
    },
  },
  watch: { ...watchField, label: "Watch the sampler" },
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

const demonstration = { watch: true, comparator: "dpGmm", groups: "none", sweeps: 150 } as const;
const answerFirst = { watch: false, comparator: "none", groups: "valleys", sweeps: 300 } as const;

export const presets: Presets<typeof fields> = {
  belts: { ...demonstration, k: 7 },
  anisotropic: { ...demonstration, k: 30 },
  isotropic: { ...demonstration, k: 30 },
  joints: { ...answerFirst, k: 3 },
  earthquakes: { ...answerFirst, k: 30 },
  departures: { ...answerFirst, k: 3 },
  // Under the learned prior the clusters are always joined. Under the paper's, they are the answer.
  room: { ...answerFirst, groups: "none", sweeps: 150, k: 6 },
  own: { ...answerFirst, k: 3 },
};

export interface DepthData {
  depths: Float32Array | Float64Array;
  width: number;
  height: number;
  focalLength: number;
}

export type SphereExperiment = Experiment<typeof fields>;
