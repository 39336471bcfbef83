import { LineChart, type Series } from "../draw/chart";
import { colorOf } from "../draw/palette.js";
import { Turntable } from "../draw/turntable";
import { button, element, panel, panelRow } from "../shell/dom";
import { type Host, mountPage, type View } from "../shell/page";
import { ClusterColors } from "./colors";
import { forms, suggest } from "./forms";
import type { Frame, Partition, Queries, Scene } from "./frames";
import { Globe } from "./globe";
import { Picture } from "./picture";
import { comparators, fields } from "./settings";

const MOVE_NAMES = {
  split: "split",
  "random-split": "randomly split",
  merge: "merged",
  "random-merge": "randomly merged",
};

/** One method's globe and picture. */
function makeSide(turntable: Turntable) {
  const [globe, picture] = [new Globe(turntable), new Picture()];
  const card = panel("DP-TGMM", element("div", {}, picture.surface.canvas, globe.surface.canvas));
  return { ...card, globe, picture, colors: new ClusterColors(), counts: [] as Series["points"] };
}

function swatches(ids: readonly number[], colors: ClusterColors): HTMLElement[] {
  return ids.map((id) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = colors.colorOf(id) ?? "";
    return swatch;
  });
}

function makeView({ ask }: Host<typeof fields, Queries>): View<typeof fields, Frame> {
  const turntable = new Turntable();
  const sides = [makeSide(turntable), makeSide(turntable)] as const;
  const countChart = new LineChart("clusters by sweep", { x: "sweep", wholeY: true });
  const posteriorChart = new LineChart("log posterior by sweep", { x: "sweep" });
  const log = element("ol", { className: "log" });
  let posteriors: Series["points"] = [];
  let scene: Scene | undefined;
  let eventful = false;
  const note = element("p", { className: "note" });

  function showScene(next: Scene | undefined): void {
    scene = next;
    for (const { globe, picture } of sides) {
      globe.setScene(scene);
      picture.surface.canvas.style.display = scene?.image ? "" : "none";
      globe.surface.canvas.style.maxHeight = scene?.image ? "240px" : "";
      if (scene?.image) picture.show(scene.image);
    }
    note.textContent = scene?.note ?? "";
    if (scene) turntable.face(...scene.facing);
  }

  function showPartition(partition: Partition): void {
    const { shapes, groups, nmi, sweep } = partition;
    const side = sides[partition.side];
    const moves =
      partition.side === 0
        ? (sweep?.moves ?? []).filter(({ from, into }) => from.length + into.length > 2)
        : [];
    const sources = moves.map(({ from }) => swatches(from, side.colors));
    const colors = groups
      ? shapes.map((_, shape) => colorOf(groups.findIndex((group) => group.includes(shape))))
      : side.colors.assign(shapes);
    side.globe.setPartition(partition, colors);
    if (scene?.image) side.picture.show(scene.image, partition.pixelLabels, colors);
    side.caption.textContent = `${shapes.length} cluster${shapes.length === 1 ? "" : "s"}${groups ? `, joined into ${groups.length}` : ""}${nmi === undefined ? "" : ` · NMI ${nmi.toFixed(3)}`}`;
    if (!sweep) return;
    side.counts.push([sweep.number, shapes.length]);
    if (partition.side === 0) {
      posteriors.push([sweep.number, sweep.logPosterior]);
      eventful = sweep.isBurnIn && moves.length > 0;
    }
    moves.forEach(({ kind, into }, index) => {
      const parts = [
        ...(sources[index] ?? []),
        ` ${MOVE_NAMES[kind]} into `,
        ...swatches(into, side.colors),
      ];
      log.prepend(element("li", {}, `${sweep.number}: `, ...parts));
    });
    while (log.children.length > 7) log.lastChild?.remove();
    showTraces();
  }

  function showTraces(): void {
    countChart.show([
      { name: "DP-TGMM", color: colorOf(0), points: sides[0].counts },
      { name: "comparator", color: colorOf(1), dashes: [5, 3], points: sides[1].counts },
    ]);
    posteriorChart.show([{ name: "DP-TGMM", color: colorOf(0), points: posteriors }]);
  }

  const draw = button("Draw from the fit", async () =>
    sides[0].globe.setDraws(await ask.draw(3000)),
  );
  const clear = button("Clear", () => sides[0].globe.setDraws(new Float32Array()));

  return {
    root: element(
      "div",
      { className: "stage" },
      note,
      panelRow(...sides),
      panelRow(
        panel("Clusters", countChart.surface.canvas),
        panel("Log posterior", posteriorChart.surface.canvas),
        panel("Splits and merges, by sweep", log),
      ),
    ),
    tools: element("div", { className: "card row" }, draw, clear),
    reset({ comparator }) {
      for (const side of sides) {
        Object.assign(side, { colors: new ClusterColors(), counts: [] });
        side.caption.textContent = "";
      }
      sides[1].heading.textContent = comparators[comparator];
      sides[1].root.hidden = comparator === "none";
      posteriors = [];
      log.replaceChildren();
      showScene(undefined);
      showTraces();
    },
    show: (frame) => (frame.kind === "scene" ? showScene(frame) : showPartition(frame)),
    delay: () => (eventful ? 260 : 12),
  };
}

mountPage({
  name: "sphere",
  fields,
  forms,
  suggest,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
