// One run of each test or region, on data for which its null hypothesis is true.
import * as ms from "manifold-stats";
import { range } from "../lib/report.mjs";
import { combine, dot, seeded, times } from "../scoreboard/random.mjs";
import { laws } from "./laws.mjs";
import { isNoted, LEVEL, rejection } from "./rates.mjs";
import { placer, spaces } from "./spaces.mjs";

/** @typedef {import("./rates.mjs").Outcome} Outcome */
/** @typedef {ReturnType<typeof sourceOf>} Source */

/**
 * @typedef {object} Method
 * @property {"test" | "region"} kind
 * @property {string[]} [spaces] By default, all of them.
 * @property {boolean} [takesAllPairs]
 * @property {(source: Source, rows: number, seed: number) => Promise<Outcome>} run
 */

/** With 99 permutations, p ≤ 0.05 has a chance of exactly 0.05 under the null hypothesis. */
const PERMUTATIONS = 99;
/** The truth for a mean direction or axis is that of so many rows. */
const POPULATION = 200_000;
/** @type {Map<string, any>} */
const truths = new Map();

/**
 * Draws from one law on one space.
 * @param {string} spaceName
 * @param {string} lawName
 * @param {string} seed
 */
export function sourceOf(spaceName, lawName, seed) {
  const space = /** @type {import("./spaces.mjs").Space} */ (spaces[spaceName]);
  const law = /** @type {import("./laws.mjs").Law} */ (laws[lawName]);
  const random = seeded(`${spaceName} ${lawName} ${seed}`);
  const { manifold } = space;
  const placers = { here: placer(space), shifted: placer(space, 0.4) };
  /** @type {(count: number, scale?: number) => number[][]} */
  const coordinates = (count, scale = 1) =>
    range(count).map(() => times(law(manifold.dim, random), scale));
  /** @type {(rows: number[][], where?: "here" | "shifted") => any[]} */
  const place = (rows, where = "here") => {
    const points = placers[where](rows);
    return lawName === "rounded" ? points.map(space.round) : points;
  };
  return {
    manifold,
    center: manifold.project(space.center),
    normals: random.normals,
    coordinates,
    place,
    /** @type {(count: number) => any[]} */
    draw: (count) => place(coordinates(count)),
    /** @type {(count: number, repeats: (subject: number) => number) => { rows: number[][], subjects: number[] }} */
    repeated(count, repeats) {
      const subjects = range(count).flatMap((subject) => Array(repeats(subject)).fill(subject));
      const effects = coordinates(count, 0.9);
      const rows = coordinates(subjects.length, 0.4).map((noise, row) =>
        combine(noise, [effects[subjects[row]] ?? []], [1]),
      );
      return { rows, subjects };
    },
    /** @type {<Truth>(find: (population: any[]) => Promise<Truth>) => Promise<Truth>} */
    async truthBy(find) {
      const key = `${spaceName} ${lawName} ${find.name}`;
      if (!truths.has(key)) {
        const { coordinates } = sourceOf(spaceName, lawName, "population");
        truths.set(key, await find(placers.here(coordinates(POPULATION))));
      }
      return truths.get(key);
    },
  };
}

/** @type {(rows: number) => [number, number]} The sizes of two groups. The first has at least 5. */
const sizesOf = (rows) => (rows < 20 ? [rows, rows + 3] : [0.3 * rows, 0.7 * rows]);

/** @type {(first: any[], second: any[]) => [any[], boolean[]]} */
const labelled = (first, second) => [
  [...first, ...second],
  [...first.map(() => true), ...second.map(() => false)],
];

/** @type {(seed: number) => { seed: number, permutations: number, project: boolean }} */
const settings = (seed) => ({ seed, permutations: PERMUTATIONS, project: true });

/** @type {(source: Source, rows: number) => [any[], boolean[]]} */
function oneLaw({ draw }, rows) {
  const [small, large] = sizesOf(rows);
  return labelled(draw(small), draw(large));
}

