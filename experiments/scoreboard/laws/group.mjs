// What every law gives the scoreboard, and the mixture of several such groups.
import { range } from "../../lib/report.mjs";
import { combine, times } from "../random.mjs";

/**
 * A point is a flat list of numbers here.
 * @typedef {object} Group
 * @property {number[]} center A point where the density is at or near its highest.
 * @property {() => number[]} draw
 * @property {(point: number[]) => number} logDensity Up to a constant that a problem's groups share.
 */

/** @typedef {Group & { weight: number }} WeightedGroup */

/** A valley is clear if the density in it falls to this share of that at the lower center. */
const VALLEY_HEIGHT = 0.2;
/** Enough that a step is shorter than the narrowest gap between uniform groups. */
const PATH_STEPS = 100;

/** @type {(values: number[]) => number} */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @type {(groups: WeightedGroup[], point: number[]) => number} */
export function bayesLabel(groups, point) {
  const scores = groups.map(({ weight, logDensity }) => Math.log(weight) + logDensity(point));
  return scores.indexOf(Math.max(...scores));
}

/**
 * Whether the mixture's density has a clear valley on the path between two centers.
 * @param {WeightedGroup[]} groups
 * @param {number[]} start
 * @param {number[]} end
 * @param {(point: number[]) => number[]} project Takes a point of the straight line to the space.
 * @returns {boolean}
 */
export function hasValley(groups, start, end, project) {
  /** @type {(point: number[]) => number} */
  const density = (point) =>
    sum(groups.map(({ weight, logDensity }) => weight * Math.exp(logDensity(point))));
  const ceiling = VALLEY_HEIGHT * Math.min(density(start), density(end));
  return range(PATH_STEPS).some((step) => {
    const share = step / PATH_STEPS;
    return density(project(combine(times(start, 1 - share), [end], [share]))) < ceiling;
  });
}
