import type { Vector } from "manifold-stats";
import { groupColor } from "manifold-stats/plot";
import { forms } from "../kinds/rotations/forms";
import { element } from "../shell/dom";
import { type Series, showLines } from "../shell/line-chart";
import { mountPage, type View } from "../shell/page";
import { panelRow } from "../shell/panel";
import { Picture } from "../shell/picture";
import { facing, showReconstruction, showStream } from "./rig";
import { type Frame, fields, methods, presets } from "./settings";

const DASHES = [[], [7, 4], [2, 4]];
const AXES = { xTitle: "frames seen" };
/** Smaller errors are drawn at this, since the scale is logarithmic. */
const LEAST_ERROR = 1e-4;
/** The globe follows the mean for so many reports, and then holds still. */
const REPORTS_FOLLOWED = 3;

function makeView(): View<typeof fields, Frame> {
  const stream = new Picture("A running mean");
  const analysis = new Picture("Principal geodesics");
  const errorChart = new Picture("Error");
  const timeChart = new Picture("Time spent, ms");
  let arrivals: Extract<Frame, { kind: "arrivals" }>[] = [];
  let center: Vector | undefined;

  const series = (key: "errors" | "milliseconds", floor: number): Series[] =>
    methods.map((name, method) => ({
      name,
      color: groupColor(method),
      dashes: DASHES[method],
      points: arrivals.map((arrival) => [
        arrival.count,
        Math.max(floor, Number(arrival[key][method])),
      ]),
    }));

  const root = element("div", { className: "stage" }, panelRow(stream, analysis));
  const traces = panelRow(errorChart, timeChart);
  return {
    root,
    traces,
    reset({ dataset, size, watch }) {
      for (const picture of [stream, analysis, errorChart, timeChart]) picture.clear();
      stream.root.hidden = !watch;
      traces.hidden = !watch;
      root.classList.toggle("alone", !watch);
      const isCut = dataset === "gaussian" && !size.startsWith("3x");
      stream.caption.textContent = isCut ? "the first 3 rows and columns" : "";
      errorChart.caption.textContent = `distance to the ${dataset === "gaussian" ? "true" : "final"} mean`;
      arrivals = [];
    },
    show(frame) {
      if (frame.kind === "pga") {
        analysis.caption.textContent = frame.caption;
        return showReconstruction(analysis, frame);
      }
      arrivals.push(frame);
      const batchMean = frame.means[methods.indexOf("batch")];
      if (arrivals.length <= REPORTS_FOLLOWED && batchMean) center = facing(batchMean);
      const batches = arrivals.map(({ frames }) => frames);
      showStream(stream, batches, frame.means, center);
      showLines(errorChart, series("errors", LEAST_ERROR), { ...AXES, yLog: true });
      showLines(timeChart, series("milliseconds", 0), AXES);
    },
    delay: () => 35,
  };
}

mountPage({
  name: "frames",
  fields,
  presets,
  forms,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
