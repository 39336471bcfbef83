// The scoreboard: how often the call with no options finds the clusters, beside scikit-learn.
import { adjustedRandIndex, fitGmm, fitLand } from "manifold-stats";
import { benchmarkSet, benchmarkSets } from "../scripts/lib/datasets.mjs";
import { runPeer } from "../scripts/lib/peers.mjs";
import { average, inTurn, percentage, printTable, range } from "./lib/report.mjs";
import { solve } from "./scoreboard/answers.mjs";
import { kinds, wideKinds } from "./scoreboard/kinds.mjs";
import { lawKinds } from "./scoreboard/laws/kinds.mjs";
import { drawProblem, judge } from "./scoreboard/problems.mjs";
import { FIRST_SEED } from "./scoreboard/random.mjs";
import { amongNoise, drawShape, massOf, shapes } from "./scoreboard/shapes.mjs";

const PROBLEMS_OF_A_KIND = 24;
const SHAPES_OF_A_KIND = 10;
/** Integrating a density takes far longer than fitting it. */
const SHAPES_INTEGRATED = 3;
/** The peers see no more rows than this, which keeps HDBSCAN to seconds. */
const PEER_ROWS = 5000;
const peers = { bic: "Mixture by BIC", bayesian: "Bayesian mixture", hdbscan: "HDBSCAN" };

/**
 * @typedef {object} Outcome
 * @property {string} judgedOn
 * @property {boolean} isSolved By the answer that is judged.
 * @property {boolean} byComponents
 * @property {boolean} byGroups
 * @property {boolean} isConverged
 * @property {Record<string, boolean> | undefined} byPeers
 */

/** @type {(problem: import("./scoreboard/problems.mjs").Problem) => Outcome["byPeers"]} */
function askPeers({ space, points, truth, design }) {
  if (space !== "flat" && space !== "sphere") return undefined;
  const count = Math.min(points.length, PEER_ROWS);
  const rows = range(count).map((index) => Math.floor((index * points.length) / count));
  /** @type {Record<string, any>} */
  const found = runPeer("clusterings", {
    points: rows.map((row) => points[row]),
    most: Math.max(10, design.k + 5),
  });
  const expected = rows.map((row) => Number(truth[row]));
  return Object.fromEntries(
    Object.keys(peers).map((peer) => [peer, judge(expected, found[peer]).isSolved]),
  );
}

/** @type {(kind: string, seed: number) => Promise<Outcome>} */
async function tryProblem(kind, seed) {
  const problem = drawProblem(kind, seed);
  const { model, isSolved } = await solve(problem, seed);
  return {
    judgedOn: problem.judgedOn,
    isSolved,
    byComponents: judge(problem.truth, model.labels).isSolved,
    byGroups: judge(problem.truth, model.coarsen().labels).isSolved,
    isConverged: model.diagnostics.converged,
    byPeers: askPeers(problem),
  };
}

/** @type {(name: string, outcomes: Outcome[]) => string[]} */
function tableRow(name, outcomes) {
  const shared = outcomes.filter(({ byPeers }) => byPeers);
  return [
    name,
    [...new Set(outcomes.map(({ judgedOn }) => judgedOn))].join(" or "),
    percentage(outcomes, ({ byComponents }) => byComponents),
    percentage(outcomes, ({ byGroups }) => byGroups),
    percentage(shared, ({ isSolved }) => isSolved),
    ...Object.keys(peers).map((peer) => percentage(shared, ({ byPeers }) => byPeers?.[peer])),
  ];
}

/** @type {(names: string[]) => Promise<Outcome[]>} Prints one table. */
async function scoreKinds(names) {
  const outcomes = await inTurn(names, (kind) =>
    inTurn(range(PROBLEMS_OF_A_KIND), (index) => tryProblem(kind, FIRST_SEED + index)),
  );
  // A kind's name seeds its problems, so this one is only printed otherwise.
  const titles = names.map((name) => name.replace("stray rows", "outliers"));
  const rows = titles.map((title, index) => tableRow(title, outcomes[index] ?? []));
  if (names.length > 1) rows.push(tableRow("All", outcomes.flat()));
  printTable(
    ["Kind", "Judged on", "Components", "Groups", "Ours, flat and sphere", ...Object.values(peers)],
    rows,
  );
  return outcomes.flat();
}

/** @returns {Promise<void>} */
async function scoreClustering() {
  const families = [kinds, wideKinds, lawKinds].map((family) => Object.keys(family));
  const all = (await inTurn(families, scoreKinds)).flat();
  /** @type {(converged: boolean, solved: boolean) => number} */
  const count = (converged, solved) =>
    all.filter(({ isConverged, isSolved }) => isConverged === converged && isSolved === solved)
      .length;
  printTable(
    ["Of all problems", "Solved", "Not solved"],
    [
      ["Converged", count(true, true), count(true, false)],
      ["Not converged", count(false, true), count(false, false)],
    ],
  );
}

