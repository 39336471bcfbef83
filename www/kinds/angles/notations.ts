// The units that angles come in, and how results are written in them.
import { clockTime, inDegrees } from "../formats";

export interface AngleNotation {
  heading: string;
  noun: string;
  period: number;
  /** Whether the period is half a turn. */
  isAxial?: boolean;
  /** What a row's number is multiplied by. */
  scale: number;
  format(angle: number): string;
  formatDistance(distance: number): string;
}

const bearings: AngleNotation = {
  heading: "Direction",
  noun: "directions",
  period: 360,
  scale: 1,
  format: (angle) => `${angle.toFixed(1)}°`,
  formatDistance: inDegrees,
};

export const angleNotations = {
  degrees: bearings,
  tens: { ...bearings, scale: 10 },
  axialDegrees: {
    ...bearings,
    heading: "Orientation",
    noun: "orientations",
    period: 180,
    isAxial: true,
  },
  radians: {
    heading: "Angle",
    noun: "angles",
    period: 2 * Math.PI,
    scale: 1,
    format: (angle) => angle.toFixed(3),
    formatDistance: (distance) => distance.toPrecision(2),
  },
  hours: {
    heading: "Time",
    noun: "times of day",
    period: 24,
    scale: 1,
    format: clockTime,
    formatDistance: (distance) =>
      distance < 2 ? `${(60 * distance).toFixed(0)} min` : `${distance.toFixed(1)} h`,
  },
} satisfies Record<string, AngleNotation>;

/** The options of a rose for this notation. */
export function dialOf({ period, isAxial }: AngleNotation): { period: number; axial?: boolean } {
  return isAxial ? { period: 2 * period, axial: true } : { period };
}
