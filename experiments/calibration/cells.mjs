// Which sizes each method is run at, on each space and law.

import * as ms from "manifold-stats";
import { range } from "../lib/report.mjs";
import { FIRST_SEED, seeded } from "../scoreboard/random.mjs";
import { laws } from "./laws.mjs";
import { isNoted, LEVEL, LIMITS, measureRate } from "./rates.mjs";
import { spaces } from "./spaces.mjs";
import { methods, sourceOf } from "./trials.mjs";

/**
 * @typedef {object} Cell
 * @property {string} method
 * @property {string} line Its row of the method's table.
 * @property {string} column
 * @property {number} rows
 * @property {number} limit
 * @property {() => Promise<import("./rates.mjs").Rate>} measure
 */

const SIZES = [5, 20, 200];
const LARGE = 5000;
/** All the pairs of 5,000 rows take a quarter of a second. */
const MOST_LARGE_RUNS = 400;

/**
 * The count of rows for each law, in each line of the table. A method for one or two spaces runs at
 * every size. A method for all spaces takes the three small sizes in turn, so that each space and
 * each law meets them all. Its large cells are in `LARGE_CELLS`.
 * @type {(method: import("./trials.mjs").Method, space: string, turn: number) => number[][]}
 */
function linesOf(method, space, turn) {
  const lawIndices = range(Object.keys(laws).length);
  /** @type {(size: number) => number[]} */
  const always = (size) => lawIndices.map(() => size);
  if (method.spaces) return [...SIZES, ...(method.takesAllPairs ? [] : [LARGE])].map(always);
  const sizes = spaces[space]?.isSlow ? [5, 20, 40] : SIZES;
  const inTurn = lawIndices.map((law) => Number(sizes[(law + turn) % sizes.length]));
  return [inTurn];
}

/** The few cells of 5,000 rows for the general methods: method, space and laws. */
const LARGE_CELLS = /** @type {const} */ ([
  ["meanConfidence", "circle", Object.keys(laws)],
  ["meanConfidence", "sphere", Object.keys(laws)],
  ["meanConfidence", "axes", ["wide", "girdle", "rounded"]],
  ["compareMeans, the small group 3 times as wide", "circle", ["wide", "skewed", "rounded"]],
  ["compareMeans, the small group 3 times as wide", "axes", ["girdle"]],
  ["compareSpreads, distant means", "euclidean(8)", ["heavy-tailed"]],
  ["compareDistributions", "euclidean(8)", ["skewed"]],
  ["dependenceTest", "circle", ["heavy-tailed"]],
]);

/** @type {(name: string, space: string, law: string, rows: number, line: string) => Cell} */
function cellOf(name, space, law, rows, line) {
  const { kind, run, takesAllPairs } = /** @type {import("./trials.mjs").Method} */ (methods[name]);
  const mostRuns = rows === LARGE && takesAllPairs ? MOST_LARGE_RUNS : undefined;
  const measure = () => {
    const source = sourceOf(space, law, `${name} ${rows} ${FIRST_SEED}`);
    return measureRate((seed) => run(source, rows, FIRST_SEED + seed), LIMITS[kind], mostRuns);
  };
  return { method: name, line, column: law, rows, limit: LIMITS[kind], measure };
}

/** @returns {Cell[]} Those that cross a space with a law. */
export function lawCells() {
  return Object.entries(methods).flatMap(([name, method], methodIndex) => {
    const small = (method.spaces ?? Object.keys(spaces)).flatMap((space, spaceIndex) =>
      linesOf(method, space, methodIndex + spaceIndex).flatMap((sizes) =>
        Object.keys(laws).map((law, at) => {
          const line = method.spaces ? `${space}, ${sizes[at]} rows` : space;
          return cellOf(name, space, law, Number(sizes[at]), line);
        }),
      ),
    );
    const large = LARGE_CELLS.filter(([method]) => method === name).flatMap(([, space, lawNames]) =>
      lawNames.map((law) => cellOf(name, space, law, LARGE, `${space}, ${LARGE} rows`)),
    );
    return [...small, ...large];
  });
}

/** @type {(spaceName: string, rows: number, isRounded: boolean, test?: string) => Cell} */
function uniformityCell(spaceName, rows, isRounded, test) {
  const { manifold, center, uniform, round } = /** @type {import("./spaces.mjs").Space} */ (
    spaces[spaceName]
  );
  const line = [spaceName, ...(isRounded ? ["rounded"] : []), ...(test ? [test] : [])].join(", ");
  const random = seeded(`${line} ${rows} ${FIRST_SEED}`);
  const trial = async () => {
    const points = range(rows).map(() => uniform?.(random.normals));
    const options = { project: true, direction: test === "v-test" ? center : undefined };
    const result = await ms.uniformityTest(
      manifold,
      isRounded ? points.map(round) : points,
      options,
    );
    const { pValue } = result.tests.find((listed) => listed.test === test) ?? result;
    return { isWrong: pValue <= LEVEL, isNoted: isNoted(result) };
  };
  const measure = () => measureRate(trial, LIMITS.test);
  return {
    method: "uniformityTest",
    line,
    column: `${rows} rows`,
    rows,
    limit: LIMITS.test,
    measure,
  };
}

/** @returns {Cell[]} The overall test on each compact space, and some of the listed ones. */
export function uniformityCells() {
  const compact = Object.keys(spaces).filter((name) => spaces[name]?.uniform);
  const withAngles = ["circle", "sphere", "axes", "torus"];
  /** @type {(space: string, isRounded: boolean, sizes: number[], test?: string) => Cell[]} */
  const line = (space, isRounded, sizes, test) =>
    sizes.map((rows) => uniformityCell(space, rows, isRounded, test));
  return [
    ...compact.flatMap((space) =>
      line(space, false, space === "circle" ? [...SIZES, LARGE] : SIZES),
    ),
    ...withAngles.flatMap((space) => line(space, true, [20, 200, LARGE])),
    ...["rayleigh", "bingham", "close-pairs", "kuiper", "watson-u2", "v-test"].flatMap((test) =>
      line("circle", false, SIZES, test),
    ),
    ...["sphere", "torus", "stiefel(3, 2)"].flatMap((space) =>
      line(space, false, [20, 200], "close-pairs"),
    ),
  ];
}
