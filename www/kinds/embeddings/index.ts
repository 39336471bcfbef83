import vectors from "../../data/word-vectors.npy?url&no-inline";
import words from "../../data/words.txt?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

export const kind: Kind = {
  title: "Embeddings",
  examples: "Vectors of texts or images, mapped and named by topic.",
  forms,
  suggest,
  samples: {
    words: { title: "10,000 English words", url: vectors, textsUrl: words, form: "embedding" },
  },
  firstQuestion: "groups",
  load: () => import("./space"),
};
