// Lays configurations of landmarks over one another. Each is kept as x, y and z, with z = 0 in the plane.
import { fail } from "../../core/errors.js";
import { range } from "../core/numbers.js";

/** By rows. */
export type Rotation = number[][];

const JACOBI_SWEEPS = 8;
/** The mean of aligned shapes moves by far less than a pixel after so many rounds. */
const MEAN_ROUNDS = 3;

/** Gives points of the plane a z of 0. */
export function inSpace(values: Float64Array, dimensions: number): Float64Array {
  if (dimensions === 3) return values;
  return new Float64Array(1.5 * values.length).map((_, at) =>
    at % 3 === 2 ? 0 : (values[2 * Math.floor(at / 3) + (at % 3)] as number),
  );
}

/** Centred, and of centroid size 1. `size` is what that was before. */
export function preshapeOf(
  name: string,
  shape: Float64Array,
): { preshape: Float64Array; size: number } {
  const count = shape.length / 3;
  const centroid = [0, 1, 2].map((axis) =>
    shape.reduce((sum, entry, at) => sum + (at % 3 === axis ? entry / count : 0), 0),
  );
  const centered = shape.map((entry, at) => entry - Number(centroid[at % 3]));
  const size = centered.reduce((length, entry) => Math.hypot(length, entry), 0);
  if (!(size > 0 && Number.isFinite(size)))
    fail("invalid-input", `${name} has all its landmarks in one place, so it has no shape`);
  return { preshape: centered.map((entry) => entry / size), size };
}

/** The eigenvectors of a small symmetric matrix by Jacobi's method, that of the largest eigenvalue first. */
function eigenvectors(symmetric: number[][]): number[][] {
  const size = symmetric.length;
  const matrix = symmetric.map((row) => [...row]);
  const vectors = range(size).map((row) => range(size).map((column) => Number(row === column)));
  const entry = (row: number, column: number): number => matrix[row]?.[column] as number;
  function turn(list: number[], first: number, second: number, cosine: number, sine: number): void {
    const before = list[first] as number;
    list[first] = cosine * before + sine * (list[second] as number);
    list[second] = cosine * (list[second] as number) - sine * before;
  }
  for (let sweep = 0; sweep < JACOBI_SWEEPS; sweep++)
    for (let p = 0; p < size; p++)
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(entry(p, q)) < 1e-13) continue;
        const angle = Math.atan((2 * entry(p, q)) / (entry(p, p) - entry(q, q))) / 2;
        const cosine = Math.cos(angle);
        const sine = Math.sin(angle);
        for (const row of [...matrix, ...vectors]) turn(row, p, q, cosine, sine);
        for (let column = 0; column < size; column++) {
          const pair = [entry(p, column), entry(q, column)];
          turn(pair, 0, 1, cosine, sine);
          matrix[p]?.splice(column, 1, pair[0] as number);
          matrix[q]?.splice(column, 1, pair[1] as number);
        }
      }
  return range(size)
    .sort((a, b) => entry(b, b) - entry(a, a))
    .map((column) => vectors.map((row) => row[column] as number));
}

/** Σ a·bᵀ over the landmarks. */
function crossProducts(first: Float64Array, second: Float64Array): number[] {
  const sums = new Array<number>(9).fill(0);
  for (let at = 0; at < first.length; at += 3)
    for (let entry = 0; entry < 9; entry++)
      sums[entry] =
        (sums[entry] as number) +
        (first[at + Math.floor(entry / 3)] as number) * (second[at + (entry % 3)] as number);
  return sums;
}

/**
 * The rotation that brings `shape` nearest to `target`, after Horn, "Closed-form solution of absolute
 * orientation using unit quaternions". A shape in the plane is turned only in it, and never over.
 */
export function rotationOnto(
  shape: Float64Array,
  target: Float64Array,
  dimensions: number,
): Rotation {
  const [xx = 0, xy = 0, xz = 0, yx = 0, yy = 0, yz = 0, zx = 0, zy = 0, zz = 0] = crossProducts(
    shape,
    target,
  );
  const half = Math.atan2(xy - yx, xx + yy) / 2;
  const [w = 1, x = 0, y = 0, z = 0] =
    dimensions === 2
      ? [Math.cos(half), 0, 0, Math.sin(half)]
      : (eigenvectors([
          [xx + yy + zz, yz - zy, zx - xz, xy - yx],
          [yz - zy, xx - yy - zz, xy + yx, zx + xz],
          [zx - xz, xy + yx, yy - xx - zz, yz + zy],
          [xy - yx, zx + xz, yz + zy, zz - xx - yy],
        ])[0] ?? []);
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
  ];
}

export function rotated(values: Float64Array, rotation: Rotation, scale = 1): Float64Array {
  return values.map((_, at) => {
    const [a = 0, b = 0, c = 0] = rotation[at % 3] ?? [];
    const start = at - (at % 3);
    return (
      scale *
      (a * (values[start] as number) +
        b * (values[start + 1] as number) +
        c * (values[start + 2] as number))
    );
  });
}

/** Gower's generalised Procrustes mean, turned as the first preshape is. */
export function consensusOf(preshapes: Float64Array[], dimensions: number): Float64Array {
  let mean = preshapes[0] as Float64Array;
  for (let round = 0; round < MEAN_ROUNDS; round++) {
    const sum = new Float64Array(mean.length);
    for (const shape of preshapes)
      for (const [at, entry] of rotated(shape, rotationOnto(shape, mean, dimensions)).entries())
        sum[at] = (sum[at] as number) + entry;
    mean = preshapeOf("the mean", sum).preshape;
  }
  return mean;
}

/** The rotation that lays a shape's longest axis along x, and its shortest along z. It makes no mirror image. */
export function principalView(shape: Float64Array): Rotation {
  const sums = crossProducts(shape, shape);
  const [[a = 1, b = 0, c = 0] = [], [d = 0, e = 1, f = 0] = []] = eigenvectors(
    [0, 3, 6].map((at) => sums.slice(at, at + 3)),
  );
  return [
    [a, b, c],
    [d, e, f],
    [b * f - c * e, c * d - a * f, a * e - b * d],
  ];
}
