import { fitClassifier, pairwiseDistances, spd } from "manifold-stats";
import { eegTrials } from "../scripts/lib/datasets.mjs";
import { peer, timed } from "./measure.mjs";

function trainingTrials() {
  const { trials, table } = eegTrials("motor_imagery");
  const split = table.text("split");
  return {
    matrices: trials.filter((_, row) => split[row] === "train"),
    labels: table.text("label").filter((_, row) => split[row] === "train"),
  };
}

/** @type {import("./measure.mjs").Workload[]} */
export const covarianceWorkloads = [
  {
    name: "distances spd(22)",
    target: "2× pyRiemann among 288 covariances",
    needsData: true,
    async run() {
      const { matrices } = trainingTrials();
      const { ms } = await timed(5, () => pairwiseDistances(spd(22), matrices));
      const theirs = peer("spd_distances", { matrices })("ms");
      return { ms, "peer's ms": theirs, "times faster": theirs / ms };
    },
  },
  {
    name: "classifiers spd(22)",
    target: "training at 2× pyRiemann",
    needsData: true,
    async run() {
      const { matrices, labels } = trainingTrials();
      const theirs = peer("spd_classifiers", { matrices, labels });
      /** @type {Record<string, number>} */
      const figures = {};
      for (const method of /** @type {const} */ (["nearest-mean", "tangent-logistic"])) {
        const { ms } = await timed(9, () => fitClassifier(spd(22), matrices, labels, { method }));
        figures[`${method} ms`] = ms;
        figures[`${method} times faster`] = theirs(method) / ms;
      }
      return figures;
    },
  },
];
