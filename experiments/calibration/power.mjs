// Power beside the classical test, where that test's assumptions hold.
import * as ms from "manifold-stats";
import { average, range } from "../lib/report.mjs";
import { dot, FIRST_SEED, seeded, times } from "../scoreboard/random.mjs";
import { LEVEL } from "./rates.mjs";

/** @typedef {import("../scoreboard/random.mjs").Random} Random */
/**
 * One draw of a comparison. It gives our p-value and the classical statistic. With `effect` 0 the
 * null hypothesis holds.
 * @typedef {(random: Random, effect: number, permutations: number) => Promise<[number, number]>} Contest
 */

const circle = ms.circle();
const globe = ms.sphere(2);

/** @type {(random: Random, mean: any, kappa: number, count: number) => any[]} */
const fisher = (random, mean, kappa, count) =>
  ms.vonMisesFisher({ mean, kappa }).sample(count, { seed: random.whole(0, 2 ** 31) });

/** @type {(first: number, second: number) => boolean[]} */
const labels = (first, second) => range(first + second).map((row) => row < first);

/** @type {(result: { pValue: number, tests: readonly { statistic: number }[] }, at?: number) => [number, number]} */
const againstListed = ({ pValue, tests }, at = 0) => [
  pValue,
  Math.abs(Number(tests[at]?.statistic)),
];

/** @type {(random: Random, permutations: number) => { seed: number, permutations: number }} */
const settings = (random, permutations) => ({ seed: random.whole(0, 2 ** 31), permutations });

/** @type {(compare: typeof ms.compareMeans, kappa: number, first: number, second: number, shift: number) => Contest} */
const onCircle = (compare, kappa, first, second, shift) => async (random, effect, permutations) => {
  const angles = [
    ...fisher(random, 1, kappa, first),
    ...fisher(random, 1 + effect * shift, kappa, second),
  ];
  return againstListed(
    await compare(circle, angles, labels(first, second), settings(random, permutations)),
  );
};

/** @type {(kappa: number, count: number, shift: number) => Contest} */
const onSphere = (kappa, count, shift) => async (random, effect, permutations) => {
  const means = [0, effect * shift].map((angle) => [Math.cos(angle), Math.sin(angle), 0]);
  const points = means.flatMap((mean) => fisher(random, mean, kappa, count));
  return againstListed(
    await ms.compareMeans(globe, points, labels(count, count), settings(random, permutations)),
  );
};

/** @type {(values: number[]) => number[]} */
const centered = (values) => values.map((value) => value - average(values));

/** @type {(values: number[]) => number} */
const sumOfSquares = (values) => dot(centered(values), centered(values));

/**
 * The length of the centred labels' projection on the centred columns, found by Gram–Schmidt. It
 * rises with Hotelling's T².
 * @type {(rows: number[][], groups: boolean[]) => number}
 */
function explained(rows, groups) {
  const target = centered(groups.map(Number));
  /** @type {number[][]} */
  const basis = [];
  for (const axis of range(Number(rows[0]?.length))) {
    let column = centered(rows.map((row) => Number(row[axis])));
    for (const earlier of basis) {
      const overlap = dot(column, earlier);
      column = column.map((value, row) => value - overlap * Number(earlier[row]));
    }
    basis.push(times(column, 1 / Math.hypot(...column)));
  }
  return Math.hypot(...basis.map((column) => dot(column, target)));
}

/** @type {(dim: number, count: number, shift: number) => Contest} Shifted across a long cloud. */
const correlated = (dim, count, shift) => async (random, effect, permutations) => {
  const groups = labels(count, count);
  const rows = groups.map((isFirst) => {
    const shared = 3 * Number(random.normals(1)[0]);
    return random
      .normals(dim)
      .map((z, axis) => z + shared + (isFirst && axis === 0 ? effect * shift : 0));
  });
  const { pValue } = await ms.compareMeans(
    ms.euclidean(dim),
    rows,
    groups,
    settings(random, permutations),
  );
  return [pValue, explained(rows, groups)];
};

