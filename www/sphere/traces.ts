// The course of the sampler, for those who watch it: counts, the log posterior, and each split and merge.
import { LineChart, type Series } from "../draw/chart";
import { colorOf } from "../draw/palette.js";
import { element } from "../shell/dom";
import { panel, panelRow } from "../shell/panel";
import type { ClusterColors } from "./colors";
import type { Partition } from "./frames";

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
  readonly #countChart = new LineChart("clusters by sweep", { x: "sweep", wholeY: true });
  readonly #posteriorChart = new LineChart("log posterior by sweep", { x: "sweep" });
  readonly #log = element("ol", { className: "log" });
  readonly root = panelRow(
    panel("Clusters by sweep", this.#countChart.surface.canvas),
    panel("Log posterior", this.#posteriorChart.surface.canvas),
    panel("Splits and merges, by sweep", this.#log),
  );
  /** Whether the last sweep is worth dwelling on. */
  isEventful = false;
  #counts: [Series["points"], Series["points"]] = [[], []];
  #posteriors: Series["points"] = [];

  reset(): void {
    [this.#counts, this.#posteriors] = [[[], []], []];
    this.#log.replaceChildren();
    this.#showCharts();
  }

  /** Gives the shapes their colours, which the log needs from before and after the sweep. */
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
    while (this.#log.children.length > 7) this.#log.lastChild?.remove();
    this.#showCharts();
    return assigned;
  }

  #showCharts(): void {
    this.#countChart.show([
      { name: "DP-TGMM", color: colorOf(0), points: this.#counts[0] },
      { name: "comparator", color: colorOf(1), dashes: [5, 3], points: this.#counts[1] },
    ]);
    this.#posteriorChart.show([{ name: "DP-TGMM", color: colorOf(0), points: this.#posteriors }]);
  }
}