/** @type {(result: import("manifold-stats").SlopeTest) => Outcome} The first covariate has no slope. */
const firstSlope = ({ pValues, notes }) => rejection({ pValue: Number(pValues[0]), notes });

/** @type {(compare: typeof ms.compareMeans) => Method["run"]} */
const namedTest = (compare) => async (source, rows, seed) => {
  const options = { seed, permutations: 1 };
  const [test] = (await compare(source.manifold, ...oneLaw(source, rows), options)).tests;
  return { isWrong: Number(test?.pValue) <= LEVEL, isNoted: test?.caveat !== undefined };
};

/**
 * Whether `truth` is outside a confidence ellipse, in the orthographic projection about its center.
 * A semi-axis of π/2 or more makes the ellipse a band.
 * @type {(truth: number[], axes: readonly (readonly number[])[], semiAxes: readonly number[]) => boolean}
 */
function isOutside(truth, axes, semiAxes) {
  const shares = axes.map((axis, at) => {
    const half = Number(semiAxes[at]);
    return half >= Math.PI / 2 ? 0 : dot(truth, [...axis]) / Math.sin(half);
  });
  return Math.hypot(...shares) > 1;
}

/** @type {(points: number[][]) => Promise<import("manifold-stats").FittedVonMisesFisher>} */
const fisher = (points) => ms.fitVonMisesFisher(points);

