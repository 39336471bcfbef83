import type { Matrix } from "manifold-stats";
import { LineChart, type Series } from "../draw/chart";
import { colorOf } from "../draw/palette.js";
import { element } from "../shell/dom";
import { mountPage, type View } from "../shell/page";
import { panel, panelRow } from "../shell/panel";
import { forms, suggest } from "./forms";
import { Rig } from "./rig";
import { type Frame, fields, methods, presets } from "./settings";

const GREY = colorOf(9);
const styles = methods.map((name, index) => ({
  name,
  color: colorOf(index),
  dashes: [[], [7, 4], [2, 4]][index] ?? [],
}));

function makeView(): View<typeof fields, Frame> {
  const stream = new Rig("The frames so far, and three estimates of their mean");
  const analysis = new Rig("Real frames, and their reconstruction from principal directions");
  const errorChart = new LineChart("error by frames seen", { x: "frames seen", logY: true }, 2.4);
  const timeChart = new LineChart("milliseconds by frames seen", { x: "frames seen" }, 2.4);
  const streamCard = panel("A running mean", stream.surface.canvas);
  const analysisCard = panel("Principal geodesics", analysis.surface.canvas);
  const errorCard = panel("Error", errorChart.surface.canvas);
  let arrivals: Extract<Frame, { kind: "arrivals" }>[] = [];

  function showArrivals(): void {
    const frames = arrivals.flatMap((arrival) => arrival.frames);
    const means: Matrix[] = arrivals.at(-1)?.means ?? [];
    stream.show([
      { name: "frames", color: GREY, frames },
      ...styles.map((style, index) => ({
        ...style,
        frames: means.slice(index, index + 1),
        spokes: true,
      })),
    ]);
    const series = (key: "errors" | "milliseconds", floor: number): Series[] =>
      styles.map((style, index) => ({
        ...style,
        points: arrivals.map((arrival) => [
          arrival.count,
          Math.max(floor, Number(arrival[key][index])),
        ]),
      }));
    errorChart.show(series("errors", 1e-4));
    timeChart.show(series("milliseconds", 0));
  }

  const root = element("div", { className: "stage" }, panelRow(streamCard, analysisCard));
  const traces = panelRow(errorCard, panel("Time spent, ms", timeChart.surface.canvas));
  return {
    root,
    traces,
    reset({ dataset, size, watch }) {
      [streamCard.root.hidden, traces.hidden] = [!watch, !watch];
      root.classList.toggle("alone", !watch);
      const isCut = dataset === "gaussian" && !size.startsWith("3x");
      streamCard.caption.textContent = isCut ? "the first 3 rows and columns" : "";
      errorCard.caption.textContent = `distance to the ${dataset === "gaussian" ? "true" : "final"} mean`;
      analysisCard.caption.textContent = "";
      analysis.show([]);
      arrivals = [];
      showArrivals();
    },
    show(frame) {
      if (frame.kind === "arrivals") {
        if (arrivals.push(frame) <= 3 && frame.means[1]) stream.face(frame.means[1]);
        return showArrivals();
      }
      analysis.face(frame.mean);
      analysis.show([
        { name: "frames", color: GREY, frames: frame.frames },
        { name: "rebuilt", color: colorOf(5), frames: frame.rebuilt },
        { name: "mean", color: colorOf(0), frames: [frame.mean], spokes: true },
      ]);
      analysisCard.caption.textContent = frame.caption;
    },
    delay: () => 35,
  };
}

mountPage({
  name: "frames",
  fields,
  presets,
  forms,
  suggest,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
