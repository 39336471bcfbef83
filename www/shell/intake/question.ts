// Asks what a table's rows are, with the likeliest answer first.
import { button, element } from "../dom";

export interface Answer {
  label: string;
  doubt?: string | undefined;
  take(): void;
}

/** `isRanked` is false where no answer is likelier than another. */
export function questionOf(text: string, answers: Answer[], isRanked = true): HTMLElement {
  const doubts = [...new Set(answers.flatMap(({ doubt }) => doubt ?? []))];
  const buttons = answers.map(({ label, take }) => button(label, take));
  if (isRanked) buttons[0]?.classList.add("primary");
  return element(
    "div",
    { className: "answers", id: "question" },
    element("p", {}, text),
    ...doubts.map((doubt) => element("p", { className: "note" }, doubt)),
    ...buttons,
  );
}
