// The call with no options on public clustering benchmarks, beside the peers' recorded scores.
import { adjustedRandIndex, euclidean, fitDpTgmm } from "manifold-stats";
import { benchmarkSet, benchmarkSets } from "../scripts/lib/datasets.mjs";
import { average, inTurn, printTable } from "./lib/report.mjs";

const NOISE_LABEL = 0;
const setKinds = ["convex", "non-convex", "real"];
/** The peers go by their columns in the benchmarks' index. */
const methods = {
  components: "Components",
  groups: "Groups",
  gmm_bic: "Mixture by BIC",
  hdbscan: "HDBSCAN",
  hdbscan_15: "HDBSCAN 15",
  mclust: "mclust",
  genie_told_k: "Genie, told k",
};

/** @typedef {import("../scripts/lib/datasets.mjs").BenchmarkSet} BenchmarkSet */
/** @typedef {BenchmarkSet & { warnsOfFillValues: boolean }} Outcome With our scores added. */

/** @type {(set: BenchmarkSet) => Promise<Outcome>} */
async function scoreSet(set) {
  const { points, labels } = benchmarkSet(set.name);
  const model = await fitDpTgmm(euclidean(Number(points[0]?.length)), points, { seed: 1 });
  /** @type {(all: ArrayLike<number>) => number[]} */
  const withoutNoise = (all) => Array.from(all).filter((_, row) => labels[row] !== NOISE_LABEL);
  /** @type {(found: Int32Array) => number} */
  const score = (found) => adjustedRandIndex(withoutNoise(labels), withoutNoise(found));
  return {
    ...set,
    scores: {
      ...set.scores,
      components: score(model.labels),
      groups: score(model.coarsen().labels),
    },
    warnsOfFillValues: model.notes.some((note) => note.code === "outliers"),
  };
}

/**
 * Each method's mean. It is blank unless the method ran on every set, so that a row compares like
 * with like.
 * @type {(outcomes: Outcome[]) => string[]}
 */
const meanScores = (outcomes) =>
  Object.keys(methods).map((method) => {
    const scores = outcomes.flatMap((outcome) => outcome.scores[method] ?? []);
    return scores.length === outcomes.length ? average(scores).toFixed(3) : "";
  });

/** @returns {Promise<void>} */
async function scoreBenchmarks() {
  const outcomes = await inTurn(benchmarkSets(), scoreSet);
  const summary = ["development", "held-out", "all"].flatMap((half) =>
    setKinds.map((kind) => {
      const ofKind = outcomes.filter((outcome) => outcome.kind === kind);
      const chosen = ofKind.filter((outcome) => half === "all" || outcome.half === half);
      return [half, kind, chosen.length, ...meanScores(chosen)];
    }),
  );
  console.log("Adjusted Rand index, on the rows that are not noise.\n");
  printTable(["Half", "Kind", "Sets", ...Object.values(methods)], summary);
  printTable(
    ["Set", "Kind", "Half", ...Object.values(methods)],
    outcomes.map((outcome) => [outcome.name, outcome.kind, outcome.half, ...meanScores([outcome])]),
  );
  const real = outcomes.filter(({ kind }) => kind === "real");
  const warned = real.filter(({ warnsOfFillValues }) => warnsOfFillValues);
  console.log(`Real tables with a warning of fill values: ${warned.length} of ${real.length}.`);
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "accuracy on public benchmarks", needsData: true, run: scoreBenchmarks },
];
