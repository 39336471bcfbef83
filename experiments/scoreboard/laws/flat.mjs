// Skewed and uniform laws in flat space.
import { range } from "../../lib/report.mjs";
import { combine, dot } from "../random.mjs";
import { sum } from "./group.mjs";

/** @typedef {import("../random.mjs").Random} Random */

/**
 * A law with mean zero, before it is stretched, turned and moved.
 * @typedef {object} StandardLaw
 * @property {() => number[]} draw
 * @property {(point: number[]) => number} logDensity
 * @property {(direction: number[]) => number} extent Of the projection on a vector: its standard
 *   deviation for a skewed law, and its largest value for a uniform one.
 */

/**
 * @typedef {object} ScalarLaw
 * @property {number} mean
 * @property {number} deviation
 * @property {() => number} draw
 * @property {(x: number) => number} logDensity Up to a constant, so groups must share the law.
 */

/** @type {(vector: number[]) => number} */
const norm = (vector) => Math.hypot(...vector);

/**
 * f(x) ∝ x^(a−1) exp(−x), the sum of a exponential variables (Devroye 1986, Non-Uniform Random
 * Variate Generation, chapter 9).
 * @type {(shape: number, random: Random) => ScalarLaw} The shape a is whole.
 */
export const gamma = (shape, random) => ({
  mean: shape,
  deviation: Math.sqrt(shape),
  draw: () => sum(range(shape).map(() => -Math.log(1 - random.uniform()))),
  logDensity: (x) => (x > 0 ? (shape - 1) * Math.log(x) - x : -Infinity),
});

/**
 * f(x) ∝ exp(−log² x / 2σ²) / x, the law of exp(σZ) for a standard normal Z (Aitchison and Brown
 * 1957, The Lognormal Distribution).
 * @type {(sigma: number, random: Random) => ScalarLaw}
 */
export const lognormal = (sigma, random) => ({
  mean: Math.exp(sigma ** 2 / 2),
  deviation: Math.sqrt(Math.expm1(sigma ** 2) * Math.exp(sigma ** 2)),
  draw: () => Math.exp(sigma * Number(random.normals(1)[0])),
  logDensity: (x) => (x > 0 ? -Math.log(x) - (Math.log(x) / sigma) ** 2 / 2 : -Infinity),
});

/** @type {(x: number) => number} Φ, to within 10⁻⁷ (Abramowitz and Stegun 1964, 26.2.17). */
function normalCdf(x) {
  const t = 1 / (1 + 0.2316419 * Math.abs(x));
  const coefficients = [0.31938153, -0.356563782, 1.781477937, -1.821255978, 1.330274429];
  const series = sum(coefficients.map((coefficient, i) => coefficient * t ** (i + 1)));
  const tail = (series * Math.exp(-(x ** 2) / 2)) / Math.sqrt(2 * Math.PI);
  return x < 0 ? tail : 1 - tail;
}

/**
 * f(x) = 2φ(x)Φ(αx) (Azzalini 1985), the law of δ|U| + √(1 − δ²) V for standard normal U and V,
 * with δ = α/√(1 + α²) (Henze 1986).
 * @type {(alpha: number, random: Random) => ScalarLaw}
 */
export function skewNormal(alpha, random) {
  const delta = alpha / Math.hypot(1, alpha);
  const mean = delta * Math.sqrt(2 / Math.PI);
  return {
    mean,
    deviation: Math.sqrt(1 - mean ** 2),
    draw() {
      const [u = 0, v = 0] = random.normals(2);
      return delta * Math.abs(u) + Math.sqrt(1 - delta ** 2) * v;
    },
    logDensity: (x) => Math.log(normalCdf(alpha * x)) - x ** 2 / 2,
  };
}

/** @type {(dim: number, law: ScalarLaw) => StandardLaw} Independent, each of variance 1. */
export const independentColumns = (dim, { mean, deviation, draw, logDensity }) => ({
  draw: () => range(dim).map(() => (draw() - mean) / deviation),
  logDensity: (point) => sum(point.map((entry) => logDensity(mean + deviation * entry))),
  extent: norm,
});

/** @type {(dim: number, random: Random) => StandardLaw} Uniform on [−1, 1]^dim. */
export const box = (dim, random) => ({
  draw: () => range(dim).map(() => 2 * random.uniform() - 1),
  logDensity: (point) => (point.every((entry) => Math.abs(entry) <= 1) ? 0 : -Infinity),
  extent: (direction) => sum(direction.map(Math.abs)),
});

/**
 * Uniform in the unit ball: the first d coordinates of a uniform unit vector of length d + 2
 * (Voelker, Gosmann and Stewart 2017). Its volume is left out of the density, as the box's is,
 * which changes no Bayes label while the groups do not overlap.
 * @type {(dim: number, random: Random) => StandardLaw}
 */
export const ball = (dim, random) => ({
  draw() {
    const normals = random.normals(dim + 2);
    return normals.slice(0, dim).map((entry) => entry / norm(normals));
  },
  logDensity: (point) => (norm(point) <= 1 ? 0 : -Infinity),
  extent: norm,
});

/**
 * The law of center + Σ zᵢ axesᵢ, where z follows the standard law.
 * @param {StandardLaw} law
 * @param {number[]} center
 * @param {number[][]} axes Orthogonal.
 * @returns {import("./group.mjs").Group}
 */
export function placed(law, center, axes) {
  const logVolume = sum(axes.map((axis) => Math.log(norm(axis))));
  return {
    center,
    draw: () => combine(center, axes, law.draw()),
    logDensity(point) {
      const offset = combine(point, [center], [-1]);
      return law.logDensity(axes.map((axis) => dot(offset, axis) / dot(axis, axis))) - logVolume;
    },
  };
}
