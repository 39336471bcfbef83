// Proposes where the groups of a problem lie. The caller rejects layouts without clear valleys.
import { range } from "../../lib/report.mjs";
import { combine, dot, times } from "../random.mjs";
import { girdle, normalize, turnAway, vonMisesFisher, watsonCluster } from "./directions.mjs";
import { placed } from "./flat.mjs";
import { cholesky, gram, wishart } from "./wishart.mjs";

/** @typedef {import("./group.mjs").Group} Group */
/** @typedef {import("../random.mjs").Random} Random */

/**
 * @typedef {object} LawDesign
 * @property {number} dim For `spd`, the size of the matrices.
 * @property {number} k
 * @property {number} rows
 * @property {number} separation Between neighbouring centers, in the spread or extent of the law.
 * @property {number} imbalance The largest weight over the smallest.
 * @property {number} [noiseShare] Of rows spread evenly over the whole sphere.
 */

/** The widest group over the narrowest, at most. */
const SPREAD_RATIO = 1.6;
/** The longest axis of a flat group over its shortest, at most. */
const ELONGATION = 3;
/** In radians, the root mean square angle to its mean beyond which a group fills the sphere. */
const WIDEST_CLUSTER = 0.7;

/** @type {(widest: number, random: Random) => number} */
const spreadBelow = (widest, random) => random.between(widest / SPREAD_RATIO, widest);

/**
 * Each cluster lies a fixed angle from an earlier one.
 * @param {typeof vonMisesFisher} law
 * @param {LawDesign} design
 * @param {Random} random
 * @returns {Group[]}
 */
export function directionClusters(law, { dim, k, separation }, random) {
  const fittingSpread = (2 * Math.PI) / Math.max(2, k) / separation;
  const widest = random.between(0.4, 1) * Math.min(fittingSpread, WIDEST_CLUSTER / Math.sqrt(dim));
  const means = [normalize(random.normals(dim + 1))];
  while (means.length < k) {
    means.push(turnAway(random.pick(...means), separation * widest, random));
  }
  return means.map((mean) => law(mean, spreadBelow(widest, random), random));
}

/**
 * One girdle, a girdle and a cluster at its pole, or two girdles. Great circles always cross, so
 * two girdles are parallel small circles, and are drawn only on the sphere.
 * @type {(space: string, design: LawDesign, random: Random) => Group[]}
 */
export function girdles(space, { k, separation }, random) {
  const frame = random.rotation(3);
  const [pole = []] = frame;
  const widest = (random.between(0.4, 1) * (Math.PI / 2)) / separation;
  /** @type {(latitude: number) => Group} */
  const girdleAt = (latitude) => girdle(frame, latitude, spreadBelow(widest, random), random);
  if (k === 1) return [girdleAt(0)];
  if (space === "sphere" && random.pick(true, false)) {
    const latitude = (separation * widest) / 2;
    return [girdleAt(latitude), girdleAt(-latitude)];
  }
  const cluster = space === "axes" ? watsonCluster : vonMisesFisher;
  return [girdleAt(0), cluster(pole, spreadBelow(widest, random), random)];
}

/**
 * Groups whose centers are `separation` times their mean extent apart, or more.
 * @type {(lawOf: () => import("./flat.mjs").StandardLaw, design: LawDesign, random: Random) => Group[]}
 */
export function flatGroups(lawOf, { dim, k, separation }, random) {
  /** @typedef {{ law: import("./flat.mjs").StandardLaw, axes: number[][] }} Shape */
  /** @type {(shape: Shape, direction: number[]) => number} */
  const extent = ({ law, axes }, direction) => law.extent(axes.map((axis) => dot(axis, direction)));
  /** @type {(first: Shape, second: Shape, direction: number[]) => number} */
  const room = (first, second, direction) =>
    (separation * (extent(first, direction) + extent(second, direction))) / 2;
  const columns = range(dim).map((i) => range(dim).map((j) => Number(i === j)));
  const isTilted = random.pick(true, false);
  /** @type {(Shape & { center: number[] })[]} */
  const groups = [];
  while (groups.length < k) {
    const frame = isTilted ? random.rotation(dim) : columns;
    const axes = frame.map((axis) => times(axis, random.between(1, ELONGATION)));
    const shape = { law: lawOf(), axes };
    const neighbour = random.pick(...groups);
    const direction = normalize(random.normals(dim));
    // The margin keeps rounding from rejecting the neighbour itself.
    const center = neighbour
      ? combine(neighbour.center, [direction], [1.001 * room(neighbour, shape, direction)])
      : times(random.normals(dim), 50);
    const isClear = groups.every((other) => {
      const gap = combine(center, [other.center], [-1]);
      return Math.hypot(...gap) >= room(other, shape, normalize(gap));
    });
    if (isClear) groups.push({ ...shape, center });
  }
  return groups.map(({ law, center, axes }) => placed(law, center, axes));
}

/**
 * Each covariance is L R exp(D) Rᵀ Lᵀ, where L Lᵀ is an earlier one, R is a rotation and D is
 * diagonal. The affine-invariant distance between the two is ‖D‖, and in that metric a Wishart
 * matrix of n degrees of freedom has a spread of about √(2/n) along each axis.
 * @type {(design: LawDesign, random: Random) => Group[]}
 */
export function wishartGroups({ dim, k, separation }, random) {
  const dof = Math.round(random.between(3 * dim, 200));
  const distance = separation * Math.sqrt(2 / dof);
  const covariances = [gram(range(dim).map(() => random.normals(2 * dim)))];
  while (covariances.length < k) {
    const logStretches = times(normalize(random.normals(dim)), distance);
    const axes = random
      .rotation(dim)
      .map((axis, i) => times(axis, Math.exp(Number(logStretches[i]) / 2)));
    const factor = cholesky(random.pick(...covariances));
    covariances.push(gram(factor.map((row) => axes.map((axis) => dot(row, axis)))));
  }
  return covariances.map((covariance) => wishart(covariance, dof, random));
}
