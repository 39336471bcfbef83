import { fitDpMglm, spd } from "manifold-stats";
import { localGeodesics } from "../www/tensors/synthetic.js";
import { timed } from "./measure.mjs";

/** @type {[number, number, string][]} */
const problems = [
  [3, 300, "1,000 sweeps in 5 s, under 64 MB"],
  [7, 580, "1,000 sweeps within 60 s"],
];

/** @type {import("./measure.mjs").Workload[]} */
export const regressionWorkloads = problems.map(([size, count, target]) => ({
  name: `dp-mglm spd(${size})`,
  target,
  needsData: false,
  async run() {
    const { x, y } = localGeodesics({ count, geodesics: 4, seed: 1, size });
    const { ms, result } = await timed(1, () => fitDpMglm(spd(size), x, y, { seed: 1, chains: 1 }));
    const { effectiveSampleSize, acceptance } = result.diagnostics;
    return {
      "seconds a chain": ms / 1000,
      clusters: result.clusters.length,
      acceptance,
      "effective samples a second": (1000 * effectiveSampleSize) / ms,
    };
  },
}));
