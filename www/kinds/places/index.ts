import earthquakes from "../../generated/earthquakes.csv?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

export const kind: Kind = {
  title: "Places",
  examples: "Epicentres, sightings, stars: any latitude and longitude.",
  forms,
  suggest,
  samples: {
    earthquakes: {
      title: "A week of earthquakes",
      url: earthquakes,
      form: "latLon",
      settings: { by: "type", against: "depth" },
    },
  },
  firstQuestion: "groups",
  load: () => import("./space"),
};
