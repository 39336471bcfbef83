import { colorOf } from "../draw/palette.js";
import { Turntable } from "../draw/turntable";
import { button, element, errorLine, labelled, messageOf } from "../shell/dom";
import { type Host, mountPage, type View } from "../shell/page";
import { panel, panelRow } from "../shell/panel";
import { ClusterColors } from "./colors";
import { forms, suggest } from "./forms";
import type { Chart, Frame, Partition, Queries, Scene } from "./frames";
import { Picture } from "./picture";
import { Plot } from "./plot";
import { comparators, fields, presets } from "./settings";
import { Traces } from "./traces";

function makeView({ ask, showTable }: Host<typeof fields, Queries>): View<typeof fields, Frame> {
  const [turntable, traces, note] = [
    new Turntable(),
    new Traces(),
    element("p", { className: "note" }),
  ];
  let scene: Scene | undefined;
  /** The fit's own answer, and the one on show, which may go by the visitor's labels. */
  let [fitted, shown]: (Partition | undefined)[] = [];

  function makeSide() {
    const plot = new Plot(
      turntable,
      (point) => ask.describe(point),
      (point) => shown?.labels[point],
    );
    const picture = new Picture();
    const card = panel("DP-TGMM", element("div", {}, picture.surface.canvas, plot.root));
    return { ...card, plot, picture, colors: new ClusterColors() };
  }
  const sides = [makeSide(), makeSide()] as const;

  /** A map of the whole sphere needs the whole width. Other pictures have the table beside them. */
  function arrange(): void {
    root.classList.toggle("alone", Boolean(sides[1].root.hidden) && scene?.chart !== "world");
  }

  const chart = element(
    "select",
    { id: "chart" },
    new Option("The whole sphere", "world"),
    new Option("A globe", "globe"),
  );
  const colourBy = element("select", { id: "colour-by" });
  const [chartField, colourField, error] = [
    labelled("Picture", chart),
    labelled("Colour and test by", colourBy),
    errorLine(),
  ];
  chart.onchange = () => {
    if (scene) scene = { ...scene, chart: chart.value as Chart };
    arrange();
    turntable.zoom = 1;
    turntable.face(turntable.longitude, chart.value === "world" ? 0 : 25);
    for (const { plot } of sides) plot.setScene(scene);
  };
  colourBy.onchange = async () => {
    const [column, asked] = [colourBy.value, fitted];
    try {
      const compared = column ? await ask.compare(Number(column)) : undefined;
      if (column !== colourBy.value || asked !== fitted || !fitted) return;
      showPartition(compared?.partition ?? fitted);
      showTable(compared?.table);
    } catch (fault) {
      error.textContent = messageOf(fault);
    }
  };

  function showScene(next: Scene | undefined): void {
    [scene, fitted, shown] = [next, undefined, undefined];
    for (const { plot, picture, caption } of sides) {
      plot.setScene(scene);
      plot.setPartition(undefined);
      picture.surface.canvas.hidden = !scene?.image;
      if (scene?.image) picture.show(scene.image);
      caption.textContent = "";
    }
    [note.textContent, error.textContent] = [scene?.note ?? "", ""];
    arrange();
    if (!scene) return;
    const [longitude = 0, latitude = 0, zoom = 1] = scene.facing ?? [];
    turntable.zoom = Math.max(1, zoom);
    turntable.face(longitude, latitude);
    [chart.value, chartField.hidden] = [
      scene.chart,
      scene.chart !== "world" && scene.chart !== "globe",
    ];
    const columns = scene.labelColumns.map(
      ([index, name]) => new Option(name.slice(0, 40), `${index}`),
    );
    colourBy.replaceChildren(new Option("The clusters", ""), ...columns);
    [colourField.hidden, colourBy.disabled] = [columns.length === 0, true];
  }

  function showPartition(partition: Partition): void {
    const side = sides[partition.side];
    const rows = 1 + Math.max(...partition.shapes.map(({ row = 0 }) => row));
    const colors = partition.isAnswer
      ? Array.from({ length: rows }, (_, row) => colorOf(row))
      : traces.record(partition, side.colors);
    if (partition.isAnswer) shown = partition;
    side.plot.setPartition(partition, colors);
    if (scene?.image)
      side.picture.show(scene.image, partition.pixelLabels, colors, partition.isAnswer);
    side.caption.textContent = partition.caption;
  }

  const draw = button("Draw from the fit", async () =>
    sides[0].plot.setDraws(await ask.draw(3000)),
  );
  const clear = button("Clear", () => sides[0].plot.setDraws(undefined));
  [chartField.hidden, colourField.hidden] = [true, true];
  const root = element("div", { className: "stage" }, note, panelRow(...sides));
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
      for (const side of sides) side.colors = new ClusterColors();
      sides[1].heading.textContent = comparators[comparator];
      [sides[1].root.hidden, traces.root.hidden] = [comparator === "none", !watch];
      traces.reset();
      showScene(undefined);
    },
    show(frame) {
      if (frame.kind === "scene") return showScene(frame);
      if (frame.isAnswer) [fitted, colourBy.value, colourBy.disabled] = [frame, "", false];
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
  suggest,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
