// The four questions, and the columns that the chosen one takes.
import { button, element } from "../shell/dom";
import type { ColumnField, Frame } from "./frames";
import { COLUMNS_OF, fields, QUESTIONS, type Question, type Settings } from "./settings";

/** What a field that may be left empty then means. */
const EMPTY: Partial<Record<ColumnField, string>> = {
  against: "choose…",
  subjects: "none",
  colour: "the answer",
};

export interface QuestionBar {
  root: HTMLElement;
  show(settings: Settings): void;
  offer(columns: Extract<Frame, { kind: "columns" }>): void;
}

export function makeQuestionBar(change: (settings: Partial<Settings>) => void): QuestionBar {
  const tabs = (Object.keys(QUESTIONS) as Question[]).map((question) => ({
    question,
    tab: button(QUESTIONS[question], () => change({ question })),
  }));
  const pickers = (["by", "against", "subjects", "colour"] as const).map((field) => {
    const select = element("select", { id: `field-${field}` });
    select.onchange = () => change({ [field]: select.value });
    return {
      field,
      select,
      label: element("label", { hidden: true }, `${fields[field].label} `, select),
    };
  });
  const box = element("input", { type: "checkbox", id: "field-components" });
  box.onchange = () => change({ components: box.checked });
  const components = element("label", { hidden: true }, box, ` ${fields.components.label}`);
  let asked: Question = "summary";
  return {
    root: element(
      "div",
      { className: "questions row spaced" },
      element(
        "div",
        { className: "tabs", role: "group", ariaLabel: fields.question.label },
        ...tabs.map(({ tab }) => tab),
      ),
      ...pickers.map(({ label }) => label),
      components,
    ),
    show(settings) {
      asked = settings.question;
      box.checked = settings.components;
      for (const { question, tab } of tabs) tab.ariaPressed = String(question === asked);
    },
    offer({ offered, chosen, hasTexts }) {
      components.hidden = asked !== "groups" || hasTexts;
      for (const { field, select, label } of pickers) {
        const empty = EMPTY[field];
        const options = offered[field].map((name) => new Option(name.slice(0, 40), name));
        select.replaceChildren(...(empty ? [new Option(empty, "")] : []), ...options);
        select.value = chosen[field];
        label.hidden = options.length === 0 || !COLUMNS_OF[asked].includes(field);
      }
    },
  };
}
