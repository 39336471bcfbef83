// Each way of writing a direction by two angles, and how results are written back in it.
import type { Vector } from "manifold-stats";
import {
  fromDecInc,
  fromDip,
  fromStrikeDip,
  toDecInc,
  toDip,
  toStrikeDip,
} from "manifold-stats/io";

export interface PairNotation {
  headings: [string, string];
  kind: "directions" | "lines" | "planes";
  /** The package's function, under its name. */
  reader: Record<string, (first: number, second: number) => Vector>;
  write(point: Vector): Record<string, number>;
  writeCode: string;
}

export const pairNotations: Record<string, PairNotation> = {
  dip: {
    headings: ["Dip", "Dip direction"],
    kind: "planes",
    reader: { fromDip },
    write: toDip,
    writeCode: "toDip(mean)",
  },
  strikeDip: {
    headings: ["Strike", "Dip"],
    kind: "planes",
    reader: { fromStrikeDip },
    write: toStrikeDip,
    writeCode: "toStrikeDip(mean)",
  },
  trendPlunge: {
    headings: ["Trend", "Plunge"],
    kind: "lines",
    reader: { fromDecInc },
    write: (point) => toDecInc(point.map((entry) => (Number(point[2]) < 0 ? -entry : entry))),
    writeCode: "toDecInc(mean.map((entry) => (mean[2] < 0 ? -entry : entry)))",
  },
  decInc: {
    headings: ["Declination", "Inclination"],
    kind: "directions",
    reader: { fromDecInc },
    write: toDecInc,
    writeCode: "toDecInc(mean)",
  },
};
