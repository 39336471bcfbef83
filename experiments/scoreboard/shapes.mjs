// Clusters that lie along curves, with varied noise, density and size.
import { range } from "../lib/report.mjs";
import { dot, seeded } from "./random.mjs";

/** @typedef {(along: number) => number[]} Curve From 0 to 1, at about an even speed. */
/** @typedef {{ curves: Curve[], gap: number }} Shape `gap` is the least distance between curves. */

/** @type {(radius: number, from: number, to: number, x?: number, y?: number) => Curve} Angles are in half turns. */
const arc =
  (radius, from, to, x = 0, y = 0) =>
  (along) => {
    const angle = Math.PI * (from + along * (to - from));
    return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
  };

/** @type {(arms: number, turns: number) => Shape} */
function spirals(arms, turns) {
  const inner = 0.3;
  /** @type {(arm: number) => Curve} */
  const curve = (arm) => (along) => {
    const radius = Math.sqrt(inner ** 2 + along * (1 - inner ** 2));
    const angle = 2 * Math.PI * ((turns * (radius - inner)) / (1 - inner) + arm / arms);
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  };
  return { curves: range(arms).map(curve), gap: (0.9 * (1 - inner)) / (turns * arms) };
}

/** @type {Record<string, (random: import("./random.mjs").Random) => Shape>} */
export const shapes = {
  "two spiral arms": ({ between }) => spirals(2, between(0.8, 1.5)),
  "three spiral arms": ({ between }) => spirals(3, between(0.6, 1.1)),
  "four spiral arms": ({ between }) => spirals(4, between(0.5, 0.8)),
  rings({ whole, between }) {
    const gap = between(0.6, 1);
    return { curves: range(whole(2, 3)).map((ring) => arc(0.6 + ring * gap, 0, 2)), gap };
  },
  moons: () => ({ curves: [arc(1, 0, 1), arc(1, 1, 2, 1, 0.5)], gap: 0.5 }),
  faces: () => ({
    curves: [
      arc(1.3, 0, 2),
      arc(0.65, 1.15, 1.85),
      arc(0.03, 0, 2, -0.4, 0.5),
      arc(0.03, 0, 2, 0.4, 0.5),
    ],
    gap: 0.6,
  }),
  "links in 3-D": () => ({
    curves: [
      (along) => [...arc(1, 0, 2)(along), 0],
      (along) => arc(1, 0, 2, 1, 0)(along).flatMap((entry, axis) => (axis ? [0, entry] : [entry])),
    ],
    gap: 1,
  }),
};

/** @type {(curve: Curve) => number} */
function lengthOf(curve) {
  const places = range(101).map((step) => curve(step / 100));
  const steps = places
    .slice(1)
    .map((to, i) => Math.hypot(...to.map((x, d) => x - Number(places[i]?.[d]))));
  return steps.reduce((sum, step) => sum + step);
}

/** @type {(kind: string, seed: number) => { points: number[][], truth: number[], k: number, draw: () => number[][] }} `draw` gives fresh rows. */
export function drawShape(kind, seed) {
  const random = seeded(`${kind} ${seed}`);
  const { curves, gap } = /** @type {(typeof shapes)[string]} */ (shapes[kind])(random);
  // Rows are placed at random, so with too few a curve would have holes wider than the gap.
  const demands = curves.map(
    (curve) => Math.max(3, lengthOf(curve) / gap) * random.between(1, 1.6),
  );
  const total = demands.reduce((sum, demand) => sum + demand);
  const rows = random.between(Math.min(1000, Math.max(200, 13 * total)), 1000);
  const noise = gap * random.between(0.03, 0.13);
  const unit = random.between(0.01, 100);
  const rotation = random.rotation(curves[0]?.(0).length ?? 2);
  const truth = demands.flatMap((demand, label) =>
    range(Math.floor((rows * demand) / total)).map(() => label),
  );
  const draw = () =>
    truth.map((label) => {
      const errors = random.normals(rotation.length);
      const place = (curves[label]?.(random.uniform()) ?? []).map(
        (x, d) => x + noise * Number(errors[d]),
      );
      return rotation.map((axis) => unit * dot(axis, place));
    });
  return { points: draw(), truth, k: curves.length, draw };
}

/**
 * The points, and after them uniform noise over their box, as a share of all the rows.
 * @type {(points: number[][], share: number, seed: number) => number[][]}
 */
export function amongNoise(points, share, seed) {
  const { uniform } = seeded(`noise ${seed}`);
  const sides = (points[0] ?? []).map((_, axis) => {
    const values = points.map((point) => Number(point[axis]));
    return { low: Math.min(...values), high: Math.max(...values) };
  });
  const noise = range(Math.round((points.length * share) / (1 - share))).map(() =>
    sides.map(({ low, high }) => low + uniform() * (high - low)),
  );
  return [...points, ...noise];
}

/**
 * The integral of a LAND's density in the plane, by a sum over a fine grid.
 * @type {(land: import("manifold-stats").Land, points: number[][]) => number}
 */
export function massOf(land, points) {
  const side = 140;
  /** @type {(axis: number) => [number, number]} */
  const span = (axis) => {
    const values = points.map((point) => Number(point[axis]));
    const low = Math.min(...values);
    const high = Math.max(...values);
    return [low - 0.15 * (high - low), high + 0.15 * (high - low)];
  };
  const x = span(0);
  const y = span(1);
  const cell = ((x[1] - x[0]) * (y[1] - y[0])) / (side - 1) ** 2;
  /** @type {(ends: [number, number], step: number) => number} */
  const at = ([low, high], step) => low + ((high - low) * step) / (side - 1);
  const grid = land.logDensity(
    range(side ** 2).map((i) => [at(x, i % side), at(y, Math.floor(i / side))]),
  );
  return Array.from(grid).reduce((mass, value) => mass + cell * Math.exp(value), 0);
}
