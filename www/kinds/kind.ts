// What a kind of data supplies to the workbench. The page and the worker both read this much of it.
import type { Forms } from "../shell/intake/forms";
import type { Suggester } from "../shell/intake/readings";
import type { Opener } from "./space";

/** Real data to try a kind on. */
export interface Sample {
  title: string;
  url: string;
  form: string;
  /** The titles of the form's columns. By default, those that the kind suggests. */
  columns?: string[];
  /** The column whose zeros mark calms. */
  speed?: string;
  /** A file with a text for each row, if the first has only numbers. */
  textsUrl?: string;
  /** The columns that its questions start with. */
  settings?: { by?: string; subjects?: string; against?: string };
}

export interface Kind {
  title: string;
  /** What such data may be, for the front page. */
  examples: string;
  /** Its notations. No two kinds share a form's name. */
  forms: Forms;
  suggest: Suggester;
  /** By the names that links hold. The first is the one that the front page opens. */
  samples: Record<string, Sample>;
  /** What visitors most often want to know of it. */
  firstQuestion: "summary" | "groups";
  /** Its geometry and its picture, which only the worker loads. */
  load(): Promise<{ open: Opener }>;
}
