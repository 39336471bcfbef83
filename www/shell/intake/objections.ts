// What must be asked before a selection is fitted.
import { describeLeftOut, quoted, rowCount } from "./account";
import type { Repeats } from "./repeats";
import type { Choice, Selection } from "./selection";

export interface Objection {
  /** Identifies the question, so that it is not asked again once it is answered. */
  concern: string;
  text: string;
  /** Each goes on with the fit, perhaps under a changed choice. */
  answers: { label: string; change?: Partial<Choice> }[];
}

/**
 * If fills, text and faults take more than this share of the rows, the wrong column may be chosen.
 */
const MOST_UNASKED_LOSS = 0.2;

export function objectionsTo(selection: Selection, choice: Choice, titles: string[]): Objection[] {
  const { data, repeats, zeroHeap } = selection;
  const used = data.values.length / data.width;
  const objections: Objection[] = [];
  const losses = objectionToLosses(selection, used, choice, titles);
  if (losses) objections.push(losses);
  if (zeroHeap > 0) objections.push(objectionToZeros(zeroHeap));
  if (repeats) objections.push(objectionToRepeats(repeats, used, choice, titles));
  return objections;
}

function objectionToLosses(
  selection: Selection,
  used: number,
  choice: Choice,
  titles: string[],
): Objection | undefined {
  const { leftOut, fault, doubtfulFills } = selection;
  const faulty = leftOut.faulty?.count ?? 0;
  const lost = faulty + (leftOut.fill?.count ?? 0) + (leftOut.text?.count ?? 0);
  const isLossLarge = lost > MOST_UNASKED_LOSS * (used + lost);
  if (!fault && doubtfulFills.length === 0 && !isLossLarge) return undefined;

  const answers: Objection["answers"] = [];
  if (faulty < used)
    answers.push({ label: `Fit without ${lost > 1 ? `these ${rowCount(lost)}` : "this row"}` });
  if (doubtfulFills.length > 0)
    answers.push({
      label: `Keep ${doubtfulFills.join(", ")}: it was measured`,
      change: { keepsFills: true },
    });
  const reasons = describeLeftOut(selection, choice, titles, ["fill", "text", "faulty"]);
  const summary = `Of ${rowCount(used + lost)}, there ${lost > 1 ? "are" : "is"} ${reasons}.`;
  const advice = lost > 1 ? `${summary} Check the choice of columns.` : "";
  return { concern: "losses", text: fault ? `${fault} ${advice}` : summary, answers };
}

function objectionToZeros(count: number): Objection {
  return {
    concern: "zeros",
    text: `${rowCount(count)} are exactly 0, far more than have any other value. Instruments often write that for a calm, or for no reading.`,
    answers: [
      { label: `Fit without these ${rowCount(count)}`, change: { skipsZeros: true } },
      { label: "Keep them: 0 was measured" },
    ],
  };
}

function objectionToRepeats(
  { key, by, values }: Repeats,
  used: number,
  choice: Choice,
  titles: string[],
): Objection {
  const subject =
    key === undefined ? "The same thing may have" : `The same ${quoted(titles[key])} has`;
  const filters = values.map(([value, count]) => ({
    label: `Only where it is ${value.slice(0, 40) || "empty"} (${rowCount(count)})`,
    change: { only: [...(choice.only ?? []), { column: by, value }] },
  }));
  return {
    concern: `repeats by ${titles[by]}`,
    text: `${subject} a row for each value of ${quoted(titles[by])}, so it would count more than once. Which rows should be fitted?`,
    answers: [...filters, { label: `All ${rowCount(used)}` }],
  };
}
