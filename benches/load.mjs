// Fits under load: on several workers, aborted, and at ten times their usual size.
import {
  createWorkerPool,
  depthNormals,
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
import { depthPrior, depthScene, shapes2d } from "../scripts/lib/datasets.mjs";
import { localGeodesics } from "../synthetic/regressions.js";
import { moons } from "../synthetic/shapes.js";
import { timeSweeps } from "./dp-tgmm.mjs";
import { timed } from "./measure.mjs";

/** @returns {import("manifold-stats").FlatArray} */
function nyuNormals() {
  const { image, camera } = depthScene("nyu");
  return depthNormals(image, camera).normals;
}

/** @type {(values: ArrayLike<number>, length: number) => Float64Array} */
function cycled(values, length) {
  return Float64Array.from({ length }, (_, index) => Number(values[index % values.length]));
}

/** @type {(fit: (pool: import("manifold-stats").WorkerPool) => Promise<unknown>) => Promise<Record<string, number>>} */
async function speedUp(fit) {
  const seconds = [];
  for (const size of [1, 2]) {
    const pool = createWorkerPool({ size });
    seconds.push((await timed(3, () => fit(pool))).ms / 1000);
    pool.close();
  }
  const [one = 0, two = 0] = seconds;
  return { "seconds on one worker": one, "seconds on two": two, "times faster": one / two };
}

/** @type {(fit: (signal: AbortSignal) => Promise<unknown>) => Promise<number>} */
async function abortDelay(fit) {
  const due = performance.now() + 300;
  const signal = AbortSignal.timeout(300);
  const outcome = await fit(signal).catch((error) => error);
  if (outcome !== signal.reason)
    throw new Error("the fit ended before it was aborted", { cause: outcome });
  return performance.now() - due;
}

/** @type {import("./measure.mjs").Workload[]} */
export const loadWorkloads = [
  {
    name: "pool depth normals",
    target: "1.6×",
    needsData: true,
    run() {
      const normals = nyuNormals();
      return speedUp((pool) =>
        fitDpTgmm(sphere(2), normals, { prior: depthPrior, sweeps: 60, seed: 1, pool }),
      );
    },
  },
  {
    name: "pool land",
    target: "1.6×",
    needsData: true,
    run: () =>
      speedUp((pool) => fitLand(shapes2d("moons").points, { k: 2, sigma: 0.05, seed: 1, pool })),
  },
  {
    name: "abort",
    target: "100 ms",
    needsData: true,
    async run() {
      const [normals, { points }] = [nyuNormals(), moons(30_000, 1)];
      const { x, y } = localGeodesics({ count: 3000, geodesics: 4, seed: 1 });
      const manyX = cycled(x, 100 * x.length);
      const manyTensors = {
        data: cycled(y.flat(2), 900 * y.length),
        shape: [100 * y.length, 3, 3],
      };
      const magnitudes = { ...normals, data: normals.data.map(Math.abs) };
      return {
        "DP-TGMM ms": await abortDelay((signal) => fitDpTgmm(sphere(2), normals, { signal })),
        "k-means ms": await abortDelay((signal) =>
          fitKMeans(sphere(2), normals, { k: 30, signal }),
        ),
        "GMM ms": await abortDelay((signal) => fitGmm(normals, { k: 30, signal })),
        "LAND ms": await abortDelay((signal) => fitLand(points, { k: 2, signal })),
        "Gaussian ms": await abortDelay((signal) => fitGaussian(spd(3), manyTensors, { signal })),
        "NMF ms": await abortDelay((signal) => fitNmf(magnitudes, { components: 2, signal })),
        "MGLM ms": await abortDelay((signal) => fitMglm(spd(3), manyX, manyTensors, { signal })),
        "DP-MGLM ms": await abortDelay((signal) => fitDpMglm(spd(3), x, y, { signal })),
      };
    },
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
        ratios[name] =
          (await timed(3, () => estimate(many))).ms / (await timed(7, () => estimate(few))).ms;
      }
      return ratios;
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
