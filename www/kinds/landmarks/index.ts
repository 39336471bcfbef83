import nerves from "../../data/recipes/optic-nerves.csv?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

export const kind: Kind = {
  title: "Landmarks",
  examples: "Shapes of skulls, leaves or faces, in the plane or in space.",
  forms,
  suggest,
  samples: {
    nerves: {
      title: "Optic nerves of monkeys",
      url: nerves,
      form: "spatialLandmarks",
      settings: { by: "eye", subjects: "monkey" },
    },
  },
  firstQuestion: "summary",
  load: () => import("./space"),
};
