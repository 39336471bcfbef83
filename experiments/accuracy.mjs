// The scoreboard: how often the call with no options finds the clusters, beside scikit-learn.
import { adjustedRandIndex, fitGmm, fitLand } from "manifold-stats";
import { runPeer } from "../scripts/lib/peers.mjs";
import { average, inTurn, percentage, printTable, range } from "./lib/report.mjs";
import { solve } from "./scoreboard/answers.mjs";
import { kinds, wideKinds } from "./scoreboard/kinds.mjs";
import { lawKinds } from "./scoreboard/laws/kinds.mjs";
import { drawProblem, judge } from "./scoreboard/problems.mjs";
import { FIRST_SEED } from "./scoreboard/random.mjs";
import { drawShape, massOf, shapes } from "./scoreboard/shapes.mjs";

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
 * @property {boolean} isTrusted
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
    isTrusted: model.diagnostics.converged,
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
  const rows = names.map((name, index) => tableRow(name, outcomes[index] ?? []));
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
  printTable(
    ["Of all problems", "Solved", "Not solved"],
    [true, false].map((converged) => [
      converged ? "Converged" : "Not converged",
      ...[true, false].map(
        (solved) =>
          all.filter((one) => one.isTrusted === converged && one.isSolved === solved).length,
      ),
    ]),
  );
}

/** @type {(kind: string, seed: number) => Promise<{ scores: number[], gain: number, massError: number }>} */
async function tryShape(kind, seed) {
  const { points, truth, k, draw } = drawShape(kind, seed);
  const land = await fitLand(points, { k, seed });
  /** @type {Record<string, any>} */
  const found = runPeer("shape_clusterings", { points, k });
  const [gaussians, fresh] = [await fitGmm(points, { k, seed }), draw()];
  return {
    scores: [land.labels, found.spectral, found.hdbscan].map((own) =>
      adjustedRandIndex(truth, own),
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

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "accuracy of clustering", needsData: false, run: scoreClustering },
  { name: "accuracy on shapes", needsData: false, run: scoreShapes },
];
