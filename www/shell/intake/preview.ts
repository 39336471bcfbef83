// Shows the top of a table, and lets the visitor say which column is which.
import type { Note } from "manifold-stats/io";
import type { OwnData } from "../data";
import { button, element, errorLine, messageOf } from "../dom";
import type { Preview, ReadOptions } from "../protocol";
import {
  type Forms,
  faultOfData,
  passing,
  type Selection,
  type Suggester,
  type Suggestion,
} from "./forms";

export interface PreviewHost {
  forms: Forms;
  suggest: Suggester;
  select(form: string, columns: number[]): Promise<Selection>;
  accept(data: OwnData, notes: string[]): void;
  /** Reads the file again, with these options added. */
  reread(options: ReadOptions): void;
}

const SHOWN_COLUMNS = 200;
/** Laying out more would hold up the page. */
const TABLE_COLUMNS = 30;
const MOST_ANSWERS = 8;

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

function tableOf({ columns, preview }: Preview): HTMLElement {
  const line = (tag: "th" | "td", cells: readonly unknown[]): HTMLElement =>
    element(
      "tr",
      {},
      ...cells
        .slice(0, TABLE_COLUMNS)
        .map((cell) => element(tag, {}, `${cell ?? ""}`.slice(0, 60))),
    );
  const table = element("table", {}, line("th", columns), ...preview.map((row) => line("td", row)));
  return element(
    "div",
    { className: "scroller", tabIndex: 0, role: "group", ariaLabel: "The first rows" },
    table,
  );
}

/** A note without the options that it names, for which the page has buttons. */
function plainly({ message, finding }: Note): string {
  return finding ?? message;
}

export function noteOf(note: Note, reread: PreviewHost["reread"]): HTMLElement {
  const [plain, { choices = [] }] = [plainly(note), note];
  const answers = choices
    .slice(0, MOST_ANSWERS)
    .map(({ label, options }) => button(label, () => reread(options)));
  return element(
    "div",
    { className: "row" },
    element("p", { className: "note" }, plain),
    ...answers,
  );
}

