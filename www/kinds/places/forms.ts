// How a table can hold places, and how to tell.

import { EITHER_WAY, type Forms, withinDegrees } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Reading } from "../../shell/intake/readings";
import { anglePairs } from "../directions/angle-pairs";

export const forms: Forms = {
  latLon: {
    label: "a place: latitude and longitude",
    ...withinDegrees({ Latitude: [-90, 90], Longitude: EITHER_WAY }),
  },
};

export function suggest(columns: Column[]): Reading[] {
  return anglePairs(columns).filter(({ form }) => form in forms);
}
