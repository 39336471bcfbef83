import { element } from "../shell/dom";
import { mountPage, type View } from "../shell/page";
import { panelRow } from "../shell/panel";
import { Picture } from "../shell/picture";
import { showCurve, showField, showStrip } from "./figures";
import { forms } from "./forms";
import { type Frame, fields, presets } from "./settings";

function makeView(): View<typeof fields, Frame> {
  const curve = new Picture("The tensors’ first principal geodesic");
  const strips = {
    observed: new Picture("Tensors along the covariate"),
    predicted: new Picture("As DP-MGLM predicts them"),
    single: new Picture("As one geodesic does"),
  };
  const field = {
    observed: new Picture("Observed"),
    predicted: new Picture("Predicted by DP-MGLM"),
    single: new Picture("Predicted by one geodesic"),
    clusters: new Picture("Clusters"),
  };
  const alongCurve = [...Object.values(strips), curve];
  const curveRows = element(
    "div",
    { className: "stage" },
    ...alongCurve.map((picture) => panelRow(picture)),
  );
  const fieldRows = element(
    "div",
    { className: "stage" },
    panelRow(field.observed, field.predicted),
    panelRow(field.clusters, field.single),
  );

  function showKind(isCurve: boolean): void {
    curveRows.hidden = !isCurve;
    fieldRows.hidden = isCurve;
  }

  return {
    root: element("div", {}, curveRows, fieldRows),
    reset({ dataset }) {
      for (const picture of [...alongCurve, ...Object.values(field)]) picture.clear();
      showKind(dataset === "curve");
    },
    show(frame) {
      showKind(frame.kind === "curve");
      for (const { caption } of [curve, field.clusters])
        caption.textContent = `${new Set(frame.labels).size} local geodesics`;
      for (const source of ["observed", "predicted", "single"] as const) {
        if (frame.kind === "curve") showStrip(strips[source], frame.strip, frame.strip[source]);
        else showField(field[source], frame, frame[source], "stretch");
      }
      if (frame.kind === "curve") showCurve(curve, frame);
      else showField(field.clusters, frame, frame.observed, "cluster");
    },
    delay: () => (curve.figure ? 12 : 0),
  };
}

mountPage({
  name: "tensors",
  fields,
  presets,
  forms,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
