import wind from "../../data/recipes/greensboro-wind.csv?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

export const kind: Kind = {
  title: "Angles",
  examples: "Wind, bearings, phases, times of day.",
  forms,
  suggest,
  samples: {
    wind: {
      title: "A year of wind",
      url: wind,
      form: "degrees",
      columns: ["direction"],
      speed: "speed",
      settings: { by: "month", against: "hour" },
    },
  },
  firstQuestion: "summary",
  load: () => import("./space"),
};
