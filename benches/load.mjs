// Fits under load: aborted, watched, and at ten times their usual size.
import {
  fitDpMglm,
  fitDpTgmm,
  fitGaussian,
  fitGmm,
  fitKMeans,
  fitLand,
  fitMglm,
  fitNmf,
  frechetMean,
  frechetMedian,
  gaussian,
  pga,
  spd,
  sphere,
} from "manifold-stats";
import { depthPrior } from "../scripts/lib/datasets.mjs";
import { localGeodesics } from "../synthetic/regressions.js";
import { moons } from "../synthetic/shapes.js";
import { timeSweeps } from "./dp-tgmm.mjs";
import { timed } from "./measure.mjs";
import { nyuNormals } from "./pools.mjs";

/** @typedef {(controls: { signal: AbortSignal, onProgress?: () => void }) => Promise<unknown>} Fit */

/** @type {(values: ArrayLike<number>, length: number) => Float64Array} */
function cycled(values, length) {
  return Float64Array.from({ length }, (_, index) => Number(values[index % values.length]));
}

/** @type {(fit: Fit) => Promise<number>} */
async function abortDelay(fit) {
  const due = performance.now() + 300;
  const signal = AbortSignal.timeout(300);
  const outcome = await fit({ signal }).catch((error) => error);
  if (outcome !== signal.reason)
    throw new Error("the fit ended before it was aborted", { cause: outcome });
  return performance.now() - due;
}

/**
 * @param {Fit} fit
 * @returns {Promise<number>} The seconds to its first report, at which it is aborted.
 */
async function firstReport(fit) {
  const controller = new AbortController();
  const start = performance.now();
  let seconds = Number.NaN;
  const onProgress = () => {
    seconds = (performance.now() - start) / 1000;
    controller.abort();
  };
  await fit({ signal: controller.signal, onProgress }).catch((error) => {
    if (!controller.signal.aborted) throw error;
  });
  return seconds;
}

/** @returns {Record<string, Fit>} Fits of 3,000 to 300,000 rows. */
function largeFits() {
  const normals = nyuNormals();
  const { points } = moons(30_000, 1);
  const { x, y } = localGeodesics({ count: 3000, geodesics: 4, seed: 1 });
  const manyX = cycled(x, 100 * x.length);
  const manyTensors = { data: cycled(y.flat(2), 900 * y.length), shape: [100 * y.length, 3, 3] };
  const magnitudes = { ...normals, data: normals.data.map(Math.abs) };
  return {
    "DP-TGMM": (controls) => fitDpTgmm(sphere(2), normals, controls),
    "k-means": (controls) => fitKMeans(sphere(2), normals, { k: 30, ...controls }),
    GMM: (controls) => fitGmm(normals, { k: 30, ...controls }),
    LAND: (controls) => fitLand(points, { k: 2, ...controls }),
    Gaussian: (controls) => fitGaussian(spd(3), manyTensors, controls),
    NMF: (controls) => fitNmf(magnitudes, { components: 2, ...controls }),
    MGLM: (controls) => fitMglm(spd(3), manyX, manyTensors, controls),
    "DP-MGLM": (controls) => fitDpMglm(spd(3), x, y, controls),
  };
}

/**
 * @param {(fit: Fit) => Promise<number>} measure
 * @returns {Promise<import("./measure.mjs").Figures>}
 */
async function ofEachLargeFit(measure) {
  /** @type {import("./measure.mjs").Figures} */
  const figures = {};
  for (const [name, fit] of Object.entries(largeFits())) figures[name] = await measure(fit);
  return { ...figures, most: Math.max(...Object.values(figures)) };
}

/** @type {import("./measure.mjs").Workload[]} */
export const loadWorkloads = [
  { name: "abort, ms", target: "100 ms", needsData: true, run: () => ofEachLargeFit(abortDelay) },
  {
    name: "first report, seconds",
    target: "0.5 s",
    needsData: true,
    run: () => ofEachLargeFit(firstReport),
  },
  {
    name: "growth",
    target: "ten times the rows in about ten times the time",
    needsData: false,
    async run() {
      const globe = sphere(2);
      /** @type {Record<string, (points: number[][]) => unknown>} */
      const estimators = {
        frechetMean: (points) => frechetMean(globe, points),
        frechetMedian: (points) => frechetMedian(globe, points),
        pga: (points) => pga(globe, points),
        fitGaussian: (points) => fitGaussian(globe, points),
        fitKMeans: (points) =>
          fitKMeans(globe, points, { k: 5, restarts: 1, maxIterations: 10, seed: 1 }),
        fitGmm: (points) => fitGmm(points, { k: 5, restarts: 1, maxIterations: 10, seed: 1 }),
        fitNmf: (points) =>
          fitNmf(
            points.map((point) => point.map(Math.abs)),
            { components: 2, restarts: 1, maxIterations: 10, seed: 1 },
          ),
        fitMglm: (points) =>
          fitMglm(
            globe,
            points.map(([x = 0]) => x),
            points,
          ),
      };
      const many = gaussian(globe, { mean: [0, 0, 1], sigma: 0.3 }).sample(100_000, { seed: 1 });
      const few = many.slice(0, 10_000);
      /** @type {Record<string, number>} */
      const ratios = {};
      for (const [name, estimate] of Object.entries(estimators)) {
        const ofMany = await timed(3, () => estimate(many));
        const ofFew = await timed(7, () => estimate(few));
        ratios[name] = ofMany.ms / ofFew.ms;
      }
      const all = Object.values(ratios);
      return { ...ratios, least: Math.min(...all), most: Math.max(...all) };
    },
  },
  {
    name: "tenfold",
    target: "time and memory in proportion",
    needsData: true,
    async run() {
      const data = cycled(nyuNormals().data, 9_000_000);
      const sweep = await timeSweeps(
        2,
        { data, shape: [3_000_000, 3] },
        { prior: depthPrior, sweeps: 10 },
      );
      const { x, y } = localGeodesics({ count: 3000, geodesics: 4, seed: 1 });
      const regression = await timed(1, () =>
        fitDpMglm(spd(3), x, y, { sweeps: 100, chains: 1, seed: 1 }),
      );
      return {
        "ms a sweep of 3 million normals": sweep.ms,
        "its clusters": sweep.clusters,
        "ms a sweep of 3,000 tensors": regression.ms / 100,
      };
    },
  },
];
