// The controls with which the visitor says which column is which, and which rows to keep. Each
// changes the choice that it is given.
import { button, element } from "../dom";
import type { Desk, Preview } from "../protocol";
import { quoted, rowCount } from "./account";
import { measurements } from "./columns";
import type { Form } from "./forms";
import type { Choice, Condition } from "./selection";

/** Stands for a role that has no column yet. */
export const UNCHOSEN = -1;
const LISTED_COLUMNS = 200;
/** With more columns chosen than this, a sentence takes the place of the checkboxes. */
const TICKED_COLUMNS = 30;
/** With more checkboxes than this, there are buttons for all and for none. */
const TICKED_BY_HAND = 12;

type Option = [value: string, text: string];

export function dropdown(
  label: string,
  options: Option[],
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

const titleOf = ({ columns }: Preview, column: number | undefined): string =>
  (columns[column ?? UNCHOSEN] ?? "").slice(0, 60);

function optionsOf(sheet: Preview, columns: Preview["profiles"]): Option[] {
  return columns.slice(0, LISTED_COLUMNS).map(({ index }) => [`${index}`, titleOf(sheet, index)]);
}

const numericOf = ({ profiles }: Preview): Preview["profiles"] =>
  profiles.filter(({ low, high }) => low <= high);

export function columnPickers(
  sheet: Preview,
  form: Form,
  choice: Choice,
  onChange: () => void,
): HTMLElement {
  const options: Option[] = [[`${UNCHOSEN}`, "choose…"], ...optionsOf(sheet, numericOf(sheet))];
  const lists = (form.roles ?? []).map((role, place) =>
    dropdown(role, options, `${choice.columns[place]}`, (value) => {
      choice.columns[place] = Number(value);
      onChange();
    }),
  );
  return element(
    "div",
    { className: "row spaced" },
    ...lists,
    form.rest ? restPicker(sheet, form, choice, onChange) : "",
  );
}

/** Checkboxes for the columns that follow the form's roles. */
function restPicker(sheet: Preview, form: Form, choice: Choice, onChange: () => void): HTMLElement {
  const first = form.roles?.length ?? 0;
  const rest = (): number[] => choice.columns.slice(first);
  function setRest(columns: number[]): void {
    choice.columns = [...choice.columns.slice(0, first), ...columns];
    onChange();
  }
  const tickOnly = (columns: number[]) => (): void => {
    setRest(columns);
    root.replaceWith(restPicker(sheet, form, choice, onChange));
  };
  function tick([value, title]: Option): HTMLElement {
    const column = Number(value);
    const box = element("input", { type: "checkbox", checked: rest().includes(column) });
    box.onchange = () => {
      const others = rest().filter((other) => other !== column);
      setRest(box.checked ? [...others, column].sort((a, b) => a - b) : others);
    };
    return element("label", {}, box, ` ${title}`);
  }

  const root = element(
    "fieldset",
    { className: "row spaced" },
    element("legend", {}, form.rest?.label ?? ""),
  );
  if (rest().length > TICKED_COLUMNS) {
    const span = `${rest().length} columns, from ${titleOf(sheet, rest()[0])} to ${titleOf(sheet, rest().at(-1))}.`;
    root.append(span, button("Choose others", tickOnly([])));
    return root;
  }
  const options = optionsOf(sheet, numericOf(sheet));
  const all = measurements(sheet.profiles).map(({ index }) => index);
  if (options.length > TICKED_BY_HAND)
    root.append(button("All", tickOnly(all)), button("None", tickOnly([])));
  root.append(...options.map(tick));
  return root;
}

/** Calms and fill values, where the chosen columns may have any. */
export function gapPickers(sheet: Preview, form: Form, choice: Choice): HTMLElement[] {
  const pickers: HTMLElement[] = [];
  if (form.speedOf) {
    const options: Option[] = [["", "no column"], ...optionsOf(sheet, numericOf(sheet))];
    pickers.push(
      dropdown("A calm has 0 in", options, `${choice.speed ?? ""}`, (value) => {
        choice.speed = value ? Number(value) : undefined;
      }),
    );
  }
  const chosen = new Set(form.hasNoFills ? [] : choice.columns);
  const fills = new Set(
    sheet.profiles.flatMap(({ index, fills }) => (chosen.has(index) ? fills : [])),
  );
  if (fills.size > 0) {
    const box = element("input", { type: "checkbox", checked: !choice.keepsFills });
    box.onchange = () => {
      choice.keepsFills = !box.checked;
    };
    pickers.push(
      element("label", {}, box, ` Take ${[...fills].slice(0, 5).join(", ")} for a missing value`),
    );
  }
  if (choice.skipsZeros) {
    const box = element("input", { type: "checkbox", checked: true });
    box.onchange = () => {
      choice.skipsZeros = box.checked;
    };
    pickers.push(element("label", {}, box, " Take a row of zeros for a missing one"));
  }
  return pickers;
}

/** One control for each condition of the choice, or an empty control if there is no condition. */
export function rowFilters(sheet: Preview, choice: Choice, tally: Desk["tally"]): HTMLElement[] {
  const conditions: (Condition | undefined)[] = choice.only?.length
    ? [...choice.only]
    : [undefined];
  return conditions.map((given, place) =>
    rowFilter(
      sheet,
      place === 0 ? "Keep only the rows where" : "and where",
      given,
      tally,
      (condition) => {
        conditions[place] = condition;
        choice.only = conditions.filter((other) => other !== undefined);
      },
    ),
  );
}

function rowFilter(
  sheet: Preview,
  label: string,
  given: Condition | undefined,
  tally: Desk["tally"],
  onChange: (condition: Condition | undefined) => void,
): HTMLElement {
  const values = element("span", { role: "status" });
  let asked = "";
  async function showValues(column: string, value?: string): Promise<void> {
    asked = column;
    const counts = column ? await tally(sheet.id, Number(column)) : [];
    if (asked !== column) return;
    const kept = value ?? counts?.[0]?.[0];
    if (!counts || kept === undefined) {
      onChange(undefined);
      values.replaceChildren(
        counts
          ? ""
          : `${quoted(titleOf(sheet, Number(column)))} has too many values to choose among.`,
      );
      return;
    }
    const keep = (value: string): void => onChange({ column: Number(column), value });
    keep(kept);
    const options = counts.map(
      ([value, count]): Option => [value, `${value.slice(0, 40) || "empty"} (${rowCount(count)})`],
    );
    values.replaceChildren(dropdown("is", options, kept, keep));
  }
  const columns = optionsOf(
    sheet,
    sheet.profiles.filter(({ kind }) => kind !== "constant" && kind !== "index"),
  );
  if (given) void showValues(`${given.column}`, given.value);
  const chooser = dropdown(
    label,
    [["", "(keep all)"], ...columns],
    `${given?.column ?? ""}`,
    showValues,
  );
  return element("div", { className: "row" }, chooser, values);
}
