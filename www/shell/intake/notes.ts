// The reader's notes, as the visitor sees them.
import type { Note } from "manifold-stats/io";
import { button, element } from "../dom";
import type { ReadOptions } from "../protocol";

const MOST_CHOICES = 12;

/** Whether the reader may have got the rows wrong. A total that adds up is no matter of doubt. */
export function isInDoubt({ choices = [], code }: Note): boolean {
  const isProvenTotal = code === "totals" && choices.some(({ options }) => options.totals);
  return code === "quote" || (choices.length > 0 && !isProvenTotal);
}

/** A note with buttons in place of the options that it names. */
export function noteOf(
  { message, finding, choices = [] }: Note,
  reread: (options: ReadOptions) => void,
): HTMLElement {
  const answers = choices
    .slice(0, MOST_CHOICES)
    .map(({ label, options }) => button(label, () => reread(options)));
  return element(
    "div",
    { className: "row" },
    element("p", { className: "note" }, finding ?? message),
    ...answers,
  );
}

/** Notes that offer a choice stay in view. The others are folded, so that the result stays near. */
export function notesOf(notes: Note[], reread: (options: ReadOptions) => void): HTMLElement[] {
  const isFolded = ({ choices, code }: Note): boolean =>
    !choices && (code === "text" || code === "left-out");
  const folded = notes.filter(isFolded);
  const shown = notes.filter((note) => !isFolded(note)).map((note) => noteOf(note, reread));
  if (folded.length === 0) return shown;
  const summary = element(
    "summary",
    { className: "note" },
    `${folded.length} note${folded.length > 1 ? "s" : ""} on reading the file`,
  );
  return [...shown, element("details", {}, summary, ...folded.map((note) => noteOf(note, reread)))];
}
