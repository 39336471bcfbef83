// Regression problems with known truth.
import { euclidean, frechetMean, gaussian, spd, symmetricNormal } from "manifold-stats";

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
  const manifold = spd(size);
  const identity = diagonal(size, 1);
  const errors = gaussian(manifold, { mean: identity, sigma }).sample(matrices.length, { seed });
  return matrices.map((matrix, row) => {
    const error = manifold.log(identity, errors[row] ?? identity);
    return manifold.exp(matrix, manifold.transport(identity, matrix, error));
  });
}

/**
 * The protocol of Kim et al., §5.1: each geodesic holds near its own value of one covariate.
 * @param {{ count: number, geodesics: number, seed: number, size?: number }} options
 */
export function localGeodesics({ count, geodesics, seed, size = 3 }) {
  const manifold = spd(size);
  const identity = diagonal(size, 1);
  // At any size, this gives the distances of 3 × 3 matrices, which have 6 dimensions.
  const unit = Math.sqrt(6 / manifold.dim);
  const covariateSigma = 0.22;
  const bases = gaussian(manifold, { mean: identity, sigma: 0.55 * unit }).sample(geodesics, {
    seed: 4 * seed,
  });
  const slopes = symmetricNormal({ mean: diagonal(size, 0), scale: 1.2 * unit }).sample(geodesics, {
    seed: 4 * seed + 1,
  });
  const offsets = gaussian(euclidean(1), { mean: [0], sigma: covariateSigma }).sample(count, {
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
   * The true model's prediction: the two nearest geodesics, weighted by their covariate densities.
   * @param {number} value
   */
  const predict = (value) => {
    const left = Math.max(0, Math.min(geodesics - 2, Math.floor(value)));
    const share = 1 / (1 + Math.exp((left + 0.5 - value) / covariateSigma ** 2));
    return manifold.geodesic(along(left, value), along(left + 1, value), share);
  };
  return { x, y, labels, along, predict };
}

/**
 * Three regions of covariate space, each with its own geodesic surface in `spd(3)`. Odd seeds anchor
 * the surfaces at the origin, and even seeds each at its region's center.
 * @param {{ count: number, covariates: number, steepness: number, seed: number }} options
 */
export function geodesicRegions({ count, covariates, steepness, seed }) {
  const manifold = spd(3);
  const identity = diagonal(3, 1);
  const covariateSigma = 0.3;
  const centers = [0, 1, 2].map((region) => {
    const angle = (2 * Math.PI * region) / 3;
    const place = covariates === 1 ? [1.7 * (region - 1)] : [Math.cos(angle), Math.sin(angle), 0];
    return place.slice(0, covariates);
  });
  const bases = gaussian(manifold, { mean: identity, sigma: 0.55 }).sample(3, { seed: 4 * seed });
  const slopes = symmetricNormal({ mean: diagonal(3, 0), scale: steepness }).sample(
    3 * covariates,
    {
      seed: 4 * seed + 1,
    },
  );
  const origin = Array.from({ length: covariates }, () => 0);
  /** @type {(region: number, x: number[]) => number[][]} */
  const along = (region, x) => {
    const base = bases[region] ?? identity;
    const anchor = seed % 2 ? origin : (centers[region] ?? origin);
    /** @type {(i: number, j: number) => number} */
    const entry = (i, j) =>
      x.reduce(
        (sum, value, k) =>
          sum + (value - Number(anchor[k])) * Number(slopes[region * covariates + k]?.[i]?.[j]),
        0,
      );
    const step = identity.map((row, i) => row.map((_, j) => entry(i, j)));
    return manifold.exp(base, manifold.transport(identity, base, step));
  };
  const x = gaussian(euclidean(covariates), { mean: origin, sigma: covariateSigma })
    .sample(count, { seed: 4 * seed + 2 })
    .map((offset, row) => offset.map((value, k) => value + Number(centers[row % 3]?.[k])));
  const y = withNoise(
    x.map((place, row) => along(row % 3, place)),
    0.25,
    4 * seed + 3,
  );
  /**
   * The true model's prediction: its surfaces, weighted by their covariate densities.
   * @param {number[]} place
   */
  const predict = (place) => {
    const distances = centers.map((center) =>
      Math.hypot(...center.map((c, k) => c - Number(place[k]))),
    );
    const weights = distances.map((distance) => Math.exp(-((distance / covariateSigma) ** 2) / 2));
    return frechetMean(
      manifold,
      centers.map((_, region) => along(region, place)),
      { weights },
    ).point;
  };
  return { x, y, predict };
}
