import { samples } from "../kinds/registry";
import {
  type Condition,
  type Fields,
  type Presets,
  type Settings as SettingsOf,
  seedField,
  wholeNumbers,
} from "../shell/fields";
import type { ColumnField } from "./frames";

export const QUESTIONS = {
  summary: "Summary",
  groups: "Groups",
  compare: "Compare",
  trend: "Trend",
} as const;

/** The conditions under which embeddings are clustered. */
const embedded: Condition[] = [
  { question: ["groups"], dataset: ["words"] },
  { question: ["groups"], dataset: ["own"], form: ["embedding", "bits"] },
];
const column = { kind: "column", initial: "", isInView: true, isAfterFit: true } as const;

/**
 * An old link to embeddings.html lacks the newer fields, so the initial values are those of that
 * page.
 */
export const fields = {
  dataset: {
    kind: "choice",
    label: "Data",
    initial: "words",
    options: {
      ...Object.fromEntries(Array.from(samples, ([name, { title }]) => [name, title])),
      own: "Your data",
    } as Record<string, string>,
  },
  level: {
    kind: "slider",
    label: "Coarser or finer",
    initial: 0,
    steps: wholeNumbers(-3, 3),
    isAfterFit: true,
    when: embedded,
  },
  k: {
    kind: "number",
    label: "Clusters, or 0 to infer them",
    initial: 0,
    min: 0,
    max: 1000,
    whole: true,
    when: embedded,
  },
  seed: seedField,
  question: {
    kind: "choice",
    label: "Question",
    initial: "groups",
    options: QUESTIONS,
    isInView: true,
  },
  components: {
    kind: "switch",
    label: "Show their components",
    initial: false,
    isInView: true,
    isAfterFit: true,
  },
  by: { ...column, label: "By" },
  against: { ...column, label: "Against" },
  subjects: { ...column, label: "Subjects" },
  colour: { ...column, label: "Colour by" },
} as const satisfies Fields;

export type Settings = SettingsOf<typeof fields>;
export type Question = Settings["question"];

/** The columns that each question takes. */
export const COLUMNS_OF: Record<Question, ColumnField[]> = {
  summary: ["subjects", "colour"],
  groups: ["colour"],
  compare: ["by", "subjects"],
  trend: ["against", "subjects"],
};

/** The settings that belong to one data set, as they are reset for another. */
export const FRESH = {
  level: 0,
  k: 0,
  components: false,
  by: "",
  against: "",
  subjects: "",
  colour: "",
};

export const presets: Presets<typeof fields> = {
  ...Object.fromEntries(
    Array.from(samples, ([name, { settings, kind }]) => [
      name,
      { ...FRESH, question: kind.firstQuestion, ...settings },
    ]),
  ),
  own: FRESH,
};
