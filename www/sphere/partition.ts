// From a fitted model to something to draw.
import {
  type DpTgmm,
  type KMeans,
  type Manifold,
  type Matrix,
  normalizedMutualInformation,
  type Vector,
} from "manifold-stats";
import type { Dataset } from "./datasets";
import type { Partition, Shape } from "./frames";

export type Model = DpTgmm<Vector> | DpTgmm<Matrix> | KMeans<Vector>;

const MOST_SHOWN = 6000;
const OUTLINE_POINTS = 40;

/** Evenly spaced rows, few enough to draw at every frame. An axis comes twice, once for each end. */
function shownRows({ points, axial }: Dataset): number[] {
  const count = points.shape[0] ?? 0;
  const shown = Math.min(count, MOST_SHOWN);
  const rows = Array.from({ length: shown }, (_, index) => Math.floor((index * count) / shown));
  return axial ? rows.flatMap((row) => [row, row]) : rows;
}

export function shownPoints(dataset: Dataset): Float32Array {
  const {
    data,
    shape: [, width = 3],
  } = dataset.points;
  const ends = shownRows(dataset).flatMap((row, index) => {
    const point = dataset.toGlobe([...data.subarray(width * row, width * (row + 1))]);
    return dataset.axial && index % 2 === 1 ? point.map((entry) => -entry) : point;
  });
  return Float32Array.from(ends);
}

export function partitionOf(
  dataset: Dataset,
  model: Model,
  side: 0 | 1,
  ids?: readonly number[],
): Partition {
  const shapes = shapesOf(model).map(({ center, outline }, index) => ({
    id: ids?.[index] ?? -1 - index,
    center: dataset.toGlobe(center),
    outline: outline.map(dataset.toGlobe),
  }));
  return {
    kind: "partition",
    side,
    shapes,
    labels: Int32Array.from(shownRows(dataset), (row) => model.labels[row] ?? 0),
    pixelLabels: labelPixels(dataset, model.labels),
    nmi: dataset.truth && normalizedMutualInformation(dataset.truth, model.labels),
  };
}

function shapesOf(model: Model): Omit<Shape, "id">[] {
  if ("centers" in model) return model.centers.map((center) => ({ center, outline: [] }));
  const manifold: Manifold<Vector | Matrix> = model.manifold;
  return model.components.map(({ mean, principalAxes, variances: [wide = 0, narrow = 0] }) => {
    const [major = [], minor = []] = principalAxes.map((axis) => axis.flat());
    const outline = Array.from({ length: OUTLINE_POINTS + 1 }, (_, index) => {
      const angle = (2 * Math.PI * index) / OUTLINE_POINTS;
      const [a, b] = [
        2 * Math.sqrt(wide) * Math.cos(angle),
        2 * Math.sqrt(narrow) * Math.sin(angle),
      ];
      const step = major.map((entry, i) => a * entry + b * (minor[i] ?? 0));
      return manifold
        .exp(mean, Array.isArray(mean[0]) ? step.map((entry) => [entry]) : step)
        .flat();
    });
    return { center: mean.flat(), outline };
  });
}

function labelPixels({ pixels, scene }: Dataset, labels: Int32Array): Int16Array | undefined {
  if (!pixels || !scene.image) return undefined;
  const labelled = new Int16Array(scene.image.shades.length).fill(-1);
  pixels.forEach((pixel, row) => {
    labelled[pixel] = labels[row] ?? -1;
  });
  return labelled;
}
