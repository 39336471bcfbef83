// Curved data sets in the plane.
import { euclidean, tangentMixture } from "manifold-stats";

/** @typedef {(along: number) => number[]} Curve */

/**
 * Points spaced evenly along each curve in turn, plus noise.
 * @param {Curve[]} curves
 * @param {number} count
 * @param {number} noise
 * @param {number} seed
 */
function scatterAlong(curves, count, noise, seed) {
  const errors = tangentMixture(euclidean(2), [{ mean: [0, 0], covariance: noise ** 2 }]).sample(
    count,
    { seed },
  );
  const labels = errors.map((_, row) => row % curves.length);
  const points = errors.map((error, row) => {
    const place = curves[row % curves.length]?.(row / count) ?? [];
    return error.map((value, axis) => value + (place[axis] ?? 0));
  });
  return { points, labels };
}

/**
 * The first experiment of Arvanitidis et al.: 20 Gaussians along half an ellipse.
 * @param {number} count
 * @param {number} seed
 */
export function halfEllipse(count, seed) {
  const components = Array.from({ length: 20 }, (_, index) => ({
    mean: [Math.cos((Math.PI * index) / 19), 0.6 * Math.sin((Math.PI * index) / 19)],
    covariance: 0.06 ** 2,
  }));
  const mixture = tangentMixture(euclidean(2), components);
  return { points: mixture.sample(count, { seed }), mixture };
}

/**
 * @param {number} count
 * @param {number} seed
 */
export function moons(count, seed) {
  /** @type {Curve} */
  const upper = (along) => [Math.cos(Math.PI * along), Math.sin(Math.PI * along)];
  /** @type {Curve} */
  const lower = (along) => [1 - Math.cos(Math.PI * along), 0.5 - Math.sin(Math.PI * along)];
  return scatterAlong([upper, lower], count, 0.07, seed);
}

/**
 * @param {number} count
 * @param {number} seed
 */
export function spiral(count, seed) {
  /** @type {Curve} */
  const arm = (along) => {
    const radius = Math.sqrt(0.06 + along);
    return [radius * Math.cos(10 * radius), radius * Math.sin(10 * radius)];
  };
  return scatterAlong([arm], count, 0.035, seed);
}
