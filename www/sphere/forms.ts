// What a row of the visitor's table can be on this page, and how to tell from the table.
import { type Forms, withinDegrees } from "../shell/intake/forms";
import type { Column } from "../shell/intake/profile";
import type { Reading } from "../shell/intake/readings";
import { namedPairs, unnamedPairs } from "./angle-pairs";
import { singleAngles, speedOf } from "./single-angles";
import { vectorsIn } from "./vector-columns";

const AROUND: [number, number] = [-360, 360];

export const forms: Forms = {
  decInc: {
    label: "a direction: declination and inclination",
    ...withinDegrees({ Declination: AROUND, Inclination: [-90, 90] }),
  },
  latLon: {
    label: "a place: latitude and longitude",
    ...withinDegrees({ Latitude: [-90, 90], Longitude: AROUND }),
  },
  dip: {
    label: "a plane: dip and dip direction",
    ...withinDegrees({ Dip: [0, 90], "Dip direction": AROUND }),
  },
  strikeDip: {
    label: "a plane: strike and dip, by the right-hand rule",
    ...withinDegrees({ Strike: AROUND, Dip: [0, 90] }),
  },
  trendPlunge: {
    label: "a line: trend and plunge",
    ...withinDegrees({ Trend: AROUND, Plunge: [-90, 90] }),
  },
  degrees: {
    label: "a bearing or angle in degrees",
    speedOf,
    ...withinDegrees({ Direction: AROUND }),
  },
  tens: {
    label: "a bearing in tens of degrees",
    speedOf,
    roles: ["Direction"],
    fault: ([tens = 0]) =>
      tens >= 0 && tens <= 36 ? undefined : `the direction is ${tens}, which is not from 0 to 36.`,
  },
  radians: { label: "an angle in radians", roles: ["Angle"] },
  hours: {
    label: "a time of day",
    roles: ["Time"],
    fault: ([hours = 0]) =>
      hours >= 0 && hours <= 24
        ? undefined
        : `the time is ${hours}, which is not from 0 to 24 hours.`,
  },
  axes: {
    label: "an axis, where v and −v are one",
    meaning: "an axis",
    rest: { label: "Coordinates", least: 3, most: 3 },
    skipsZeros: true,
  },
  vectors: {
    label: "a vector, scaled to length 1",
    meaning: "a vector scaled to length 1",
    rest: { label: "Coordinates", least: 3, most: 4096 },
    skipsZeros: true,
  },
  depth: { label: "a depth image", internal: true },
};

export function suggest(columns: Column[]): Reading[] {
  const pairs = namedPairs(columns);
  // Beside named angles, a vector is most often the same direction again, and "dir_k" a statistic of it.
  const unnamed = (reading: Reading): Reading => ({ ...reading, names: "none" });
  const angles = singleAngles(columns);
  const vectors = vectorsIn(columns);
  if (pairs.length === 0) return [...unnamedPairs(columns), ...angles, ...vectors];
  const isOriented = pairs.some(({ isPosition }) => !isPosition);
  return [...pairs, ...(isOriented ? angles.map(unnamed) : angles), ...vectors.map(unnamed)];
}
