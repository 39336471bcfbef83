// Tensors as a field, as a strip along one covariate, and as scores against it.
import type { FlatArray, Matrix } from "manifold-stats";
import { ellipsoids, groupColor, scatter } from "manifold-stats/plot";
import type { Picture } from "../shell/picture";
import type { CurveFrame, FieldFrame } from "./settings";

const LINKED = { followsFocus: true };
const GREY = groupColor(9);

export function showField(
  picture: Picture,
  { places, labels }: FieldFrame,
  tensors: FlatArray,
  colorBy: "stretch" | "cluster",
): void {
  const colorByStretch = colorBy === "stretch";
  // The table serves as the clusters' legend. One in the figure would change its height at each
  // sweep.
  const coloring = { labels, colorByStretch, legend: colorByStretch };
  picture.show(
    ellipsoids,
    { points: tensors, places, yDown: true, aspect: 1.4, ...coloring },
    LINKED,
  );
}

export function showStrip(
  picture: Picture,
  { rows, labels }: CurveFrame["strip"],
  tensors: Matrix[],
): void {
  picture.show(
    ellipsoids,
    {
      points: tensors,
      places: rows.map((_, at) => [at, 0]),
      labels,
      yDown: true,
      aspect: 16,
      legend: false,
      describe: (at) => `Row ${rows[at]} · cluster ${labels[at]}`,
    },
    LINKED,
  );
}

export function showCurve(picture: Picture, frame: CurveFrame): void {
  const { points, labels, pieces, prediction, single, band } = frame;
  picture.show(
    scatter,
    {
      points,
      labels,
      xTitle: frame.name,
      aspect: 1.4,
      height: 340,
      areas: [band],
      curves: [
        ...pieces.map((piece, group) => ({ points: piece, group, width: 6, opacity: 0.75 })),
        { points: prediction, name: "DP-MGLM" },
        { points: single, name: "one geodesic", color: GREY, dashes: [7, 5] },
      ],
      description: "Tensors against the covariate, with the fitted curve and its band",
    },
    LINKED,
  );
}
