// What must be asked before a selection is fitted.
import { describeLeftOut, quoted, rowCount } from "./account";
import type { Choice, Selection } from "./selection";

export type Concern = "repeats" | "losses";

export interface Objection {
  concern: Concern;
  text: string;
  /** Each goes on with the fit, perhaps of fewer rows. */
  answers: { label: string; only?: Choice["only"] }[];
}

/** Past this share of fill values and words, the column may not be what it was taken for. */
const MOST_UNASKED_LOSS = 0.2;

export function objectionsTo(selection: Selection, choice: Choice, titles: string[]): Objection[] {
  const { data, leftOut, fault, repeats } = selection;
  const used = data.values.length / data.width;
  const faulty = leftOut.faulty?.count ?? 0;
  const lost = faulty + (leftOut.fill?.count ?? 0) + (leftOut.text?.count ?? 0);
  const objections: Objection[] = [];
  if (fault || lost > MOST_UNASKED_LOSS * (used + lost)) {
    const reasons = describeLeftOut(selection, choice, titles, ["fill", "text", "faulty"]);
    const summary = `Of ${rowCount(used + lost)}, there ${lost > 1 ? "are" : "is"} ${reasons}.`;
    const label = `Fit without ${lost > 1 ? `these ${rowCount(lost)}` : "this row"}`;
    objections.push({
      concern: "losses",
      text: fault
        ? `${fault} ${lost > 1 ? `${summary} Check the choice of columns.` : ""}`
        : summary,
      answers: faulty < used ? [{ label }] : [],
    });
  }
  if (repeats) {
    const [key, by] = [repeats.key, repeats.by].map((column) => quoted(titles[column]));
    const each = repeats.values.map(([value, count]) => ({
      label: `Only where it is ${value.slice(0, 40) || "empty"} (${rowCount(count)})`,
      only: { column: repeats.by, value },
    }));
    objections.push({
      concern: "repeats",
      text: `The same ${key} has a row for each value of ${by}, so it would count more than once. Which rows should be fitted?`,
      answers: [...each, { label: `All ${rowCount(used)}` }],
    });
  }
  return objections;
}
