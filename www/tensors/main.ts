import { paintAxes, paintLegend } from "../draw/chart";
import { extent } from "../draw/extent";
import { colorOf } from "../draw/palette.js";
import { type Brush, fillDot, Surface, strokePath } from "../draw/surface";
import { element } from "../shell/dom";
import { focus } from "../shell/focus";
import { mountPage, type View } from "../shell/page";
import { panel, panelRow } from "../shell/panel";
import { forms, suggest } from "./forms";
import { Glyphs } from "./glyphs";
import { type CurveFrame, type Frame, fields, presets } from "./settings";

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
    fillDot(
      context,
      place(point),
      2.6,
      focus.shade(colorOf(Number(frame.labels[row])), frame.labels[row]),
    );
  for (const [label, piece] of frame.pieces.entries())
    strokePath(context, piece.map(place), focus.shade(colorOf(label), label), 6);
  context.globalAlpha = 1;
  strokePath(context, frame.prediction.map(place), theme.ink, 1.8);
  context.setLineDash(single.dashes);
  strokePath(context, frame.single.map(place), single.color, 1.8);
}

function fieldCard(title: string, aspect?: number) {
  const glyphs = new Glyphs(`${title}: a field of ellipsoids`, aspect);
  return { ...panel(title, glyphs.surface.canvas), glyphs };
}

function makeView(): View<typeof fields, Frame> {
  let curve: CurveFrame | undefined;
  const plot = new Surface(
    "Tensors against the covariate, with the fitted curve and its band",
    2.8,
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
  const strips = [
    "Tensors along the covariate",
    "As DP-MGLM predicts them",
    "As one geodesic does",
  ].map((title) => fieldCard(title, 16));
  const curveRow = element(
    "div",
    { className: "stage" },
    ...[...strips, curveCard].map((card) => panelRow(card)),
  );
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
      for (const { glyphs } of [...cards, ...strips]) glyphs.show(undefined);
      for (const { caption } of [curveCard, clustered]) caption.textContent = "";
    },
    show(frame) {
      showKind(frame.kind === "curve");
      for (const { caption } of [curveCard, clustered])
        caption.textContent = `${new Set(frame.labels).size} local geodesics`;
      if (frame.kind === "curve") {
        curve = frame;
        const { labels, ...rows } = frame.strip;
        const places = labels.map((_, at) => [at, 0]);
        for (const [at, tensors] of [rows.observed, rows.predicted, rows.single].entries())
          strips[at]?.glyphs.show({ places, tensors, labels });
        return plot.redraw();
      }
      const { places, labels } = frame;
      observed.glyphs.show({ places, tensors: frame.observed, labels, byStretch: true });
      predicted.glyphs.show({ places, tensors: frame.predicted, labels, byStretch: true });
      clustered.glyphs.show({ places, tensors: frame.observed, labels });
      single.glyphs.show({ places, tensors: frame.single, labels, byStretch: true });
    },
    delay: () => (curve ? 12 : 0),
  };
}

mountPage({
  name: "tensors",
  fields,
  presets,
  forms,
  suggest,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
