// How a table can hold directions, lines and planes, and how to tell.

import { EITHER_WAY, type Forms, withinDegrees } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Reading } from "../../shell/intake/readings";
import { anglePairs, namedPairs } from "./angle-pairs";
import { vectorsIn } from "./vector-columns";

export const forms: Forms = {
  decInc: {
    label: "a direction: declination and inclination",
    ...withinDegrees({ Declination: EITHER_WAY, Inclination: [-90, 90] }),
  },
  dip: {
    label: "a plane: dip and dip direction",
    ...withinDegrees({ Dip: [0, 90], "Dip direction": EITHER_WAY }),
  },
  strikeDip: {
    label: "a plane: strike and dip, by the right-hand rule",
    ...withinDegrees({ Strike: EITHER_WAY, Dip: [0, 90] }),
  },
  trendPlunge: {
    label: "a line: trend and plunge",
    ...withinDegrees({ Trend: EITHER_WAY, Plunge: [-90, 90] }),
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
};

export function suggest(columns: Column[]): Reading[] {
  // Beside named angles, a vector is most often the same direction again.
  const isBesideAngles = namedPairs(columns).length > 0;
  return [
    ...anglePairs(columns).filter(({ form }) => form in forms),
    ...vectorsIn(columns).map(
      (reading): Reading => (isBesideAngles ? { ...reading, names: "none" } : reading),
    ),
  ];
}
