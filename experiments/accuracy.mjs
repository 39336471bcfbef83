// The scoreboard: how often the call with no options finds the clusters, beside scikit-learn.
import { adjustedRandIndex, fitDpTgmm, fitGmm, fitLand } from "manifold-stats";
import { runPeer } from "../scripts/lib/peers.mjs";
import { average, inTurn, printTable, range } from "./lib/report.mjs";
import { kinds } from "./scoreboard/kinds.mjs";
import { drawProblem, judge } from "./scoreboard/problems.mjs";
import { drawShape, massOf, shapes } from "./scoreboard/shapes.mjs";

/** Defaults are tuned on seeds below 1000. The environment can choose fresh ones. */
const FIRST_SEED = Number(process.env.MANIFOLD_STATS_FIRST_SEED ?? 1000);
const PROBLEMS_OF_A_KIND = 24;
const SHAPES_OF_A_KIND = 10;
/** Integrating a density takes far longer than fitting it. */
const SHAPES_INTEGRATED = 3;
/** The peers see no more rows than this, which keeps HDBSCAN to seconds. */
const PEER_ROWS = 5000;
const peers = { bic: "Mixture by BIC", bayesian: "Bayesian mixture", hdbscan: "HDBSCAN" };

/** @typedef {{ isSolved: boolean, isTrusted: boolean, byPeers: Record<string, boolean> | undefined }} Outcome */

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

/** @type {(name: string, outcomes: Outcome[]) => string[]} */
function tableRow(name, outcomes) {
  /** @type {(some: Outcome[], holds: (outcome: Outcome) => unknown) => string} */
  const share = (some, holds) => `${Math.round((100 * some.filter(holds).length) / some.length)}%`;
  const shared = outcomes.filter(({ byPeers }) => byPeers);
  return [
    name,
    share(outcomes, ({ isSolved }) => isSolved),
    share(shared, ({ isSolved }) => isSolved),
    ...Object.keys(peers).map((peer) => share(shared, ({ byPeers }) => byPeers?.[peer])),
  ];
}

/** @returns {Promise<void>} */
async function scoreClustering() {
  const names = Object.keys(kinds);
  const outcomes = await inTurn(names, (kind) =>
    inTurn(range(PROBLEMS_OF_A_KIND), async (index) => {
      const seed = FIRST_SEED + index;
      const problem = drawProblem(kind, seed);
      const { labels, diagnostics } = await fitDpTgmm(problem.manifold, problem.points, { seed });
      const { isSolved } = judge(problem.truth, labels);
      return { isSolved, isTrusted: diagnostics.converged, byPeers: askPeers(problem) };
    }),
  );
  const all = outcomes.flat();
  printTable(
    ["Kind", "Ours, all spaces", "Ours, flat and sphere", ...Object.values(peers)],
    [...names.map((name, index) => tableRow(name, outcomes[index] ?? [])), tableRow("All", all)],
  );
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
