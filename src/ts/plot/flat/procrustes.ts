// Procrustes alignment of configurations of landmarks. Each is kept as x, y and z, with z = 0 in the plane.
import { fail } from "../../core/errors.js";

/** By rows. */
export type Rotation = number[][];

const JACOBI_SWEEPS = 8;
/** An off-diagonal entry below this is taken for 0. The matrices come from shapes of size 1. */
const NEGLIGIBLE_ENTRY = 1e-13;
/** The mean of aligned shapes moves by far less than a pixel after so many iterations. */
const MEAN_ITERATIONS = 3;

/** Gives points of the plane a z of 0. */
export function inSpace(values: Float64Array, dimensions: number): Float64Array {
  if (dimensions === 3) return values;
  return new Float64Array(1.5 * values.length).map((_, at) =>
    at % 3 === 2 ? 0 : (values[2 * Math.floor(at / 3) + (at % 3)] as number),
  );
}

/** The landmarks (xᵢ − x̄) / √(Σ ‖xᵢ − x̄‖²), which are centred and have a centroid size of 1. */
export function preshapeOf(name: string, shape: Float64Array): Float64Array {
  const centered = shape.slice();
  let largest = 0;
  for (let axis = 0; axis < 3; axis++) {
    let centroid = 0;
    for (let at = axis; at < shape.length; at += 3)
      centroid += (shape[at] as number) / (shape.length / 3);
    for (let at = axis; at < shape.length; at += 3) {
      centered[at] = (shape[at] as number) - centroid;
      largest = Math.max(largest, Math.abs(centered[at] as number));
    }
  }
  if (!(largest > 0 && Number.isFinite(largest)))
    fail("invalid-input", `${name} has all its landmarks in one place, so it has no shape`);
  // Scaled first, so that no square overflows.
  let squares = 0;
  for (const entry of centered) squares += (entry / largest) ** 2;
  for (let at = 0; at < shape.length; at++)
    centered[at] = (centered[at] as number) / largest / Math.sqrt(squares);
  return centered;
}

/**
 * The eigenvectors of a small symmetric matrix A, from the largest eigenvalue down, by Jacobi's
 * method. Each step zeroes A[p][q] by a rotation through θ, where tan 2θ = 2 A[p][q] / (A[p][p] − A[q][q]).
 */
function eigenvectors(symmetric: number[][]): number[][] {
  const size = symmetric.length;
  const matrix = ([] as number[]).concat(...symmetric);
  // The identity, whose rows become the eigenvectors.
  const vectors = matrix.map((_, at) => Number(at % (size + 1) === 0));
  const entry = (row: number, column: number): number => matrix[row * size + column] as number;
  for (let sweep = 0; sweep < JACOBI_SWEEPS; sweep++)
    for (let p = 0; p < size; p++)
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(entry(p, q)) < NEGLIGIBLE_ENTRY) continue;
        const angle = Math.atan((2 * entry(p, q)) / (entry(p, p) - entry(q, q))) / 2;
        const cosine = Math.cos(angle);
        const sine = Math.sin(angle);
        for (let row = 0; row < size; row++) {
          rotatePair(matrix, row * size + p, row * size + q, cosine, sine);
          rotatePair(vectors, p * size + row, q * size + row, cosine, sine);
        }
        for (let column = 0; column < size; column++)
          rotatePair(matrix, p * size + column, q * size + column, cosine, sine);
      }
  return symmetric
    .map((_, index) => index)
    .sort((a, b) => entry(b, b) - entry(a, a))
    .map((index) => vectors.slice(index * size, (index + 1) * size));
}

/** A Givens rotation of two entries. */
function rotatePair(
  list: number[],
  first: number,
  second: number,
  cosine: number,
  sine: number,
): void {
  const before = list[first] as number;
  list[first] = cosine * before + sine * (list[second] as number);
  list[second] = cosine * (list[second] as number) - sine * before;
}

/** The 3×3 matrix Σ aᵢ bᵢᵀ by rows, for the landmarks aᵢ of `first` and bᵢ of `second`. */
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
 * The rotation R that minimises Σ ‖R aᵢ − bᵢ‖², for the landmarks aᵢ of `shape` and bᵢ of `target`,
 * after Horn, "Closed-form solution of absolute orientation using unit quaternions". Its quaternion
 * is the leading eigenvector of the 4×4 matrix below, whose entries come from Σ aᵢ bᵢᵀ.
 *
 * A shape in the plane is rotated only about z, by atan2(xy − yx, xx + yy), and is never flipped over.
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
  const halfAngle = Math.atan2(xy - yx, xx + yy) / 2;
  const [w = 1, x = 0, y = 0, z = 0] =
    dimensions === 2
      ? [Math.cos(halfAngle), 0, 0, Math.sin(halfAngle)]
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

/** R xᵢ, for each landmark xᵢ. */
export function rotated(values: Float64Array, rotation: Rotation): Float64Array {
  const turned = new Float64Array(values.length);
  for (const [axis, [a = 0, b = 0, c = 0]] of rotation.entries())
    for (let at = 0; at < values.length; at += 3)
      turned[at + axis] =
        a * (values[at] as number) +
        b * (values[at + 1] as number) +
        c * (values[at + 2] as number);
  return turned;
}

/**
 * Gower's generalised Procrustes mean. It starts at the first preshape, and so has its orientation.
 * Each iteration sets it to the preshape of Σ Rₖ Xₖ, where Rₖ rotates the preshape Xₖ onto the mean.
 */
export function consensusOf(preshapes: Float64Array[], dimensions: number): Float64Array {
  let mean = preshapes[0] as Float64Array;
  for (let iteration = 0; iteration < MEAN_ITERATIONS; iteration++) {
    const sum = new Float64Array(mean.length);
    for (const shape of preshapes) {
      const aligned = rotated(shape, rotationOnto(shape, mean, dimensions));
      for (let at = 0; at < sum.length; at++)
        sum[at] = (sum[at] as number) + (aligned[at] as number);
    }
    mean = preshapeOf("the mean", sum);
  }
  return mean;
}

/**
 * The rotation that lays a shape's longest axis along x, and its shortest along z. Its rows are the
 * two leading eigenvectors of Σ xᵢ xᵢᵀ and their cross product, so it makes no mirror image.
 */
export function principalView(shape: Float64Array): Rotation {
  const sums = crossProducts(shape, shape);
  const scatterMatrix = [sums.slice(0, 3), sums.slice(3, 6), sums.slice(6, 9)];
  const [first = [], second = []] = eigenvectors(scatterMatrix);
  const [x1 = 1, y1 = 0, z1 = 0] = first;
  const [x2 = 0, y2 = 1, z2 = 0] = second;
  return [
    [x1, y1, z1],
    [x2, y2, z2],
    [y1 * z2 - z1 * y2, z1 * x2 - x1 * z2, x1 * y2 - y1 * x2],
  ];
}
