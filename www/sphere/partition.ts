// From a fitted model to something to draw.
import {
  type DpTgmm,
  type KMeans,
  type Manifold,
  normalizedMutualInformation,
  type Vector,
} from "manifold-stats";
import type { Dataset } from "./datasets";
import type { Partition, Shape } from "./frames";

export type Model = DpTgmm<Vector> | KMeans<Vector>;

const MOST_SHOWN = 6000;
const OUTLINE_POINTS = 48;

/** A circle gives a bare number for a point. */
export const vectorOf = (point: Vector | number): Vector => [point].flat();

/** Evenly spaced rows, few enough to draw at every frame. */
export function shownRows({ points }: Dataset): number[] {
  const count = points.shape[0] ?? 0;
  const shown = Math.min(count, MOST_SHOWN);
  return Array.from({ length: shown }, (_, index) => Math.floor((index * count) / shown));
}

export function pointAt({ points: { data, shape } }: Dataset, row: number): Vector {
  const width = shape[1] ?? 3;
  return [...data.subarray(width * row, width * (row + 1))];
}

/** The ellipse with these two semi-axes, or with one the arc. */
export function outlineOf(
  manifold: Manifold<Vector>,
  center: Vector,
  axes: Vector[],
  lengths: readonly number[],
): Vector[] {
  const [major = [], minor = []] = axes.slice(0, 2).map(vectorOf);
  const steps = Array.from({ length: OUTLINE_POINTS + 1 }, (_, index) => {
    const angle = (2 * Math.PI * index) / OUTLINE_POINTS;
    const [a, b] = [Number(lengths[0]) * Math.cos(angle), (lengths[1] ?? 0) * Math.sin(angle)];
    return major.map((entry, i) => a * entry + b * (minor[i] ?? 0));
  });
  return manifold.expAll(center, steps).map(vectorOf);
}

export function shapesOf({ notation }: Dataset, model: Model, ids?: readonly number[]): Shape[] {
  const plain =
    "centers" in model
      ? model.centers.map((center) => ({ center, outline: [] }))
      : model.components.map(({ mean, principalAxes, variances }) => ({
          center: mean,
          outline: outlineOf(
            model.manifold,
            mean,
            principalAxes,
            variances.map((own) => 2 * Math.sqrt(own)),
          ),
        }));
  return plain.map(({ center, outline }, index) => ({
    id: ids?.[index] ?? -1 - index,
    center: notation.toPicture(vectorOf(center)),
    outline: outline.map(notation.toPicture),
  }));
}

export function agreementOf({ truth }: Dataset, labels: Int32Array): string | undefined {
  return truth && normalizedMutualInformation(truth, labels).toFixed(3);
}

export function partitionOf(
  dataset: Dataset,
  shapes: Shape[],
  labels: Int32Array,
  side: 0 | 1,
): Partition {
  const { pixels, scene } = dataset;
  const pixelLabels = scene?.image && new Int16Array(scene.image.shades.length).fill(-1);
  pixels?.forEach((pixel, row) => {
    if (pixelLabels) pixelLabels[pixel] = labels[row] ?? -1;
  });
  const agreement = agreementOf(dataset, labels);
  return {
    kind: "partition",
    side,
    shapes,
    labels: Int32Array.from(shownRows(dataset), (row) => labels[row] ?? -1),
    pixelLabels,
    caption: `${shapes.length} cluster${shapes.length === 1 ? "" : "s"}${agreement ? ` · NMI ${agreement}` : ""}`,
  };
}
