// Fits on two workers, against the same fits with none.
import * as ms from "manifold-stats";
import {
  depthScene,
  emgCovariances,
  shapes2d,
  sleepNight,
  sphere30,
} from "../scripts/lib/datasets.mjs";
import { localGeodesics } from "../synthetic/regressions.js";
import { moons } from "../synthetic/shapes.js";
import { digits } from "./dp-tgmm.mjs";
import { median, timed } from "./measure.mjs";

/** @typedef {(options: { seed: number, pool?: ms.WorkerPool }) => Promise<unknown>} Fit */

const LONG = "1.6×";
const SHORT = "no slower";

/**
 * @template P
 * @param {ms.Manifold<P>} manifold
 * @param {ms.Points<P>} points
 * @returns {Fit}
 */
function dpTgmm(manifold, points) {
  return (options) => ms.fitDpTgmm(manifold, points, options);
}

/** @type {(points: number[][], k: number) => Fit} */
const land = (points, k) => (options) => ms.fitLand(points, { k, ...options });

/** @type {(count: number) => Fit} */
function dpMglm(count) {
  const { x, y } = localGeodesics({ count, geodesics: 4, seed: 1 });
  return (options) => ms.fitDpMglm(ms.spd(3), x, y, options);
}

/** @returns {ms.FlatArray} */
export function nyuNormals() {
  const { image, camera } = depthScene("nyu");
  return ms.depthNormals(image, camera).normals;
}

/** @type {[string, string, () => Fit][]} */
const fits = [
  ["dp-tgmm EMG", LONG, () => dpTgmm(ms.spd(8), emgCovariances().slice(0, 570))],
  ["dp-tgmm digits", LONG, () => dpTgmm(ms.euclidean(64), digits().images)],
  ["dp-tgmm normals", LONG, () => dpTgmm(ms.sphere(2), nyuNormals())],
  ["dp-tgmm sphere30", SHORT, () => dpTgmm(ms.sphere(2), sphere30().points)],
  ["land night", LONG, () => land(sleepNight("sc4021").points, 3)],
  ["land 3,000 rows", LONG, () => land(moons(3000, 1).points, 2)],
  ["land moons", SHORT, () => land(shapes2d("moons").points, 2)],
  ["dp-mglm 600 rows", LONG, () => dpMglm(600)],
  ["dp-mglm 40 rows", SHORT, () => dpMglm(40)],
];

/** @type {import("./measure.mjs").Workload[]} */
export const poolWorkloads = fits.map(([name, target, prepare]) => ({
  name: `pool ${name}`,
  target,
  needsData: true,
  async run() {
    const fit = prepare();
    const pool = ms.createWorkerPool({ size: 2 });
    const singles = [1, 1].map((size) => ms.createWorkerPool({ size }));
    /** @type {(work: () => Promise<unknown>) => Promise<number>} */
    const seconds = async (work) => (await timed(1, work)).ms / 1000;
    const runs = [];
    // In turn, so that all meet the same load on the host.
    for (const seed of target === LONG ? [1, 2, 3] : [1, 2, 3, 4, 5, 6, 7]) {
      runs.push({
        alone: await seconds(() => fit({ seed })),
        shared: await seconds(() => fit({ seed, pool })),
        twice: await seconds(() => Promise.all(singles.map((pool) => fit({ seed, pool })))),
      });
    }
    pool.close();
    for (const single of singles) single.close();
    return {
      "seconds with none": median(runs.map((run) => run.alone)),
      "seconds with two": median(runs.map((run) => run.shared)),
      "times faster": median(runs.map((run) => run.alone / run.shared)),
      "the host's gain from two cores": median(runs.map((run) => (2 * run.alone) / run.twice)),
    };
  },
}));
