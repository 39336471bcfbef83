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
  read(first: number, second: number): Vector;
  readCode: string;
  write(point: Vector): Record<string, number>;
  writeCode: string;
}

export const pairNotations = {
  dip: {
    headings: ["Dip", "Dip direction"],
    kind: "planes",
    read: fromDip,
    readCode: "fromDip(...row)",
    write: toDip,
    writeCode: "toDip(mean)",
  },
  strikeDip: {
    headings: ["Strike", "Dip"],
    kind: "planes",
    read: fromStrikeDip,
    readCode: "fromStrikeDip(...row)",
    write: toStrikeDip,
    writeCode: "toStrikeDip(mean)",
  },
  trendPlunge: {
    headings: ["Trend", "Plunge"],
    kind: "lines",
    read: fromDecInc,
    readCode: "fromDecInc(...row)",
    write: (point) => toDecInc(point.map((entry) => (Number(point[2]) < 0 ? -entry : entry))),
    writeCode: "toDecInc(mean.map((entry) => (mean[2] < 0 ? -entry : entry)))",
  },
  decInc: {
    headings: ["Declination", "Inclination"],
    kind: "directions",
    read: fromDecInc,
    readCode: "fromDecInc(...row)",
    write: toDecInc,
    writeCode: "toDecInc(mean)",
  },
} satisfies Record<string, PairNotation>;
