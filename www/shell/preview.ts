// Shows the top of a table, and lets the visitor say which column is which.
import { button, element, errorLine, messageOf } from "./dom";
import {
  type Choice,
  type Forms,
  faultOfData,
  guessColumns,
  guessForm,
  numericColumns,
  select,
} from "./forms";
import type { OwnData, Sheet } from "./protocol";

const SHOWN_COLUMNS = 200;

function dropdown(
  label: string,
  options: [value: string, text: string][],
  value: string,
  onChange: (value: string) => void,
): HTMLElement {
  const control = element(
    "select",
    { ariaLabel: label },
    ...options.map(([value, text]) => element("option", { value }, text)),
  );
  control.value = value;
  control.onchange = () => onChange(control.value);
  return element("label", {}, `${label} `, control);
}

function tableOf({ columns, preview }: Sheet): HTMLElement {
  const line = (tag: "th" | "td", cells: readonly unknown[]): HTMLElement =>
    element(
      "tr",
      {},
      ...cells
        .slice(0, SHOWN_COLUMNS)
        .map((cell) => element(tag, {}, `${cell ?? ""}`.slice(0, 60))),
    );
  const table = element("table", {}, line("th", columns), ...preview.map((row) => line("td", row)));
  return element(
    "div",
    { className: "scroller", tabIndex: 0, role: "group", ariaLabel: "The first rows" },
    table,
  );
}

export function makePreview(
  sheet: Sheet,
  forms: Forms,
  accept: (data: OwnData, notes: string[]) => void,
): HTMLElement {
  const [pickers, error] = [element("div", { className: "row spaced" }), errorLine()];
  const candidates = numericColumns(sheet).slice(0, SHOWN_COLUMNS);
  const nameOf = (column: number): string => (sheet.columns[column] ?? "").slice(0, 60);
  let formName = guessForm(sheet, forms);
  let choice: Choice;

  function tick(column: number): HTMLElement {
    const box = element("input", { type: "checkbox", checked: choice.rest.includes(column) });
    box.onchange = () => {
      const others = choice.rest.filter((other) => other !== column);
      choice.rest = box.checked ? [...others, column].sort((a, b) => a - b) : others;
    };
    return element("label", {}, box, ` ${nameOf(column)}`);
  }

  function chooseForm(name: string): void {
    const form = forms[name] ?? { label: "" };
    [formName, choice] = [name, guessColumns(sheet, form)];
    const options = candidates.map((column): [string, string] => [`${column}`, nameOf(column)]);
    const roles = Object.keys(form.roles ?? {}).map((role, index) =>
      dropdown(role, options, `${choice.roles[index]}`, (value) =>
        choice.roles.splice(index, 1, Number(value)),
      ),
    );
    const rest =
      form.rest &&
      element(
        "fieldset",
        { className: "row spaced" },
        element("legend", {}, form.rest.label),
        ...candidates.map(tick),
      );
    pickers.replaceChildren(...roles, rest ?? "");
  }

  const fit = button("Fit this data", () => {
    try {
      const { data, leftOut } = select(sheet, formName, choice);
      const fault = faultOfData(data, forms);
      if (fault) throw new Error(fault);
      accept(data, [
        `${data.values.length / data.width} rows used. ${leftOut} left out for lack of a number.`,
        ...sheet.warnings,
      ]);
      root.remove();
    } catch (fault) {
      error.textContent = messageOf(fault);
    }
  });
  fit.classList.add("primary");
  chooseForm(formName);
  const offered = Object.entries(forms).flatMap(([name, form]): [string, string][] =>
    form.internal ? [] : [[name, form.label]],
  );
  const root = element(
    "section",
    { className: "card stage preview", id: "preview" },
    element("h2", {}, `${sheet.name}: ${sheet.values.length / sheet.columns.length} rows`),
    tableOf(sheet),
    ...sheet.warnings.map((warning) => element("p", { className: "note" }, warning)),
    dropdown("Each row is", offered, formName, chooseForm),
    pickers,
    error,
    element(
      "div",
      { className: "row" },
      fit,
      button("Discard", () => root.remove()),
    ),
  );
  return root;
}
