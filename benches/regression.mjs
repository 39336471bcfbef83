// A namespace import, because this file is also run on the last release, which lacks some
// functions.
import * as ms from "manifold-stats";
import { geodesicRegions, localGeodesics } from "../synthetic/regressions.js";
import { tumblingBody } from "../synthetic/trends.js";
import { timed } from "./measure.mjs";

/** @type {[string, number, string, () => { x: import("manifold-stats").Covariates, y: number[][][] }][]} */
const problems = [
  [
    "spd(3)",
    3,
    "1,000 sweeps in 5 s, under 64 MB",
    () => localGeodesics({ count: 300, geodesics: 4, seed: 1 }),
  ],
  [
    "two covariates",
    3,
    "50 effective samples a second",
    () => geodesicRegions({ count: 300, covariates: 2, steepness: 1.2, seed: 1 }),
  ],
  [
    "spd(7)",
    7,
    "1,000 sweeps within 60 s",
    () => localGeodesics({ count: 580, geodesics: 4, seed: 1, size: 7 }),
  ],
];

/** @type {import("./measure.mjs").Workload[]} */
const dpMglmWorkloads = problems.map(([name, size, target, draw]) => ({
  name: `dp-mglm ${name}`,
  target,
  needsData: false,
  async run() {
    const { x, y } = draw();
    const { ms: time, result } = await timed(1, () =>
      ms.fitDpMglm(ms.spd(size), x, y, { seed: 1, chains: 1 }),
    );
    const { effectiveSampleSize, acceptance } = result.diagnostics;
    return {
      "seconds a chain": time / 1000,
      clusters: result.clusters.length,
      acceptance,
      "effective samples a second": (1000 * effectiveSampleSize) / time,
    };
  },
}));

/** @type {(count: number) => Promise<{ fit: number, predict: number, share: number }>} Times are in seconds. */
async function smooth(count) {
  const { manifold, times, readings, errorOf } = tumblingBody({ count, seed: 1 });
  const fitted = await timed(1, () => ms.fitSmoother(manifold, times, readings));
  const predicted = await timed(1, () => fitted.result.predict(times));
  const share = errorOf(predicted.result) / errorOf(readings);
  return { fit: fitted.ms / 1000, predict: predicted.ms / 1000, share };
}

/** @type {import("./measure.mjs").Workload[]} */
export const regressionWorkloads = [
  ...dpMglmWorkloads,
  {
    name: "smoother",
    target: "100,000 orientations within 5 s, growing linearly",
    needsData: false,
    async run() {
      const small = await smooth(1000);
      const medium = await smooth(10_000);
      const large = await smooth(100_000);
      return {
        "seconds, 1,000 rows": small.fit,
        "10,000 rows": medium.fit,
        "100,000 rows": large.fit,
        "seconds to predict them": large.predict,
        "share of the noise left": large.share,
      };
    },
  },
];
