// Each way of writing a direction: its manifold, its picture, and how results are written back in it.
import { axes, circle, type Manifold, sphere, type Vector } from "manifold-stats";
import {
  fromDecInc,
  fromDip,
  fromLatLon,
  fromStrikeDip,
  toDecInc,
  toDip,
  toLatLon,
  toStrikeDip,
} from "manifold-stats/io";
import type { RoseOptions } from "manifold-stats/plot";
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

const DEGREES = Math.PI / 180;
const signed = (text: string): string =>
  text.replace(/^-0\.?0*$/, (zero) => zero.slice(1)).replace("-", "−");
const inDegrees = (degrees: number): string =>
  `${degrees < 0.1 ? Number(Number(degrees.toFixed(6)).toPrecision(1)) : degrees.toFixed(1)}°`;

function unit(vector: readonly number[]): number[] {
  const length = Math.hypot(...vector);
  if (length === 0) throw new Error("a zero vector has no direction.");
  return vector.map((entry) => entry / length);
}

function pairOfAngles(
  columns: string[],
  read: (first: number, second: number) => Vector,
  write: (point: Vector) => Record<string, number>,
  chart: Chart,
): Notation {
  const isAxial = chart.figure === "stereonet" && chart.kind !== "directions";
  const digits = chart.figure === "globe" ? 4 : 1;
  const valuesOf = (point: Vector): number[] => Object.values(write(point));
  return {
    manifold: isAxial ? axes(2) : sphere(2),
    columns,
    read: ([first = 0, second = 0]) => read(first, second),
    write: valuesOf,
    format: (point) => valuesOf(point).map((angle) => `${signed(angle.toFixed(digits))}°`),
    formatDistance: (distance) => inDegrees(distance / DEGREES),
    chart,
  };
}

function oneAngle(
  column: string,
  period: number,
  dial: RoseOptions["dial"],
  format: (angle: number) => string,
  formatDistance: Notation["formatDistance"],
): Notation {
  return {
    manifold: circle({ period }) as Manifold<unknown> as Manifold<Vector>,
    columns: [column],
    read: (row) => row,
    write: (point) => point,
    format: ([angle = 0]) => [format(angle)],
    formatDistance,
    chart: { figure: "rose", period, dial },
  };
}

function clockTime(hours: number): string {
  const minutes = Math.round(60 * hours) % 1440;
  return [Math.floor(minutes / 60), minutes % 60]
    .map((part) => `${part}`.padStart(2, "0"))
    .join(":");
}

const bearings = oneAngle(
  "Direction",
  360,
  "compass",
  (angle) => `${angle.toFixed(1)}°`,
  inDegrees,
);
const planes: Chart = { figure: "stereonet", kind: "planes" };

export const notations = {
  dip: pairOfAngles(["Dip", "Dip direction"], fromDip, toDip, planes),
  strikeDip: pairOfAngles(["Strike", "Dip"], fromStrikeDip, toStrikeDip, planes),
  trendPlunge: pairOfAngles(
    ["Trend", "Plunge"],
    fromDecInc,
    (point) => toDecInc(point.map((entry) => (Number(point[2]) < 0 ? -entry : entry))),
    { figure: "stereonet", kind: "lines" },
  ),
  decInc: {
    ...pairOfAngles(["Declination", "Inclination"], fromDecInc, toDecInc, {
      figure: "stereonet",
      kind: "directions",
    }),
    quotesFisher: true,
  },
  latLon: pairOfAngles(["Latitude", "Longitude"], fromLatLon, toLatLon, {
    figure: "globe",
    earth: true,
  }),
  degrees: bearings,
  tens: { ...bearings, read: (row) => row.map((tens) => 10 * tens) },
  radians: oneAngle(
    "Angle",
    2 * Math.PI,
    "radians",
    (angle) => angle.toFixed(3),
    (gap) => gap.toPrecision(2),
  ),
  hours: oneAngle("Time", 24, "clock", clockTime, (gap) =>
    gap < 2 ? `${(60 * gap).toFixed(0)} min` : `${gap.toFixed(1)} h`,
  ),
} satisfies Record<string, Notation>;

export function vectorNotation(columns: string[], isAxial = false): Notation {
  return {
    manifold: (isAxial ? axes : sphere)(columns.length - 1),
    columns,
    read: unit,
    write: (point) => point,
    format: (point) => point.map((entry) => signed(entry.toFixed(3))),
    formatDistance: (distance) => inDegrees(distance / DEGREES),
    chart: { figure: "globe", axial: isAxial },
  };
}
