// Directions in the picture's axes, where those are not the data's: for a camera, or for many
// dimensions.
import { type FlatArray, pca, type Vector } from "manifold-stats";

/**
 * The picture's x, y and z, each as a vector of the data's space. Absent where they are the data's.
 */
export type PictureAxes = Vector[] | undefined;

/** A camera has x right, y down and z forward. The globe has x toward the viewer and z up. */
export const CAMERA_AXES: Vector[] = [
  [0, 0, -1],
  [1, 0, 0],
  [0, -1, 0],
];
/** Points whose cosine to the centre is less are too near the edge of a globe to be read. */
const LEAST_COSINE = 0.1;
/** Where a point goes that is perpendicular to all three axes. */
const POLE = [0, 0, 1];

/** A circle gives a bare number for a point. */
export const vectorOf = (point: Vector | number): Vector => [point].flat();

function inner(axis: Vector, values: ArrayLike<number>, start = 0): number {
  let sum = 0;
  for (let at = 0; at < axis.length; at++) sum += Number(axis[at]) * Number(values[start + at]);
  return sum;
}

/**
 * The first three principal axes about the origin. Adding the opposite points puts the mean there.
 */
export function principalAxesOf(points: Vector[]): Vector[] {
  const opposites = points.map((point) => point.map((entry) => -entry));
  return pca([...points, ...opposites], { components: 3 }).directions;
}

export function projectAll(axes: PictureAxes, points: FlatArray): FlatArray {
  if (!axes) return points;
  const [count = 0, width = 0] = points.shape;
  const data = new Float64Array(3 * count);
  for (let row = 0; row < count; row++) {
    const scores = axes.map((axis) => inner(axis, points.data, row * width));
    data.set(scores.some(Boolean) ? scores : POLE, 3 * row);
  }
  return { data, shape: [count, 3] };
}

/**
 * Projects a point p and tangent vectors at it. With A the matrix of the picture's axes, the picture
 * shows Ap / |Ap|. The derivative of that map takes v to the tangent part of Av / |Ap|. This gives
 * Ap and Av / |Ap|, and the figure takes the tangent part.
 */
export function projectTangents(
  axes: PictureAxes,
  point: Vector | number,
  tangents: readonly (Vector | number)[] = [],
): { mean: Vector; tangents: Vector[] } {
  const project = (vector: Vector | number): Vector =>
    axes?.map((axis) => inner(axis, vectorOf(vector))) ?? vectorOf(vector);
  const mean = project(point);
  const isAngle = mean.length === 1;
  const length = isAngle ? 1 : Math.hypot(...mean);
  if (length === 0) return { mean: POLE, tangents: tangents.map(() => [0, 0, 0]) };
  return {
    mean,
    tangents: tangents.map((tangent) => project(tangent).map((entry) => entry / length)),
  };
}

/** Whether a globe can show all these vectors in space at once. */
export function fitOnOneSide({ data }: FlatArray): boolean {
  const sum = [0, 0, 0];
  for (let at = 0; at < data.length; at++) sum[at % 3] = Number(sum[at % 3]) + Number(data[at]);
  const sumLength = Math.hypot(...sum);
  for (let at = 0; at < data.length; at += 3) {
    const length = Math.hypot(...data.subarray(at, at + 3));
    if (!(inner(sum, data, at) / (sumLength * length) >= LEAST_COSINE)) return false;
  }
  return true;
}
