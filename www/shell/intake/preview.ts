// Shows the top of a table, and lets the visitor say what its rows are.
import { button, element, errorLine, messageOf } from "../dom";
import type { Desk, Preview, ReadOptions } from "../protocol";
import { rowCount } from "./account";
import { type Forms, faultOfData } from "./forms";
import { isInDoubt, noteOf } from "./notes";
import { objectionsTo } from "./objections";
import { columnPickers, dropdown, gapPickers, rowFilters, UNCHOSEN } from "./pickers";
import { questionOf } from "./question";
import { labelOf, type Reading, strengthOf } from "./readings";
import type { Choice, Selection } from "./selection";

export interface PreviewHost {
  forms: Forms;
  desk: Pick<Desk, "select" | "tally">;
  accept(selection: Selection, choice: Choice, assumes: string): void;
  discard(): void;
  /** Reads the file again, with these options added. */
  reread(options: ReadOptions): void;
}

const MOST_ANSWERS = 6;

function tableOf({ columns, top }: Preview): HTMLElement {
  const line = (tag: "th" | "td", cells: readonly unknown[]): HTMLElement =>
    element("tr", {}, ...cells.map((cell) => element(tag, {}, `${cell ?? ""}`.slice(0, 60))));
  const header = line("th", columns.slice(0, top[0]?.length));
  const table = element("table", {}, header, ...top.map((row) => line("td", row)));
  return element(
    "div",
    { className: "scroller", tabIndex: 0, role: "group", ariaLabel: "The first rows" },
    table,
  );
}

/**
 * `given` is the visitor's earlier choice, if there is one. `fitIfSettled` starts the fit unless
 * there is something to ask, and says whether it did.
 */
export function makePreview(
  sheet: Preview,
  { forms, desk, accept, discard, reread }: PreviewHost,
  given?: Choice,
): { root: HTMLElement; fitIfSettled(): Promise<boolean> } {
  const { offered, sure } = sheet.verdict;
  const chooser = element("div", { className: "stage" });
  const gaps = element("div", { className: "row spaced" });
  const filters = element("div", { className: "stage" });
  const objection = element("div", { className: "desk", role: "status" });
  const error = errorLine();
  const choice: Choice = { form: "", columns: [], only: given?.only };

  const indicesOf = ({ columns }: Reading): number[] => columns.map(({ index }) => index);
  const chosenReading = (): Reading | undefined =>
    offered.find(
      (reading) => reading.form === choice.form && `${indicesOf(reading)}` === `${choice.columns}`,
    );

  function showGaps(): void {
    const form = forms[choice.form];
    gaps.replaceChildren(...(form ? gapPickers(sheet, form, choice) : []));
  }

  function showFilters(): void {
    filters.replaceChildren(...rowFilters(sheet, choice, desk.tally));
  }

  function followColumns(): void {
    const direction = sheet.profiles.find(({ index }) => index === choice.columns[0]);
    choice.speed = direction && forms[choice.form]?.speedOf?.(direction, sheet.profiles)?.index;
    choice.skipsZeros = false;
    objection.replaceChildren();
    error.textContent = "";
    showGaps();
  }

  function choose(name: string, columns?: number[]): void {
    const form = forms[name];
    choice.form = name;
    choice.columns = columns ?? (form?.roles ?? []).map(() => UNCHOSEN);
    followColumns();
    const kinds = Object.entries(forms).flatMap(
      ([name, { internal, label }]): [string, string][] => (internal ? [] : [[name, label]]),
    );
    const kind = dropdown(
      "Each row is",
      form ? kinds : [["", "choose…"], ...kinds],
      name,
      (other) => {
        const likeliest = offered.find((reading) => reading.form === other);
        choose(other, likeliest && indicesOf(likeliest));
        chooser.querySelector("select")?.focus();
      },
    );
    const { doubt = "", assumes = "" } = chosenReading() ?? {};
    chooser.replaceChildren(
      form ? "" : question(),
      kind,
      form ? columnPickers(sheet, form, choice, followColumns) : "",
      element("p", { className: "note" }, `${doubt} ${assumes}`.trim()),
    );
  }

  function question(): HTMLElement {
    const answers = offered.slice(0, MOST_ANSWERS).map((reading) => ({
      label: labelOf(reading, forms, sheet.columns),
      doubt: reading.doubt,
      take() {
        choose(reading.form, indicesOf(reading));
        fit.focus();
        void submit([]);
      },
    }));
    const text =
      answers.length > 0
        ? "What is each row? The likeliest answer is first."
        : "No columns suit this page by name and by value. Say what the rows are, and choose the columns.";
    return questionOf(text, answers);
  }

  /** `settled` has the concerns that the visitor has answered. Says whether the fit began. */
  async function submit(settled: string[]): Promise<boolean> {
    objection.replaceChildren();
    error.textContent = "";
    try {
      if (!choice.form) throw new Error("Say what each row is first.");
      const unfilledRole = forms[choice.form]?.roles?.[choice.columns.indexOf(UNCHOSEN)];
      if (unfilledRole) throw new Error(`Choose a column for ${unfilledRole}.`);
      const selection = await desk.select(sheet.id, choice);
      const raised = objectionsTo(selection, choice, sheet.columns).find(
        ({ concern }) => !settled.includes(concern),
      );
      if (raised) {
        const answers = raised.answers.map(({ label, change }) => ({
          label,
          take() {
            Object.assign(choice, change);
            showGaps();
            showFilters();
            void submit([...settled, raised.concern]);
          },
        }));
        objection.append(questionOf(raised.text, answers, answers.length === 1));
        return false;
      }
      const dataFault = faultOfData(selection.data, forms);
      if (dataFault) throw new Error(dataFault);
      accept(selection, choice, chosenReading()?.assumes ?? "");
      return true;
    } catch (fault) {
      error.textContent = messageOf(fault);
      return false;
    }
  }

  const fit = button("Fit this data", () => submit([]));
  fit.classList.add("primary", "fit");
  // The visitor chose this page, so a reading that is plainly the best for it is preselected.
  const [likeliest, next] = offered;
  const standsOut =
    !next || (likeliest?.values === "clear" && strengthOf(likeliest) > strengthOf(next));
  const proposed = sure ?? (standsOut && !likeliest?.doubt ? likeliest : undefined);
  if (given) {
    choose(given.form, [...given.columns]);
    Object.assign(choice, given, { columns: choice.columns });
    showGaps();
  } else choose(proposed?.form ?? "", proposed && indicesOf(proposed));

  showFilters();
  const root = element(
    "section",
    { className: "card stage preview", id: "preview" },
    element("h2", {}, `${sheet.name}: ${rowCount(sheet.height)}`),
    tableOf(sheet),
    ...sheet.notes.map((note) => noteOf(note, reread)),
    chooser,
    gaps,
    filters,
    objection,
    error,
    element(
      "div",
      { className: "row" },
      fit,
      button("Swap rows and columns", () => reread({ transpose: !sheet.isTransposed })),
      button("Discard", discard),
    ),
  );
  async function fitIfSettled(): Promise<boolean> {
    return Boolean(sure) && !sheet.notes.some(isInDoubt) && submit([]);
  }
  return { root, fitIfSettled };
}