/** `fitIfSure` goes ahead where the file leaves no doubt, and says whether it did. */
export function makePreview(
  sheet: Preview,
  { forms, suggest, select, accept, reread }: PreviewHost,
): { root: HTMLElement; fitIfSure(): Promise<boolean> } {
  const [chooser, error] = [element("div", { className: "stage" }), errorLine()];
  const remedy = element("div", { className: "row" });
  const { numeric } = sheet;
  const candidates = numeric.slice(0, SHOWN_COLUMNS).map(({ index }) => index);
  const suggestions = passing(suggest(numeric), forms);
  const nameOf = (column: number): string => (sheet.columns[column] ?? "").slice(0, 60);
  /** A role that has no column yet has -1. */
  let choice = { form: "", roles: [] as number[], rest: [] as number[], assumes: "" };

  function choose(form: string, suggestion?: Suggestion): void {
    const columns = suggestion?.columns.map(({ index }) => index) ?? [];
    const roles = (forms[form]?.roles ?? []).map((_, role) => columns[role] ?? -1);
    choice = { form, roles, rest: columns.slice(roles.length), assumes: suggestion?.assumes ?? "" };
    error.textContent = "";
    remedy.replaceChildren();
    const offered = Object.entries(forms).flatMap(
      ([name, { internal, label }]): [string, string][] => (internal ? [] : [[name, label]]),
    );
    const kind = dropdown(
      "Each row is",
      form ? offered : [["", "choose…"], ...offered],
      form,
      (name) => {
        choose(
          name,
          suggestions.find((other) => other.form === name),
        );
        chooser.querySelector("select")?.focus();
      },
    );
    const assumed = choice.assumes && element("p", { className: "note" }, choice.assumes);
    chooser.replaceChildren(form ? "" : question(), kind, pickers(), assumed);
  }

  function question(): HTMLElement {
    const answers = suggestions.slice(0, MOST_ANSWERS).map((suggestion) => {
      const { label, roles = [] } = forms[suggestion.form] ?? {};
      const names = suggestion.columns.map(
        ({ index }, role) => `${roles[role] ? `${roles[role]} = ` : ""}${nameOf(index)}`,
      );
      const shown = names.length > 9 ? [names[0], "…", names.at(-1)] : names;
      return button(`${label} (${shown.join(", ")})`, () => {
        choose(suggestion.form, suggestion);
        fit.focus();
      });
    });
    const text =
      answers.length > 0
        ? "The file does not say what its rows are. They could be:"
        : "No columns fit by name and by value. Say what the rows are, and choose the columns.";
    return element(
      "div",
      { className: "answers", id: "question" },
      element("p", {}, text),
      ...answers,
    );
  }

  function pickers(): HTMLElement {
    const { roles = [], rest } = forms[choice.form] ?? {};
    const options = candidates.map((column): [string, string] => [`${column}`, nameOf(column)]);
    const lists = roles.map((role, index) =>
      dropdown(role, [["-1", "choose…"], ...options], `${choice.roles[index]}`, (value) =>
        choice.roles.splice(index, 1, Number(value)),
      ),
    );
    const tickAll = (columns: number[]) => (): void => {
      choice.rest = columns;
      root.replaceWith(pickers());
    };
    const all = numeric.filter(({ isBookkeeping }) => !isBookkeeping).map(({ index }) => index);
    const bulk =
      candidates.length > 12 ? [button("All", tickAll(all)), button("None", tickAll([]))] : [];
    if (rest && choice.rest.length > TABLE_COLUMNS) {
      const span = `${choice.rest.length} columns, from ${nameOf(Number(choice.rest[0]))} to ${nameOf(Number(choice.rest.at(-1)))}.`;
      const root = element(
        "div",
        { className: "row" },
        `${rest.label}: ${span}`,
        button("Choose others", () => {
          choice.rest = [];
          root.replaceWith(pickers());
        }),
      );
      return root;
    }
    const boxes =
      rest &&
      element(
        "fieldset",
        { className: "row spaced" },
        element("legend", {}, rest.label),
        ...bulk,
        ...candidates.map(tick),
      );
    const root = element("div", { className: "row spaced" }, ...lists, boxes ?? "");
    return root;
  }

  function tick(column: number): HTMLElement {
    const box = element("input", { type: "checkbox", checked: choice.rest.includes(column) });
    box.onchange = () => {
      const others = choice.rest.filter((other) => other !== column);
      choice.rest = box.checked ? [...others, column].sort((a, b) => a - b) : others;
    };
    return element("label", {}, box, ` ${nameOf(column)}`);
  }

  async function submit(skipsFaulty: boolean): Promise<void> {
    remedy.replaceChildren();
    try {
      if (!choice.form) throw new Error("Say what each row is first.");
      const open = forms[choice.form]?.roles?.[choice.roles.indexOf(-1)];
      if (open) throw new Error(`Choose a column for ${open}.`);
      const { data, incomplete, zeros, calms, faulty, fault } = await select(choice.form, [
        ...choice.roles,
        ...choice.rest,
      ]);
      const used = data.values.length / data.width;
      if (faulty > 0 && !skipsFaulty) {
        if (faulty < used)
          remedy.append(
            button(`Fit without ${faulty > 1 ? `these ${faulty} rows` : "this row"}`, () =>
              submit(true),
            ),
          );
        throw new Error(
          `${fault} ${faulty > 1 ? `In all, ${faulty} rows fail. Check the choice of columns.` : ""}`,
        );
      }
      const misfit = faultOfData(data, forms);
      if (misfit) throw new Error(misfit);
      accept(data, [
        `${used} rows used. ${incomplete} left out for lack of a number.`,
        zeros > 0 ? `${zeros} left out for being all zeros.` : "",
        calms > 0 ? `${calms} left out as calms, with a speed of 0.` : "",
        faulty > 0 ? `${faulty} left out as unsound.` : "",
        choice.assumes,
        ...sheet.notes.map(plainly),
      ]);
      root.remove();
    } catch (fault) {
      error.textContent = messageOf(fault);
    }
  }

  const fit = button("Fit this data", () => submit(false));
  fit.classList.add("primary");
  const sure = suggestions.find(({ isSure }) => isSure);
  choose(sure?.form ?? "", sure);
  const root = element(
    "section",
    { className: "card stage preview", id: "preview" },
    element("h2", {}, `${sheet.name}: ${sheet.height} rows`),
    tableOf(sheet),
    ...sheet.notes.map((note) => noteOf(note, reread)),
    chooser,
    error,
    remedy,
    element(
      "div",
      { className: "row" },
      fit,
      button("Swap rows and columns", () => reread({ transpose: !sheet.isTransposed })),
      button("Discard", () => root.remove()),
    ),
  );
  async function fitIfSure(): Promise<boolean> {
    if (sure && !sheet.notes.some(({ choices }) => choices?.length)) await submit(false);
    return !root.isConnected;
  }
  return { root, fitIfSure };
}
