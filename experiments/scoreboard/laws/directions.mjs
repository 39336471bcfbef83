// Laws of unit vectors that are symmetric about an axis. Here t is the cosine of the angle to it.
import { range } from "../../lib/report.mjs";
import { combine, dot, times } from "../random.mjs";

/** @typedef {import("./group.mjs").Group} Group */
/** @typedef {import("../random.mjs").Random} Random */

/** A cell is then 0.02° wide, against a spread of over 1° in the narrowest group. */
const ANGLE_CELLS = 8192;

/** @type {(vector: number[]) => number[]} */
export const normalize = (vector) => times(vector, 1 / Math.hypot(...vector));

/** @type {(start: number[], angle: number, random: Random) => number[]} In a uniform direction. */
export function turnAway(start, angle, random) {
  const fresh = random.normals(start.length);
  const tangent = normalize(combine(fresh, [start], [-dot(fresh, start)]));
  return combine(times(start, Math.cos(angle)), [tangent], [Math.sin(angle)]);
}

/**
 * The law with density proportional to g(t). For vectors of length p, the angle θ to the axis has
 * density proportional to g(cos θ) sin^(p−2) θ, and the direction away from the axis is uniform
 * (Mardia and Jupp 2000, Directional Statistics, chapter 9). A table of θ's distribution function
 * gives both the draws and the normalising constant, so no Bessel or Kummer function is needed.
 * @param {number[]} axis
 * @param {(t: number) => number} logProfile log g.
 * @param {Random} random
 * @returns {Group}
 */
function symmetricAbout(axis, logProfile, random) {
  const cellWidth = Math.PI / ANGLE_CELLS;
  let total = 0;
  const cumulative = range(ANGLE_CELLS).map((cell) => {
    const angle = (cell + 0.5) * cellWidth;
    total += Math.exp(logProfile(Math.cos(angle))) * Math.sin(angle) ** (axis.length - 2);
    return total;
  });
  return {
    center: axis,
    draw() {
      const level = total * random.uniform();
      const cell = cumulative.findIndex((mass) => mass > level);
      return turnAway(axis, (cell + random.uniform()) * cellWidth, random);
    },
    logDensity: (point) => logProfile(dot(point, axis)) - Math.log(total * cellWidth),
  };
}

/**
 * g(t) = exp(κt), with κ = 1/spread²: the law of von Mises (1918) on the circle, and of Fisher
 * (1953) on the sphere.
 * @type {(mean: number[], spread: number, random: Random) => Group}
 */
export const vonMisesFisher = (mean, spread, random) =>
  symmetricAbout(mean, (t) => (t - 1) / spread ** 2, random);

/**
 * g(t) = 1/(1 + ρ² − 2ρt), with ρ = exp(−scale): a Cauchy law of that scale, wrapped round the
 * circle (Mardia and Jupp 2000, chapter 3).
 * @type {(mean: number[], scale: number, random: Random) => Group}
 */
export function wrappedCauchy(mean, scale, random) {
  const rho = Math.exp(-scale);
  return symmetricAbout(mean, (t) => -Math.log(1 + rho ** 2 - 2 * rho * t), random);
}

/**
 * g(t) = exp(κt²), with κ = 1/(2 spread²): the bipolar law of Watson (1965).
 * @type {(axis: number[], spread: number, random: Random) => Group}
 */
export const watsonCluster = (axis, spread, random) =>
  symmetricAbout(axis, (t) => (t ** 2 - 1) / (2 * spread ** 2), random);

/**
 * g(t) = exp(−κ(t − ν)²), with ν = sin(latitude): the small-circle law of Bingham and Mardia
 * (1978), which at latitude 0 is the girdle of Watson (1965). κ makes `spread` its width in radians.
 * @param {number[][]} frame The axis, and the point of the equator that the center lies above.
 * @param {number} latitude
 * @param {number} spread
 * @param {Random} random
 * @returns {Group}
 */
export function girdle([axis = [], equator = []], latitude, spread, random) {
  const height = Math.sin(latitude);
  const kappa = 1 / (2 * (spread * Math.cos(latitude)) ** 2);
  return {
    ...symmetricAbout(axis, (t) => -kappa * (t - height) ** 2, random),
    center: combine(times(axis, height), [equator], [Math.cos(latitude)]),
  };
}

/**
 * g(t) = 1.
 * @type {(dim: number, random: Random) => Group}
 */
export const uniformOnSphere = (dim, random) =>
  symmetricAbout(normalize(random.normals(dim + 1)), () => 0, random);
