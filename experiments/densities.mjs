// The density of held-out rows of the public benchmarks, beside scikit-learn's mixture by BIC.
import { euclidean, fitDpTgmm } from "manifold-stats";
import { benchmarkSet, benchmarkSets } from "../scripts/lib/datasets.mjs";
import { runPeer } from "../scripts/lib/peers.mjs";
import { average, inTurn, percentage, printTable } from "./lib/report.mjs";
import { seeded } from "./scoreboard/random.mjs";

const HELD_OUT_SHARE = 0.25;
/** A shortfall of up to this many nats a row counts as a tie. */
const TOLERANCE = 0.02;

/** @type {(name: string) => { training: number[][], heldOut: number[][] }} */
function splitRows(name) {
  const { uniform } = seeded(name);
  const shuffled = benchmarkSet(name)
    .points.map((point) => ({ point, key: uniform() }))
    .sort((a, b) => a.key - b.key)
    .map(({ point }) => point);
  const heldOutCount = Math.round(HELD_OUT_SHARE * shuffled.length);
  const training = shuffled.slice(heldOutCount);
  // A constant column has no density: it would only compare the two floors on the variance.
  const varies = (training[0] ?? []).map((first, column) =>
    training.some((point) => point[column] !== first),
  );
  /** @type {(point: number[]) => number[]} */
  const varyingColumns = (point) => point.filter((_, column) => varies[column]);
  return {
    training: training.map(varyingColumns),
    heldOut: shuffled.slice(0, heldOutCount).map(varyingColumns),
  };
}

/** @param {import("../scripts/lib/datasets.mjs").BenchmarkSet} set */
async function compareDensities({ name, kind }) {
  const { training, heldOut } = splitRows(name);
  const model = await fitDpTgmm(euclidean(Number(training[0]?.length)), training, { seed: 1 });
  const peer = runPeer("held_out_density", { training, held_out: heldOut });
  const ours = average(model.logDensity(heldOut));
  const theirs = Number(peer.log_density);
  return {
    difference: ours - theirs,
    cells: [name, kind, model.components.length, Number(peer.k), ours, theirs],
  };
}

/** @returns {Promise<void>} */
async function scoreDensities() {
  const outcomes = await inTurn(benchmarkSets(), compareDensities);
  console.log("Mean log density of a held-out row.\n");
  printTable(
    ["Set", "Kind", "Our k", "k by BIC", "Ours", "Mixture by BIC", "Difference"],
    outcomes.map(({ cells, difference }) => [...cells, difference]),
  );
  const share = percentage(outcomes, ({ difference }) => difference >= -TOLERANCE);
  console.log(`Ours is within ${TOLERANCE} or better on ${share} of ${outcomes.length} sets.`);
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "accuracy of densities", needsData: true, run: scoreDensities },
];
