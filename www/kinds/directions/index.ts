import azores from "../../data/recipes/azores-sites.csv?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

/** Longer vectors are offered as embeddings. */
const LONGEST_DIRECTION = 15;

export const kind: Kind = {
  title: "Directions and axes",
  examples: "Rock joints, lineations, palaeomagnetic sites, normals.",
  forms,
  suggest: (columns) =>
    suggest(columns).filter((reading) => reading.columns.length <= LONGEST_DIRECTION),
  samples: {
    azores: { title: "Magnetism of Azores lavas", url: azores, form: "decInc" },
  },
  firstQuestion: "groups",
  load: () => import("./space"),
};
