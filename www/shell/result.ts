// The card that holds a run's answer: its clusters, figures and warnings, and whether it was reproduced.
import { groupColor } from "manifold-stats/plot";
import { element } from "./dom";
import { focus } from "./focus";
import type { ClusterTable, Summary } from "./protocol";
import { LIBRARY, type Stamp } from "./stored";

export class Result {
  readonly root = element("section", { className: "card stage", id: "result", ariaLive: "polite" });
  #summary: Summary | undefined;
  #buttons: HTMLButtonElement[] = [];

  constructor() {
    focus.onChange(() => {
      for (const [cluster, button] of this.#buttons.entries()) {
        button.ariaPressed = String(cluster === focus.cluster);
        button.closest("tr")?.classList.toggle("chosen", cluster === focus.cluster);
      }
      const row = this.#buttons[focus.cluster ?? -1]?.closest("tr");
      const scroller = row?.closest(".scroller");
      if (row && scroller && !scroller.contains(document.activeElement))
        scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2;
    });
  }

  /** `table` takes the place of the summary's own. */
  show(summary: Summary | undefined, table = summary?.table): void {
    this.#summary = summary;
    const figures = (summary?.figures ?? []).map(([label, value]) =>
      element("div", {}, element("dt", {}, label), element("dd", {}, value)),
    );
    const notes = summary?.warnings ?? ["The answer appears here when the run ends."];
    this.#buttons = [];
    this.root.replaceChildren(
      element("h2", {}, table?.title ?? "Result"),
      table?.verdict ? element("p", { id: "verdict" }, table.verdict) : "",
      table ? this.#tableOf(table) : "",
      element("p", { className: "note" }, table?.note ?? ""),
      element("dl", { className: "figures" }, ...figures),
      ...notes.map((note) => element("p", { className: summary ? "note warning" : "note" }, note)),
    );
    focus.choose(undefined);
  }

  showTable(table: ClusterTable | undefined): void {
    this.show(this.#summary, table);
  }

  #tableOf({ title, columns, rows }: ClusterTable): HTMLElement {
    const lines = rows.map(([name = "", ...cells], cluster) => {
      const swatch = element("span", { className: "swatch" });
      swatch.style.background = groupColor(cluster);
      const onclick = (): void => focus.choose(cluster);
      const button = element(
        "button",
        { type: "button", onclick, title: "Highlight" },
        swatch,
        name,
      );
      this.#buttons.push(button);
      const head = element("th", { scope: "row" }, button);
      return element("tr", {}, head, ...cells.map((cell) => element("td", {}, cell)));
    });
    const heads = columns.map((name) => element("th", { scope: "col" }, name));
    return element(
      "div",
      { className: "scroller tall", tabIndex: 0, role: "group", ariaLabel: title },
      element(
        "table",
        { id: "clusters" },
        element("thead", {}, element("tr", {}, ...heads)),
        element("tbody", {}, ...lines),
      ),
    );
  }
}

/** What a link's stamp says of the result that opening it gave. */
export function provenanceOf({ library, result }: Stamp, fingerprint: string): string {
  if (result === fingerprint)
    return `Reproduced exactly: this result has the sender’s fingerprint, ${fingerprint}.`;
  return library === LIBRARY
    ? "This result differs from the sender’s, though the version is the same. The link or file was edited, or this browser rounds differently."
    : `This was made with version ${library}, and the result differs under this one, ${LIBRARY}. The data and settings are the sender’s.`;
}
