// The card that holds a run's answer: its clusters, figures and warnings, and whether it was
// reproduced.
import { groupColor } from "manifold-stats/plot";
import { button, element } from "./dom";
import { focus } from "./focus";
import type { ClusterTable, Summary } from "./protocol";
import { LIBRARY, type Stamp } from "./stored";

/** A longer table shows its largest rows, and folds the rest. */
const MOST_UNFOLDED = 12;
const LARGEST_SHOWN = 8;

function figureList(figures: Summary["figures"]): HTMLElement {
  const entries = figures.map(([label, value]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, value)),
  );
  return element("dl", { className: "figures" }, ...entries);
}

function sentenceOf(sentence: string): HTMLElement[] {
  const copy = button("Copy sentence", async () => {
    const isCopied = await navigator.clipboard?.writeText(sentence).then(
      () => true,
      () => false,
    );
    copy.textContent = isCopied ? "Copied" : "Select the sentence to copy it";
  });
  return [element("p", { id: "sentence" }, sentence), copy];
}

export class Result {
  readonly root = element("section", { className: "card stage", id: "result", ariaLive: "polite" });
  diagnosticPictures: HTMLElement | undefined;
  #summary: Summary | undefined;
  #buttons: HTMLButtonElement[] = [];

  constructor() {
    focus.onChange(() => {
      for (const [cluster, chooser] of this.#buttons.entries()) {
        chooser.ariaPressed = String(cluster === focus.cluster);
        chooser.closest("tr")?.classList.toggle("chosen", cluster === focus.cluster);
      }
      const row = this.#buttons[focus.cluster ?? -1]?.closest("tr");
      if (row) row.hidden = false;
      const scroller = row?.closest(".scroller");
      if (row && scroller && !scroller.contains(document.activeElement))
        scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2;
    });
  }

  /** `table` replaces the summary's table. */
  show(summary: Summary | undefined, table = summary?.table): void {
    this.#summary = summary;
    const notes = summary?.warnings ?? ["The answer appears here when the run ends."];
    this.#buttons = [];
    this.root.replaceChildren(
      element("h2", {}, table?.title ?? "Result"),
      ...(summary?.sentence ? sentenceOf(summary.sentence) : []),
      table?.verdict ? element("p", { id: "verdict" }, table.verdict) : "",
      ...(table ? this.#tableOf(table) : []),
      element("p", { className: "note" }, table?.note ?? ""),
      figureList(summary?.figures ?? []),
      ...notes.map((note) => element("p", { className: summary ? "note warning" : "note" }, note)),
      summary?.diagnostics
        ? element(
            "details",
            { id: "diagnostics" },
            element("summary", {}, "Diagnostics"),
            figureList(summary.diagnostics),
            this.diagnosticPictures ?? "",
          )
        : "",
    );
    focus.choose(undefined);
  }

  showTable(table: ClusterTable | undefined): void {
    this.show(this.#summary, table);
  }

  #tableOf({ title, columns, rows, sizes = [], isWorded }: ClusterTable): HTMLElement[] {
    const lines = rows.map(([name = "", ...cells], cluster) => {
      const swatch = element("span", { className: "swatch" });
      swatch.style.background = groupColor(cluster);
      const onclick = (): void => focus.choose(cluster);
      const chooser = element(
        "button",
        { type: "button", onclick, title: "Highlight" },
        swatch,
        name,
      );
      this.#buttons.push(chooser);
      const head = element("th", { scope: "row" }, chooser);
      return {
        size: sizes[cluster] ?? 0,
        line: element("tr", {}, head, ...cells.map((cell) => element("td", {}, cell))),
      };
    });
    const isLong = lines.length > MOST_UNFOLDED;
    const sorted = isLong ? lines.toSorted((a, b) => b.size - a.size) : lines;
    const ordered = sorted.map(({ line }) => line);
    const folded = isLong ? ordered.slice(LARGEST_SHOWN) : [];
    const toggle = button("", () => fold(toggle.ariaExpanded === "true"));
    function fold(isFolded: boolean): void {
      for (const line of folded) line.hidden = isFolded;
      toggle.ariaExpanded = String(!isFolded);
      toggle.textContent = isFolded
        ? `Show the other ${folded.length}`
        : `Show only the largest ${LARGEST_SHOWN}`;
    }
    fold(true);
    const heads = columns.map((name) => element("th", { scope: "col" }, name));
    const table = element(
      "table",
      { id: "clusters", className: isWorded ? "worded" : "" },
      element("thead", {}, element("tr", {}, ...heads)),
      element("tbody", {}, ...ordered),
    );
    const scroller = element(
      "div",
      { className: "scroller tall", tabIndex: 0, role: "group", ariaLabel: title },
      table,
    );
    return isLong ? [scroller, toggle] : [scroller];
  }
}

/** Tells whether this result matches the fingerprint that the sender's link or file holds. */
export function provenanceOf({ library, result }: Stamp, fingerprint: string): string {
  if (result === fingerprint)
    return `Reproduced exactly: this result has the sender’s fingerprint, ${fingerprint}.`;
  return library === LIBRARY
    ? "This result differs from the sender’s, though the version is the same. The link or file was edited, or this browser rounds differently."
    : `This was made with version ${library}, and the result differs under this one, ${LIBRARY}. The data and settings are the sender’s.`;
}
