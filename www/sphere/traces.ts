// The course of the sampler, for those who watch it: counts, the log posterior, and each split and
// merge.
import { groupColor } from "manifold-stats/plot";
import { element } from "../shell/dom";
import { type Series, showLines } from "../shell/line-chart";
import { panel, panelRow } from "../shell/panel";
import { Picture } from "../shell/picture";
import type { ClusterColors } from "./colors";
import type { Partition } from "./frames";

const AXES = { xTitle: "sweep" };
const LOGGED_MOVES = 7;
const MOVE_NAMES = {
  split: "split",
  "random-split": "randomly split",
  merge: "merged",
  "random-merge": "randomly merged",
};

function swatches(ids: readonly number[], colors: ClusterColors): HTMLElement[] {
  return ids.map((id) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = colors.colorOf(id) ?? "";
    return swatch;
  });
}

export class Traces {
  readonly #countChart = new Picture("Clusters by sweep");
  readonly #posteriorChart = new Picture("Log posterior");
  readonly #log = element("ol", { className: "log" });
  readonly root = panelRow(
    this.#countChart,
    this.#posteriorChart,
    panel("Splits and merges, by sweep", this.#log),
  );
  /** Whether the last sweep split or merged during burn-in, which is worth a longer look. */
  isEventful = false;
  #counts: [Series["points"], Series["points"]] = [[], []];
  #posteriors: Series["points"] = [];

  reset(): void {
    this.#counts = [[], []];
    this.#posteriors = [];
    this.#log.replaceChildren();
    this.#countChart.clear();
    this.#posteriorChart.clear();
  }

  /**
   * Adds a sweep to the charts and the log, and returns the shapes' colours. It assigns those itself,
   * because the log needs the colours from both before and after the sweep.
   */
  record({ side, shapes, sweep }: Partition, colors: ClusterColors): string[] {
    const moves =
      side === 0
        ? (sweep?.moves ?? []).filter(({ from, into }) => from.length + into.length > 2)
        : [];
    const sources = moves.map(({ from }) => swatches(from, colors));
    const assigned = colors.assign(shapes);
    if (!sweep) return assigned;
    this.#counts[side].push([sweep.number, shapes.length]);
    if (side === 0) {
      this.#posteriors.push([sweep.number, sweep.logPosterior]);
      this.isEventful = sweep.isBurnIn && moves.length > 0;
    }
    for (const [index, { kind, into }] of moves.entries()) {
      const parts = [
        ...(sources[index] ?? []),
        ` ${MOVE_NAMES[kind]} into `,
        ...swatches(into, colors),
      ];
      this.#log.prepend(element("li", {}, `${sweep.number}: `, ...parts));
    }
    while (this.#log.children.length > LOGGED_MOVES) this.#log.lastChild?.remove();
    this.#showCharts();
    return assigned;
  }

  #showCharts(): void {
    const main = { name: "DP-TGMM", color: groupColor(0) };
    const comparator = { name: "comparator", color: groupColor(1), dashes: [5, 3] };
    const counts = [
      { ...main, points: this.#counts[0] },
      { ...comparator, points: this.#counts[1] },
    ];
    showLines(this.#countChart, counts, AXES);
    showLines(this.#posteriorChart, [{ ...main, points: this.#posteriors }], AXES);
  }
}
