// Seeded random numbers. They use nothing from the library under test.
import { randomInt, randomLcg, randomNormal } from "d3-random";
import { range } from "../lib/report.mjs";

/** @typedef {ReturnType<typeof seeded>} Random */

/** Defaults are tuned on seeds below 1000. The environment can choose fresh ones. */
export const FIRST_SEED = Number(process.env.MANIFOLD_STATS_FIRST_SEED ?? 1000);

/** @type {(a: number[], b: number[]) => number} */
export const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * Number(b[i]), 0);

/** @type {(vector: number[], factor: number) => number[]} */
export const times = (vector, factor) => vector.map((entry) => entry * factor);

/** @type {(start: number[], vectors: number[][], factors: number[]) => number[]} start + Σ factorsⱼ vectorsⱼ. */
export const combine = (start, vectors, factors) =>
  start.map((entry, i) =>
    vectors.reduce((sum, vector, j) => sum + Number(vector[i]) * Number(factors[j]), entry),
  );

/** @param {string} name Any text, which sets the seed. */
export function seeded(name) {
  const hash = [...name].reduce(
    (state, letter) => Math.imul(state ^ letter.charCodeAt(0) ^ (state >>> 15), 0x2c1b3c6d),
    1,
  );
  const uniform = randomLcg((hash >>> 0) / 2 ** 32);
  const normal = randomNormal.source(uniform)();
  /** @type {(count: number) => number[]} */
  const normals = (count) => range(count).map(() => normal());
  /** @type {(low: number, high: number) => number} */
  const whole = (low, high) => randomInt.source(uniform)(low, high + 1)();
  return {
    uniform,
    normals,
    whole,
    /** @type {(low: number, high: number) => number} Uniform in the logarithm. */
    between: (low, high) => low * (high / low) ** uniform(),
    /** @type {<Item>(...items: Item[]) => Item} */
    pick: (...items) => /** @type {(typeof items)[number]} */ (items[whole(0, items.length - 1)]),
    /** @type {(size: number) => number[][]} The rows of an orthogonal matrix. */
    rotation(size) {
      /** @type {number[][]} */
      const rows = [];
      while (rows.length < size) {
        const fresh = normals(size);
        const row = combine(
          fresh,
          rows,
          rows.map((earlier) => -dot(fresh, earlier)),
        );
        rows.push(times(row, 1 / Math.hypot(...row)));
      }
      return rows;
    },
  };
}
