// The sentence above a result: which columns were read as what, and which rows were left out and
// why.
import type { UserData } from "../data";
import type { Forms } from "./forms";
import type { Choice, Condition, Reason, Selection } from "./selection";

const LISTED_COLUMNS = 9;

export const quoted = (text: unknown): string => `“${`${text ?? ""}`.slice(0, 60)}”`;
const inWords = (parts: string[], type: "conjunction" | "disjunction" = "conjunction"): string =>
  new Intl.ListFormat("en-GB", { type }).format(parts);
export const rowCount = (count: number): string =>
  `${count.toLocaleString("en")} row${count === 1 ? "" : "s"}`;

function columnsRead({ columns, form: name }: UserData, forms: Forms): string {
  const form = forms[name];
  const named =
    columns.length > LISTED_COLUMNS && !form?.roles
      ? `the ${columns.length} columns from ${quoted(columns[0])} to ${quoted(columns.at(-1))}`
      : inWords(columns.map(quoted));
  const meaning = form?.meaning ?? form?.label.replace(/^.*?: /, "");
  return `Read ${named} as ${meaning}`;
}

/** Such as "4 calms where “speed” is 0". */
export function describeLeftOut(
  { leftOut }: Selection,
  choice: Choice,
  titles: string[],
  reasons?: Reason[],
): string {
  const { only = [], speed = -1 } = choice;
  const describeFailed = ({ column, value }: Condition): string =>
    `${quoted(titles[column])} is not ${value ? quoted(value) : "empty"}`;
  const phrases: Record<Reason, (count: number, examples: string[]) => string> = {
    filtered: () => `where ${only.map(describeFailed).join(" or ")}`,
    calm: (count) => `calm${count > 1 ? "s" : ""} where ${quoted(titles[speed])} is 0`,
    fill: (_, examples) => `with the fill value ${inWords(examples, "disjunction")}`,
    empty: () => "with an empty cell",
    text: (_, examples) =>
      `with ${inWords(examples.map(quoted), "disjunction")} in place of a number`,
    zeros: () => "with nothing but zeros",
    faulty: () => "with values out of range",
  };
  const parts = (reasons ?? (Object.keys(phrases) as Reason[])).flatMap((reason) => {
    const { count = 0, examples = [] } = leftOut[reason] ?? {};
    return count > 0 ? [`${count.toLocaleString("en")} ${phrases[reason](count, examples)}`] : [];
  });
  return inWords(parts);
}

export function accountOf(
  selection: Selection,
  choice: Choice,
  titles: string[],
  forms: Forms,
): string {
  const { data } = selection;
  const used = data.values.length / data.width;
  const all = data.source?.rows ?? used;
  const rows =
    used === all
      ? `all ${rowCount(all)} of ${data.name}`
      : `${used.toLocaleString("en")} of the ${rowCount(all)} of ${data.name}, leaving out ${describeLeftOut(selection, choice, titles)}`;
  return `${columnsRead(data, forms)}, in ${rows}.`;
}

/** For data from a link or an experiment file, which hold only the rows that were fitted. */
export function storedAccountOf(data: UserData, forms: Forms): string {
  if (forms[data.form]?.internal) return "";
  return `${columnsRead(data, forms)}, in ${rowCount(data.values.length / data.width)} from ${data.name}.`;
}
