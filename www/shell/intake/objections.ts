// What must be asked before a selection is fitted.
import { describeLeftOut, quoted, rowCount } from "./account";
import type { Choice, Selection } from "./selection";

export interface Objection {
  /** The same while the question is the same. */
  concern: string;
  text: string;
  /** Each goes on with the fit, perhaps under a changed choice. */
  answers: { label: string; change?: Partial<Choice> }[];
}

/** Past this share of fill values and words, the column may not be what it was taken for. */
const MOST_UNASKED_LOSS = 0.2;

export function objectionsTo(selection: Selection, choice: Choice, titles: string[]): Objection[] {
  const { data, leftOut, fault, repeats, doubtfulFills, zeroHeap } = selection;
  const used = data.values.length / data.width;
  const faulty = leftOut.faulty?.count ?? 0;
  const lost = faulty + (leftOut.fill?.count ?? 0) + (leftOut.text?.count ?? 0);
  const objections: Objection[] = [];
  if (fault || doubtfulFills.length > 0 || lost > MOST_UNASKED_LOSS * (used + lost)) {
    const reasons = describeLeftOut(selection, choice, titles, ["fill", "text", "faulty"]);
    const summary = `Of ${rowCount(used + lost)}, there ${lost > 1 ? "are" : "is"} ${reasons}.`;
    const label = `Fit without ${lost > 1 ? `these ${rowCount(lost)}` : "this row"}`;
    objections.push({
      concern: "losses",
      text: fault
        ? `${fault} ${lost > 1 ? `${summary} Check the choice of columns.` : ""}`
        : summary,
      answers: [
        ...(faulty < used ? [{ label }] : []),
        ...(doubtfulFills.length > 0
          ? [
              {
                label: `Keep ${doubtfulFills.join(", ")}: it was measured`,
                change: { keepsFills: true },
              },
            ]
          : []),
      ],
    });
  }
  if (zeroHeap > 0)
    objections.push({
      concern: "zeros",
      text: `${rowCount(zeroHeap)} are exactly 0, far more than have any other value. Instruments often write that for a calm, or for no reading.`,
      answers: [
        { label: `Fit without these ${rowCount(zeroHeap)}`, change: { skipsZeros: true } },
        { label: "Keep them: 0 was measured" },
      ],
    });
  if (repeats) {
    const thing =
      repeats.key === undefined
        ? "The same thing may have"
        : `The same ${quoted(titles[repeats.key])} has`;
    const each = repeats.values.map(([value, count]) => ({
      label: `Only where it is ${value.slice(0, 40) || "empty"} (${rowCount(count)})`,
      change: { only: [...(choice.only ?? []), { column: repeats.by, value }] },
    }));
    objections.push({
      concern: `repeats by ${titles[repeats.by]}`,
      text: `${thing} a row for each value of ${quoted(titles[repeats.by])}, so it would count more than once. Which rows should be fitted?`,
      answers: [...each, { label: `All ${rowCount(used)}` }],
    });
  }
  return objections;
}
