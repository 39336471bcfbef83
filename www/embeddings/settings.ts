import { type Fields, type Presets, seedField, wholeNumbers } from "../shell/fields";

export const fields = {
  dataset: {
    kind: "choice",
    label: "Data",
    initial: "words",
    options: { words: "10,000 English words", own: "Your data" },
  },
  level: {
    kind: "slider",
    label: "Coarser or finer",
    initial: 0,
    steps: wholeNumbers(-3, 3),
    isAfterFit: true,
  },
  k: {
    kind: "number",
    label: "Clusters, or 0 to infer them",
    initial: 0,
    min: 0,
    max: 1000,
    whole: true,
  },
  seed: seedField,
} as const satisfies Fields;

export const presets: Presets<typeof fields> = {
  words: { level: 0, k: 0 },
  own: { level: 0, k: 0 },
};

export interface Frame {
  /** Each row's x then y, from −1 to 1. */
  places: Float32Array;
  labels: Int32Array;
  /** Largest first. */
  clusters: { name: string; place: [number, number] }[];
}

export interface Found {
  /** Every row that was found. */
  rows: Int32Array;
  /** The first of them. */
  listed: { row: number; text: string }[];
}

export interface Queries {
  describe(row: number): string;
  search(text: string): Found;
  /** The row itself, and those most like it. */
  neighbours(row: number): Promise<Found>;
  /** The texts in a file: one a line, or a table's longest column. */
  readTexts(file: File, count: number): Promise<string[]>;
}
