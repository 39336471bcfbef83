import { groupColor } from "manifold-stats/plot";
import { button, element, errorLine, labelled, messageOf } from "../shell/dom";
import { type Host, mountPage, type View } from "../shell/page";
import { panelRow } from "../shell/panel";
import { ClusterColors } from "./colors";
import { forms } from "./forms";
import type { Frame, Partition, Queries, Scene } from "./frames";
import { comparators, fields, presets } from "./settings";
import { Side } from "./side";
import { Traces } from "./traces";

function makeView({ ask, showTable }: Host<typeof fields, Queries>): View<typeof fields, Frame> {
  const traces = new Traces();
  const note = element("p", { className: "note" });
  let scene: Scene | undefined;
  /** The fit's answer. */
  let fitted: Partition | undefined;
  /** The answer on show, which may go by the visitor's labels. */
  let shown: Partition | undefined;
  let colors = [new ClusterColors(), new ClusterColors()] as const;

  const makeSide = (other: 0 | 1): Side =>
    new Side({
      describe: (row) => ask.describe(row).catch(() => ""),
      onView: (view) => sides[other].plot.figure?.update({ view }),
      clusters: () => shown?.labels,
    });
  const sides: readonly [Side, Side] = [makeSide(1), makeSide(0)];
  const depthRow = panelRow(...sides.map(({ depth }) => depth));
  depthRow.classList.add("depth");

  const isWholeSphere = (): boolean =>
    scene?.chart.figure === "globe" && scene.chart.projection === "equal-earth";

  /** A map of the whole sphere needs the whole width. Other pictures have the table beside them. */
  function arrange(): void {
    root.classList.toggle("alone", Boolean(sides[1].plot.root.hidden) && !isWholeSphere());
    depthRow.hidden = !scene?.image;
  }

  const chart = element(
    "select",
    { id: "chart" },
    new Option("The whole sphere", "world"),
    new Option("A globe", "globe"),
  );
  const colourBy = element("select", { id: "colour-by" });
  const chartField = labelled("Picture", chart);
  const colourField = labelled("Colour and test by", colourBy);
  const error = errorLine();
  chart.onchange = () => {
    if (scene?.chart.figure !== "globe") return;
    const projection = chart.value === "world" ? "equal-earth" : "orthographic";
    scene = { ...scene, chart: { ...scene.chart, projection } };
    arrange();
    for (const side of sides) side.setScene(scene);
  };
  colourBy.onchange = async () => {
    const column = colourBy.value;
    const fittedBefore = fitted;
    try {
      const compared = column ? await ask.compare(Number(column)) : undefined;
      const isStale = column !== colourBy.value || fittedBefore !== fitted;
      if (isStale || !fitted) return;
      showPartition(compared?.partition ?? fitted);
      showTable(compared?.table);
    } catch (fault) {
      error.textContent = messageOf(fault);
    }
  };

  function showScene(next: Scene | undefined): void {
    scene = next;
    fitted = undefined;
    shown = undefined;
    for (const side of sides) side.setScene(scene);
    note.textContent = scene?.note ?? "";
    error.textContent = "";
    if (!scene) return;
    arrange();
    chart.value = isWholeSphere() ? "world" : "globe";
    chartField.hidden = scene.chart.figure !== "globe";
    const columns = scene.labelColumns.map(
      ([index, name]) => new Option(name.slice(0, 40), `${index}`),
    );
    colourBy.replaceChildren(new Option("The clusters", ""), ...columns);
    colourField.hidden = columns.length === 0;
    colourBy.disabled = true;
  }

  function showPartition(partition: Partition): void {
    const { side, isAnswer, means = [] } = partition;
    if (isAnswer) shown = partition;
    const assigned = isAnswer
      ? means.map((_, row) => groupColor(row))
      : traces.record(partition, colors[side]);
    sides[side].setPartition(partition, assigned);
  }

  const draw = button("Draw from the fit", async () => sides[0].setDraws(await ask.draw(3000)));
  const clear = button("Clear", () => sides[0].setDraws(undefined));
  chartField.hidden = true;
  colourField.hidden = true;
  depthRow.hidden = true;
  const plotRow = panelRow(...sides.map(({ plot }) => plot));
  const root = element("div", { className: "stage" }, note, depthRow, plotRow);
  return {
    root,
    traces: traces.root,
    tools: element(
      "div",
      { className: "fields" },
      colourField,
      error,
      chartField,
      element("div", { className: "row" }, draw, clear),
    ),
    reset({ comparator, watch }) {
      colors = [new ClusterColors(), new ClusterColors()];
      const { plot, depth } = sides[1];
      plot.heading.textContent = comparators[comparator];
      depth.heading.textContent = `Depth image, by ${comparators[comparator]}`;
      for (const { root } of [plot, depth]) root.hidden = comparator === "none";
      traces.root.hidden = !watch;
      traces.reset();
      showScene(undefined);
    },
    show(frame) {
      if (frame.kind === "scene") return showScene(frame);
      if (frame.isAnswer) {
        fitted = frame;
        colourBy.value = "";
        colourBy.disabled = false;
      }
      showPartition(frame);
    },
    delay: () => (traces.isEventful ? 200 : 10),
  };
}

mountPage({
  name: "sphere",
  fields,
  presets,
  forms,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
