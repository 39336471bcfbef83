import { paintAxes, paintLegend } from "../draw/chart";
import { extent } from "../draw/extent";
import { colorOf } from "../draw/palette.js";
import { type Brush, fillDot, Surface, strokePath } from "../draw/surface";
import { element, panel, panelRow } from "../shell/dom";
import { mountPage, type View } from "../shell/page";
import { forms, suggest } from "./forms";
import { Glyphs } from "./glyphs";
import { type CurveFrame, type Frame, fields } from "./settings";

function paintCurve(brush: Brush, frame: CurveFrame): void {
  const { context, theme } = brush;
  const single = { name: "one geodesic", color: theme.muted, dashes: [7, 5] };
  paintLegend(brush, [{ name: "DP-MGLM", color: theme.ink }, single], 7);
  context.translate(0, 16);
  const range = (axis: number): number[] =>
    extent([...frame.points, ...frame.band].map((point) => Number(point[axis])));
  const place = paintAxes({ ...brush, height: brush.height - 16 }, range(0), range(1), {
    x: frame.name,
  });
  context.globalAlpha = 0.14;
  strokePath(context, frame.band.map(place), "transparent");
  context.fillStyle = theme.ink;
  context.fill();
  context.globalAlpha = 0.75;
  for (const [row, point] of frame.points.entries())
    fillDot(context, place(point), 2.6, colorOf(Number(frame.labels[row])));
  for (const [label, piece] of frame.pieces.entries())
    strokePath(context, piece.map(place), colorOf(label), 6);
  context.globalAlpha = 1;
  strokePath(context, frame.prediction.map(place), theme.ink, 1.8);
  context.setLineDash(single.dashes);
  strokePath(context, frame.single.map(place), single.color, 1.8);
}

function fieldCard(title: string) {
  const glyphs = new Glyphs(`${title}: a field of ellipsoids`);
  return { ...panel(title, glyphs.surface.canvas), glyphs };
}

function makeView(): View<typeof fields, Frame> {
  let curve: CurveFrame | undefined;
  const plot = new Surface(
    "Tensors against the covariate, with the fitted curve and its band",
    2,
    (brush) => curve && paintCurve(brush, curve),
  );
  const curveCard = panel("The tensors’ first principal geodesic", plot.canvas);
  const cards = [
    fieldCard("Observed"),
    fieldCard("Predicted by DP-MGLM"),
    fieldCard("Clusters"),
    fieldCard("Predicted by one geodesic"),
  ] as const;
  const [observed, predicted, clustered, single] = cards;
  const curveRow = panelRow(curveCard);
  const fieldRows = element(
    "div",
    { className: "stage" },
    panelRow(observed, predicted),
    panelRow(clustered, single),
  );
  const showKind = (isCurve: boolean): void => {
    [curveRow.hidden, fieldRows.hidden] = [!isCurve, isCurve];
  };
  return {
    root: element("div", {}, curveRow, fieldRows),
    reset({ dataset }) {
      showKind(dataset === "curve");
      curve = undefined;
      plot.redraw();
      for (const { glyphs } of cards) glyphs.show(undefined);
      for (const { caption } of [curveCard, clustered]) caption.textContent = "";
    },
    show(frame) {
      showKind(frame.kind === "curve");
      for (const { caption } of [curveCard, clustered])
        caption.textContent = `${new Set(frame.labels).size} local geodesics`;
      if (frame.kind === "curve") {
        curve = frame;
        return plot.redraw();
      }
      const { places, labels } = frame;
      observed.glyphs.show({ places, tensors: frame.observed });
      predicted.glyphs.show({ places, tensors: frame.predicted });
      clustered.glyphs.show({ places, tensors: frame.observed, labels });
      single.glyphs.show({ places, tensors: frame.single });
    },
    delay: () => (curve ? 70 : 0),
  };
}

mountPage({
  name: "tensors",
  fields,
  forms,
  suggest,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
