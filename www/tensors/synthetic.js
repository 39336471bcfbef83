// Regression problems with known truth. Tests, benchmarks and experiments use them too.
import { euclidean, gaussian, spd, symmetricNormal } from "manifold-stats";

/**
 * @param {number} size
 * @param {number} value
 * @returns {number[][]}
 */
export function diagonal(size, value) {
  return Array.from({ length: size }, (_, i) =>
    Array.from({ length: size }, (_, j) => (i === j ? value : 0)),
  );
}

/**
 * Adds Riemannian Gaussian noise to SPD matrices.
 * @param {number[][][]} matrices
 * @param {number} sigma
 * @param {number} seed
 * @returns {number[][][]}
 */
export function withNoise(matrices, sigma, seed) {
  const size = matrices[0]?.length ?? 1;
  const [manifold, identity] = [spd(size), diagonal(size, 1)];
  const errors = gaussian(manifold, { mean: identity, sigma }).sample(matrices.length, { seed });
  return matrices.map((matrix, row) =>
    manifold.exp(
      matrix,
      manifold.transport(identity, matrix, manifold.log(identity, errors[row] ?? identity)),
    ),
  );
}

/**
 * The protocol of Kim et al., §5.1: each geodesic holds near its own value of one covariate.
 * @param {{ count: number, geodesics: number, seed: number, size?: number }} options
 */
export function localGeodesics({ count, geodesics, seed, size = 3 }) {
  const [manifold, identity] = [spd(size), diagonal(size, 1)];
  const unit = Math.sqrt(6 / manifold.dim);
  const bases = gaussian(manifold, { mean: identity, sigma: 0.55 * unit }).sample(geodesics, {
    seed: 4 * seed,
  });
  const slopes = symmetricNormal({ mean: diagonal(size, 0), scale: 1.2 * unit }).sample(geodesics, {
    seed: 4 * seed + 1,
  });
  const offsets = gaussian(euclidean(1), { mean: [0], sigma: 0.22 }).sample(count, {
    seed: 4 * seed + 2,
  });
  /** @type {(label: number, x: number) => number[][]} */
  const along = (label, x) => {
    const base = bases[label] ?? identity;
    const step = (slopes[label] ?? identity).map((row) => row.map((entry) => entry * (x - label)));
    return manifold.exp(base, manifold.transport(identity, base, step));
  };
  const labels = offsets.map((_, row) => row % geodesics);
  const x = offsets.map(([offset = 0], row) => (row % geodesics) + offset);
  const y = withNoise(
    x.map((value, row) => along(row % geodesics, value)),
    0.25 * unit,
    4 * seed + 3,
  );
  /**
   * The generating model's own prediction: the two nearest geodesics, weighted by their covariate densities.
   * @param {number} value
   */
  const predict = (value) => {
    const left = Math.max(0, Math.min(geodesics - 2, Math.floor(value)));
    const share = 1 / (1 + Math.exp((left + 0.5 - value) / 0.22 ** 2));
    return manifold.geodesic(along(left, value), along(left + 1, value), share);
  };
  return { x, y, labels, predict };
}
