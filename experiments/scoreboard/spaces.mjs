// The spaces that problems are drawn on. A point is a flat list of numbers here.
import { euclidean, grassmann, spd, sphere } from "manifold-stats";
import { range } from "../lib/report.mjs";
import { times } from "./random.mjs";

/**
 * @typedef {object} Space
 * @property {import("manifold-stats").Manifold<any>} manifold
 * @property {number[]} center
 * @property {number} reach How far from the center clusters may lie.
 * @property {(point: number[]) => any} shaped A point as the manifold takes it.
 * @property {(point: number[], step: number) => number[]} round Rounds as a user's notation would.
 */

/** @type {Space["round"]} */
const roundEntries = (point, step) => point.map((entry) => step * Math.round(entry / step));

/** @type {Space["round"]} */
function roundAngles([x = 0, y = 0, z], step) {
  const angles = [Math.atan2(y, x), Math.asin(z ?? 0)];
  const [azimuth = 0, elevation = 0] = roundEntries(angles, Math.PI / Math.ceil(Math.PI / step));
  const level = times([Math.cos(azimuth), Math.sin(azimuth)], Math.cos(elevation));
  return z === undefined ? level : [...level, Math.sin(elevation)];
}

/** @type {(dim: number, random: import("./random.mjs").Random) => Omit<Space, "manifold" | "reach" | "shaped">} */
const directions = (dim, random) => ({
  center: random.rotation(dim + 1)[0] ?? [],
  round: roundAngles,
});

/** @type {Record<import("./kinds.mjs").SpaceName, (dim: number, random: import("./random.mjs").Random) => Space>} */
export const spaces = {
  flat: (dim, random) => ({
    manifold: euclidean(dim),
    center: times(random.normals(dim), 50),
    reach: 100,
    shaped: (point) => point,
    round: roundEntries,
  }),
  sphere: (dim, random) => ({
    ...directions(dim, random),
    manifold: sphere(dim),
    reach: 1.6,
    shaped: (point) => point,
  }),
  axes: (dim, random) => ({
    ...directions(dim, random),
    manifold: grassmann(dim + 1, 1),
    reach: 1.3,
    shaped: (point) => point.map((entry) => [entry]),
  }),
  spd(dim) {
    const size = Math.max(2, Math.round(Math.sqrt(2 * dim) - 0.5));
    return {
      manifold: spd(size),
      center: range(size * size).map((entry) => (entry % (size + 1) ? 0 : 1)),
      reach: 1.2,
      shaped: (point) => range(size).map((row) => point.slice(row * size, (row + 1) * size)),
      round: (point, step) => roundEntries(point, step / 2),
    };
  },
};