/** @type {Record<string, Contest>} */
export const contests = {
  "compareMeans; Watson-Williams; κ 2, 20 and 20": onCircle(ms.compareMeans, 2, 20, 20, 0.65),
  "compareMeans; Watson-Williams; κ 4, 20 and 20": onCircle(ms.compareMeans, 4, 20, 20, 0.42),
  "compareMeans; Watson-Williams; κ 10, 15 and 45": onCircle(ms.compareMeans, 10, 15, 45, 0.23),
  "compareMeans; Watson's F; κ 20, 10 and 10": onSphere(20, 10, 0.29),
  "compareMeans; Watson's F; κ 8, 30 and 30": onSphere(8, 30, 0.27),
  "compareMeans; Hotelling; 3-D, 20 and 20": correlated(3, 20, 1.2),
  "compareMeans; Hotelling; 8-D, 15 and 15": correlated(8, 15, 1.6),
  async "compareMeans; paired t; 12 pairs"(random, effect, permutations) {
    const changes = random.normals(12).map((z) => 0.05 * (z + 0.75 * effect));
    const angles = random.normals(12).flatMap((z, pair) => [z / 2, z / 2 + Number(changes[pair])]);
    const subjects = range(24).map((row) => row >> 1);
    const groups = range(24).map((row) => row % 2);
    const { pValue } = await ms.compareMeans(circle, angles, groups, {
      ...settings(random, permutations),
      subjects,
    });
    return [pValue, average(changes) ** 2 / sumOfSquares(changes)];
  },
  async "compareSpreads; variance ratio; 30 and 30"(random, effect, permutations) {
    const [first = [], second = []] = [0.2, 0.2 + 0.11 * effect].map((spread) =>
      times(random.normals(30), spread),
    );
    const { pValue } = await ms.compareSpreads(
      circle,
      [...first, ...second],
      labels(30, 30),
      settings(random, permutations),
    );
    return [pValue, Math.abs(Math.log(sumOfSquares(first) / sumOfSquares(second)))];
  },
  "compareDistributions; Watson's U²; κ 2, 25 and 25": onCircle(
    ms.compareDistributions,
    2,
    25,
    25,
    0.7,
  ),
  async "dependenceTest; Jammalamadaka; 40 pairs"(random, effect, permutations) {
    const first = times(random.normals(40), 0.5);
    const second = random.normals(40).map((z, row) => z / 2 + 0.4 * effect * Number(first[row]));
    return againstListed(
      await ms.dependenceTest(circle, first, circle, second, settings(random, permutations)),
    );
  },
  "uniformityTest; Rayleigh; 40 angles": async (random, effect) =>
    againstListed(await ms.uniformityTest(circle, fisher(random, 1, 0.6 * effect, 40))),
  "uniformityTest; Rayleigh; 40 directions": async (random, effect) =>
    againstListed(await ms.uniformityTest(globe, fisher(random, [0, 0, 1], 0.8 * effect, 40))),
  async "uniformityTest; Bingham; 40 axes"(random, effect) {
    const points = range(40).map(() =>
      random.normals(3).map((z, axis) => (axis ? z : z * (1 + 0.6 * effect))),
    );
    return againstListed(await ms.uniformityTest(ms.axes(2), points, { project: true }));
  },
};

/**
 * Both tests see the same draws. The classical one's critical value is simulated, so its level is 5%.
 * @param {string} name
 * @param {number} runs
 * @returns {Promise<{ ours: number, classical: number }>}
 */
export async function measurePower(name, runs) {
  const contest = /** @type {Contest} */ (contests[name]);
  const random = seeded(`${name} ${FIRST_SEED}`);
  const nullStatistics = [];
  for (const _ of range(4 * runs)) {
    const [, statistic] = await contest(random, 0, 1);
    nullStatistics.push(statistic);
  }
  const critical = Number(nullStatistics.sort((a, b) => b - a)[LEVEL * nullStatistics.length]);
  const outcomes = [];
  for (const _ of range(runs)) outcomes.push(await contest(random, 1, 499));
  return {
    ours: average(outcomes.map(([pValue]) => Number(pValue <= LEVEL))),
    classical: average(outcomes.map(([, statistic]) => Number(statistic > critical))),
  };
}
