import penguins from "../../generated/penguins.csv?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

export const kind: Kind = {
  title: "Plain tables",
  examples: "Any measurements, in any units.",
  forms,
  suggest,
  samples: {
    penguins: {
      title: "Penguins’ measurements",
      url: penguins,
      form: "table",
      settings: { by: "Species" },
    },
  },
  firstQuestion: "summary",
  load: () => import("./space"),
};
