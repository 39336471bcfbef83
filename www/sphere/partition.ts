// From a fitted model to something to draw.
import { type DpTgmm, type KMeans, normalizedMutualInformation, type Vector } from "manifold-stats";
import type { Dataset } from "./datasets";
import type { Chart, Partition, Scene, Shape } from "./frames";
import { fitOnOneSide, projectAll, projectTangents } from "./projection";

export type Model = DpTgmm<Vector> | KMeans<Vector>;

export function pointAt({ points: { data, shape } }: Dataset, row: number): Vector {
  const width = shape[1] ?? 3;
  return [...data.subarray(width * row, width * (row + 1))];
}

export function sceneOf(dataset: Dataset, labelColumns: Scene["labelColumns"]): Scene {
  const { notation, framing, note, image } = dataset;
  const points = projectAll(dataset.pictureAxes, dataset.points);
  let chart: Chart = notation.chart;
  if (chart.figure === "globe") {
    // The projection is chosen here, since the page needs it for its layout and its menu.
    const isGlobe = !framing && (chart.axial || fitOnOneSide(points));
    chart = { ...chart, projection: isGlobe ? "orthographic" : "equal-earth", ...framing };
  }
  return { kind: "scene", chart, points, note, image, labelColumns };
}

export function shapesOf({ pictureAxes }: Dataset, model: Model, ids?: readonly number[]): Shape[] {
  const clusters =
    "centers" in model
      ? model.means.map((mean) => ({ mean, directions: [], variances: [] }))
      : model.components;
  return clusters.map((cluster, group) => {
    const { mean, tangents } = projectTangents(pictureAxes, cluster.mean, cluster.directions);
    const variances = cluster.variances.slice(0, tangents.length);
    return { id: ids?.[group] ?? -1 - group, mean, directions: tangents, variances, group };
  });
}

/** The normalised mutual information with the true labels, if those are known. */
export function agreementOf({ truth }: Dataset, labels: Int32Array): string | undefined {
  return truth && normalizedMutualInformation(truth, labels).toFixed(3);
}

export function partitionOf(
  dataset: Dataset,
  shapes: Shape[],
  labels: Int32Array,
  side: 0 | 1,
): Partition {
  const { pixels, image } = dataset;
  const pixelLabels = image && new Int16Array(image.shades.length).fill(-1);
  pixels?.forEach((pixel, row) => {
    if (pixelLabels) pixelLabels[pixel] = labels[row] ?? -1;
  });
  const agreement = agreementOf(dataset, labels);
  return {
    kind: "partition",
    side,
    shapes,
    labels,
    pixelLabels,
    caption: `${shapes.length} cluster${shapes.length === 1 ? "" : "s"}${agreement ? ` · NMI ${agreement}` : ""}`,
  };
}