/** @type {(kind: string, seed: number) => Promise<{ scores: number[], gain: number, massError: number }>} */
async function tryShape(kind, seed) {
  const { points, truth, k, draw } = drawShape(kind, seed);
  const land = await fitLand(points, { k, seed });
  /** @type {Record<string, any>} */
  const found = runPeer("shape_clusterings", { points, k });
  const gaussians = await fitGmm(points, { k, seed });
  const fresh = draw();
  return {
    scores: [land.labels, found.spectral, found.hdbscan].map((labels) =>
      adjustedRandIndex(truth, labels),
    ),
    gain: average(land.logDensity(fresh)) - average(gaussians.logDensity(fresh)),
    massError:
      points[0]?.length === 2 && seed < FIRST_SEED + SHAPES_INTEGRATED
        ? Math.abs(massOf(land, points) - 1)
        : 0,
  };
}

/** @returns {Promise<void>} */
async function scoreShapes() {
  const names = Object.keys(shapes);
  const outcomes = await inTurn(names, (kind) =>
    inTurn(range(SHAPES_OF_A_KIND), (index) => tryShape(kind, FIRST_SEED + index)),
  );
  printTable(
    ["Kind", "LAND", "Spectral", "HDBSCAN", "Least gain", "Largest error in mass"],
    [...outcomes, outcomes.flat()].map((runs, index) => [
      names[index] ?? "All",
      ...range(3).map((method) =>
        average(runs.map(({ scores }) => Number(scores[method]))).toFixed(2),
      ),
      Math.min(...runs.map(({ gain }) => gain)).toFixed(2),
      Math.max(...runs.map(({ massError }) => massError)) || "",
    ]),
  );
}

/**
 * Gives three numbers: the adjusted Rand index among noise, then 1 or 0 for whether `k: "auto"` finds
 * the right count, first without the noise and then with it.
 * @type {(kind: string, seed: number) => Promise<number[]>}
 */
async function tryUntold(kind, seed) {
  const { points, truth, k } = drawShape(kind, seed);
  const noisy = amongNoise(points, 0.1, seed);
  const { labels } = await fitLand(noisy, { k, seed });
  // The count is settled before the fit, so a wide σ serves and is quick.
  const quick = { k: /** @type {const} */ ("auto"), sigma: 1e6, maxIterations: 1, seed };
  const counts = await inTurn(
    [points, noisy],
    async (rows) => (await fitLand(rows, quick)).selection[0]?.k,
  );
  return [
    adjustedRandIndex(truth, labels.slice(0, truth.length)),
    ...counts.map((count) => Number(count === k)),
  ];
}

/** @returns {Promise<void>} */
async function scoreNoiseAndCounts() {
  const names = Object.keys(shapes);
  const outcomes = await inTurn(names, (kind) =>
    inTurn(range(SHAPES_OF_A_KIND), (index) => tryUntold(kind, FIRST_SEED + index)),
  );
  printTable(
    ["Kind", "Index among 10% noise", "Right count", "Right count among noise"],
    [...outcomes, outcomes.flat()].map((runs, index) => [
      names[index] ?? "All",
      average(runs.map(([score = 0]) => score)).toFixed(2),
      ...[1, 2].map((column) => percentage(runs, (run) => run[column])),
    ]),
  );
}

/** @returns {Promise<void>} Rows that are labelled as noise do not count. */
async function scorePublicShapes() {
  const sets = benchmarkSets().filter(({ kind }) => kind === "non-convex");
  const lines = await inTurn(sets, async ({ name, half }) => {
    const { points, labels } = benchmarkSet(name);
    const rows = range(labels.length).filter((row) => labels[row] !== 0);
    const truth = rows.map((row) => Number(labels[row]));
    const k = new Set(truth).size;
    const told = await fitLand(points, { k, seed: 1 });
    const auto = await fitLand(points, { k: "auto", seed: 1 });
    const scores = [told, auto].map((land) =>
      adjustedRandIndex(
        truth,
        rows.map((row) => Number(land.labels[row])),
      ),
    );
    return [name, half, k, auto.components.length, told.background?.rows.length ?? 0, ...scores];
  });
  const mean = (/** @type {number} */ column) => average(lines.map((line) => Number(line[column])));
  printTable(
    ["Set", "Half", "k", "Inferred k", "Noise rows", "Told k", "Not told"],
    [...lines, ["All", "", "", "", "", mean(5), mean(6)]],
  );
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "accuracy of clustering", needsData: false, run: scoreClustering },
  { name: "accuracy on shapes", needsData: false, run: scoreShapes },
  { name: "accuracy among noise, and of the count", needsData: false, run: scoreNoiseAndCounts },
  { name: "accuracy on public shapes", needsData: true, run: scorePublicShapes },
];