/** @type {Record<string, Method>} */
export const methods = {
  meanConfidence: {
    kind: "region",
    async run({ manifold, center, draw }, rows) {
      const region = await ms.meanConfidence(manifold, draw(rows), { project: true });
      return { isWrong: !region.contains(center), isNoted: isNoted(region) };
    },
  },
  "meanConfidence, subjects of 1 to 5 rows": {
    kind: "region",
    async run({ manifold, center, place, repeated }, count) {
      const { rows, subjects } = repeated(count, (subject) => 1 + (subject % 5));
      const region = await ms.meanConfidence(manifold, place(rows), { subjects, project: true });
      return { isWrong: !region.contains(center), isNoted: isNoted(region) };
    },
  },
  "compareMeans, one law": {
    kind: "test",
    run: async (source, rows, seed) =>
      rejection(await ms.compareMeans(source.manifold, ...oneLaw(source, rows), settings(seed))),
  },
  "compareMeans, the small group 3 times as wide": {
    kind: "test",
    async run({ manifold, coordinates, draw, place }, rows, seed) {
      const [small, large] = sizesOf(rows);
      const groups = labelled(draw(small), place(coordinates(large, 1 / 3)));
      return rejection(await ms.compareMeans(manifold, ...groups, settings(seed)));
    },
  },
  "compareMeans, pairs with a fifth incomplete": {
    kind: "test",
    async run({ manifold, place, repeated }, count, seed) {
      const { rows, subjects } = repeated(count + 3, (subject) => (subject % 5 === 4 ? 1 : 2));
      const groups = subjects.map((_, row) => row % 2);
      const options = { ...settings(seed), subjects };
      return rejection(await ms.compareMeans(manifold, place(rows), groups, options));
    },
  },
  "compareSpreads, distant means": {
    kind: "test",
    takesAllPairs: true,
    async run({ manifold, coordinates, draw, place }, rows, seed) {
      const [small, large] = sizesOf(rows);
      const groups = labelled(draw(small), place(coordinates(large), "shifted"));
      return rejection(await ms.compareSpreads(manifold, ...groups, settings(seed)));
    },
  },
  compareDistributions: {
    kind: "test",
    takesAllPairs: true,
    run: async (source, rows, seed) =>
      rejection(
        await ms.compareDistributions(source.manifold, ...oneLaw(source, rows), settings(seed)),
      ),
  },
  dependenceTest: {
    kind: "test",
    takesAllPairs: true,
    run: async ({ manifold, draw }, rows, seed) =>
      rejection(
        await ms.dependenceTest(manifold, draw(rows), manifold, draw(rows), settings(seed)),
      ),
  },
  describeAngles: {
    kind: "region",
    spaces: ["circle"],
    async run({ manifold, draw, truthBy }, rows) {
      const describe = (/** @type {number[]} */ angles) =>
        ms.describeAngles(angles, { period: 360 });
      const truth = await truthBy(describe);
      const found = await describe(draw(rows));
      const isWrong = manifold.distance(found.mean, truth.mean) > found.interval[1] - found.mean;
      return { isWrong, isNoted: isNoted(found) };
    },
  },
  "α95 of fitVonMisesFisher": {
    kind: "region",
    spaces: ["sphere"],
    async run({ manifold, draw, truthBy }, rows) {
      const truth = await truthBy(fisher);
      const found = await ms.fitVonMisesFisher(draw(rows));
      return {
        isWrong: manifold.distance(found.mean, truth.mean) > found.alpha95,
        isNoted: isNoted(found),
      };
    },
  },
  fitKent: {
    kind: "region",
    spaces: ["sphere"],
    async run({ draw, truthBy }, rows) {
      const truth = await truthBy(fisher);
      const found = await ms.fitKent(draw(rows));
      const isWrong = isOutside([...truth.mean], found.directions, found.semiAxes);
      return { isWrong, isNoted: isNoted(found) };
    },
  },
  fitBingham: {
    kind: "region",
    spaces: ["axes"],
    async run({ draw, truthBy }, rows) {
      const [truth = []] = (await truthBy(ms.fitBingham)).directions;
      const found = await ms.fitBingham(draw(rows));
      const others = found.directions.slice(1);
      return {
        isWrong: isOutside([...truth], others, found.semiAxes),
        isNoted: isNoted(found),
      };
    },
  },
  "Watson-Williams and Watson's F": {
    kind: "test",
    spaces: ["circle", "sphere"],
    run: namedTest(ms.compareMeans),
  },
  "Watson's U² for two samples": {
    kind: "test",
    spaces: ["circle"],
    takesAllPairs: true,
    run: namedTest(ms.compareDistributions),
  },
  "slopeTest, noise that grows with the covariate": {
    kind: "test",
    async run({ manifold, coordinates, normals, place }, rows, seed) {
      const x = normals(rows + 3);
      const noise = coordinates(x.length).map((error, row) =>
        times(error, Math.min(1, 0.25 + Math.abs(Number(x[row])) / 2)),
      );
      return firstSlope(await ms.slopeTest(manifold, x, place(noise), settings(seed)));
    },
  },
  "slopeTest, given a correlated covariate that has a slope": {
    kind: "test",
    async run({ manifold, coordinates, normals, place }, rows, seed) {
      const x = range(rows + 3).map(() => {
        const [shared = 0, independent = 0] = normals(2);
        return [0.7 * shared + 0.7 * independent, shared];
      });
      const y = coordinates(x.length, 0.5).map(([first = 0, ...rest], row) => [
        first + 0.1 * Number(x[row]?.[1]),
        ...rest,
      ]);
      return firstSlope(await ms.slopeTest(manifold, x, place(y), settings(seed)));
    },
  },
  "slopeTest, subjects of 1 to 5 rows": {
    kind: "test",
    async run({ manifold, normals, place, repeated }, count, seed) {
      const { rows, subjects } = repeated(count + 3, (subject) => 1 + (subject % 5));
      // In every other run the covariate also varies within subjects.
      const levels = normals(count + 3);
      const visits = normals(rows.length);
      const x = subjects.map(
        (subject, row) => Number(levels[subject]) + (seed % 2) * Number(visits[row]),
      );
      const options = { ...settings(seed), subjects };
      return firstSlope(await ms.slopeTest(manifold, x, place(rows), options));
    },
  },
};
