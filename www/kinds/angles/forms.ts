// How a table can hold angles or times of day, and how to tell.

import { EITHER_WAY, type Forms, withinDegrees } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Reading } from "../../shell/intake/readings";
import { namedPairs } from "../directions/angle-pairs";
import { singleAngles, speedOf } from "./single-angles";

export const forms: Forms = {
  degrees: {
    label: "a bearing or angle in degrees",
    speedOf,
    ...withinDegrees({ Direction: EITHER_WAY }),
  },
  tens: {
    label: "a bearing in tens of degrees",
    speedOf,
    roles: ["Direction"],
    fault: ([tens = 0]) =>
      tens >= 0 && tens <= 36 ? undefined : `the direction is ${tens}, which is not from 0 to 36.`,
  },
  axialDegrees: {
    label: "a line in the plane, in degrees, where 0° and 180° are one",
    ...withinDegrees({ Orientation: EITHER_WAY }),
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
};

export function suggest(columns: Column[]): Reading[] {
  // Beside a direction's two named angles, a column such as "dir_k" is a statistic of it.
  const isBesideDirection = namedPairs(columns).some(({ isPosition }) => !isPosition);
  return singleAngles(columns).map((reading) =>
    isBesideDirection ? { ...reading, names: "none" } : reading,
  );
}
