import sensor from "../../data/recipes/turned-sensor.csv?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

export const kind: Kind = {
  title: "Rotations",
  examples: "Quaternions, Euler angles and poses.",
  forms,
  suggest,
  samples: {
    sensor: {
      title: "A hand-held motion sensor",
      url: sensor,
      form: "quaternion",
      settings: { by: "half", subjects: "second", against: "time" },
    },
  },
  firstQuestion: "summary",
  load: () => import("./space"),
};
