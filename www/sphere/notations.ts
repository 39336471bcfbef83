// Each way of writing a direction: its manifold, its picture, and how results are written back in
// it.
import { axes, circle, type Manifold, sphere, type Vector } from "manifold-stats";
import { fromLatLon, toLatLon } from "manifold-stats/io";
import { type AngleNotation, angleNotations, dialOf } from "../kinds/angles/notations";
import { type PairNotation, pairNotations } from "../kinds/directions/notations";
import { angleInDegrees, signed } from "../kinds/formats";
import type { Chart } from "./frames";

export interface Notation {
  /** An angle is held as a vector of one entry, which a circle takes too. */
  manifold: Manifold<Vector>;
  columns: string[];
  read(row: number[]): Vector;
  write(point: Vector): number[];
  /** For the table. */
  format(point: Vector): string[];
  formatDistance(distance: number): string;
  chart: Chart;
  /** Whether results are quoted with Fisher's k and α95. */
  quotesFisher?: boolean;
}

function unit(vector: readonly number[]): number[] {
  const length = Math.hypot(...vector);
  if (length === 0) throw new Error("a zero vector has no direction.");
  return vector.map((entry) => entry / length);
}

function pairOfAngles(
  { headings, kind, read, write }: Omit<PairNotation, "readCode" | "writeCode">,
  chart: Chart = { figure: "stereonet", kind },
): Notation {
  const digits = chart.figure === "globe" ? 4 : 1;
  const valuesOf = (point: Vector): number[] => Object.values(write(point));
  return {
    manifold: kind === "directions" ? sphere(2) : axes(2),
    columns: headings,
    read: ([first = 0, second = 0]) => read(first, second),
    write: valuesOf,
    format: (point) => valuesOf(point).map((angle) => `${signed(angle.toFixed(digits))}°`),
    formatDistance: angleInDegrees,
    chart,
  };
}

function oneAngle(notation: AngleNotation): Notation {
  const { heading, period, scale, format, formatDistance } = notation;
  return {
    manifold: circle({ period }) as Manifold<unknown> as Manifold<Vector>,
    columns: [heading],
    read: (row) => row.map((angle) => scale * angle),
    write: (point) => point,
    format: ([angle = 0]) => [format(angle)],
    formatDistance,
    chart: { figure: "rose", ...dialOf(notation) },
  };
}

export const notations = {
  dip: pairOfAngles(pairNotations.dip),
  strikeDip: pairOfAngles(pairNotations.strikeDip),
  trendPlunge: pairOfAngles(pairNotations.trendPlunge),
  decInc: { ...pairOfAngles(pairNotations.decInc), quotesFisher: true },
  latLon: pairOfAngles(
    { headings: ["Latitude", "Longitude"], kind: "directions", read: fromLatLon, write: toLatLon },
    { figure: "globe", earth: true },
  ),
  degrees: oneAngle(angleNotations.degrees),
  tens: oneAngle(angleNotations.tens),
  axialDegrees: oneAngle(angleNotations.axialDegrees),
  radians: oneAngle(angleNotations.radians),
  hours: oneAngle(angleNotations.hours),
} satisfies Record<string, Notation>;

export function vectorNotation(columns: string[], isAxial = false): Notation {
  return {
    manifold: (isAxial ? axes : sphere)(columns.length - 1),
    columns,
    read: unit,
    write: (point) => point,
    format: (point) => point.map((entry) => signed(entry.toFixed(3))),
    formatDistance: angleInDegrees,
    chart: { figure: "globe", axial: isAxial },
  };
}
