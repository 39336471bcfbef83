import {
  axes,
  depthNormals,
  euclidean,
  fitDpTgmm,
  normalizedMutualInformation,
  spd,
  sphere,
  syntheticClusters,
  tangentMixture,
} from "manifold-stats";
import {
  depthPrior,
  depthScene,
  depthScenes,
  emgCovariances,
  glove20,
  readCsv,
  sphere30,
} from "../scripts/lib/datasets.mjs";
import { runPeer } from "../scripts/lib/peers.mjs";
import { median, peer, timed, timedWithReport } from "./measure.mjs";

/**
 * The median time of a sweep in the second half of a fit, and the clusters that it had by then.
 * @param {number} dim
 * @param {import("manifold-stats").Points<number[]>} points
 * @param {import("manifold-stats").DpTgmmOptions<number[]>} options
 */
export async function timeSweeps(dim, points, options) {
  /** @type {number[]} */
  const ends = [];
  const model = await fitDpTgmm(sphere(dim), points, {
    seed: 1,
    ...options,
    onProgress: () => void ends.push(performance.now()),
  });
  const sweeps = ends.slice(1).map((end, index) => end - Number(ends[index]));
  const half = sweeps.length >> 1;
  return {
    ms: median(sweeps.slice(half)),
    clusters: median(model.traces.clusterCount.slice(half)),
  };
}

/** @returns {{ images: number[][], labels: number[] }} scikit-learn's digits. */
export function digits() {
  return Object(runPeer("digits", {}));
}

/**
 * Fits with no options: the median of three seeds, and the latest of their first reports.
 * @template P
 * @param {import("manifold-stats").Manifold<P>} manifold
 * @param {import("manifold-stats").Points<P>} points
 * @param {number[] | string[]} truth
 */
async function timeFit(manifold, points, truth) {
  const runs = [];
  for (const seed of [1, 2, 3])
    runs.push(
      await timedWithReport((onProgress) => fitDpTgmm(manifold, points, { seed, onProgress })),
    );
  return {
    seconds: median(runs.map((run) => run.seconds)),
    "seconds to the first report": Math.max(...runs.map((run) => run.firstReport)),
    sweeps: median(runs.map((run) => run.result.diagnostics.sweeps)),
    clusters: median(runs.map((run) => run.result.components.length)),
    NMI: median(runs.map((run) => normalizedMutualInformation(truth, run.result.labels))),
  };
}

/** @type {import("./measure.mjs").Workload[]} */
export const dpTgmmWorkloads = [
  {
    name: "dp-tgmm EMG recording",
    target: "8× the last release, and a report in 0.5 s",
    needsData: true,
    beside: ["last release"],
    run() {
      const gestures = readCsv("emg_cov/emg_cov.csv").text("label");
      return timeFit(spd(8), emgCovariances().slice(0, 570), gestures.slice(0, 570));
    },
  },
  {
    name: "dp-tgmm digits",
    target: "8× the last release, and a report in 0.5 s",
    needsData: false,
    beside: ["last release"],
    run() {
      const { images, labels } = digits();
      return timeFit(euclidean(64), images, labels);
    },
  },
  {
    name: "dp-tgmm axes",
    target: "at most 1.5× the time on the sphere",
    needsData: false,
    async run() {
      const means = [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
        [0.6, 0.48, 0.64],
      ];
      const components = means.map((mean) => ({ mean, covariance: 0.02 }));
      const points = tangentMixture(sphere(2), components).sample(10_000, { seed: 1 });
      const flipped = points.map((point, row) => point.map((x) => (row % 2 ? x : -x)));
      const onSphere = await timed(7, () => fitDpTgmm(sphere(2), points, { seed: 1 }));
      const onAxes = await timed(7, () => fitDpTgmm(axes(2), flipped, { seed: 1 }));
      return {
        "ms on the sphere": onSphere.ms,
        "ms on axes": onAxes.ms,
        ratio: onAxes.ms / onSphere.ms,
      };
    },
  },
  {
    name: "dp-tgmm depth normals",
    target: "15× a scikit-learn iteration, then 17 ms; under 64 MB",
    needsData: true,
    async run() {
      const { image, camera } = depthScene("nyu");
      const extraction = await timed(1, () => depthNormals(image, camera));
      const { normals, pixels } = extraction.result;
      const { ms, clusters } = await timeSweeps(2, normals, {
        prior: depthPrior,
        initialClusters: 2,
        sweeps: 200,
      });
      const theirs = peer("bayesian_mixture", { values: normals.data, width: 3, components: 10 });
      return {
        normals: pixels.length,
        "ms to extract them": extraction.ms,
        clusters,
        "ms a sweep": ms,
        "scikit-learn ms an iteration": theirs("ms"),
        "times faster": theirs("ms") / ms,
        "scikit-learn peak MB": theirs("megabytes"),
      };
    },
  },
  {
    name: "dp-tgmm depth scenes with no options",
    target: "15 s each, and 15 groups",
    needsData: true,
    async run() {
      /** @type {Record<string, number>} */
      const figures = {};
      for (const scene of depthScenes) {
        const { image, camera } = depthScene(scene);
        const { normals } = depthNormals(image, camera);
        const { ms, result } = await timed(1, () => fitDpTgmm(sphere(2), normals, { seed: 1 }));
        figures[`${scene} seconds`] = ms / 1000;
        figures[`${scene} groups`] = result.coarsen().groups.length;
      }
      return figures;
    },
  },
  {
    name: "dp-tgmm three large clusters",
    target: "5 s",
    needsData: false,
    async run() {
      const { points } = syntheticClusters(sphere(2), 150_000, { k: 3, seed: 1 });
      /** @type {(sampleSize?: number) => Promise<{ ms: number, result: { components: readonly unknown[] } }>} */
      const fit = (sampleSize) =>
        timed(3, () => fitDpTgmm(sphere(2), points, { seed: 1, sampleSize }));
      const usual = await fit();
      const whole = await fit(Number.POSITIVE_INFINITY);
      return {
        seconds: usual.ms / 1000,
        clusters: usual.result.components.length,
        "seconds on all rows": whole.ms / 1000,
        "clusters on all rows": whole.result.components.length,
      };
    },
  },
  {
    name: "dp-tgmm sphere30",
    target: "1.3 s",
    needsData: true,
    beside: ["last release"],
    async run() {
      const { points, labels } = sphere30();
      const { ms, result } = await timed(3, () => fitDpTgmm(sphere(2), points, { seed: 1 }));
      const nmi = normalizedMutualInformation(labels, result.labels);
      return { seconds: ms / 1000, clusters: result.components.length, NMI: nmi };
    },
  },
  {
    name: "dp-tgmm glove20",
    target: "a sweep at 100 clusters in 0.3 s",
    needsData: true,
    async run() {
      const options = { initialClusters: 100, maxClusters: 100, sweeps: 16, sampleSize: 40_000 };
      const { ms, clusters } = await timeSweeps(19, glove20().vectors, options);
      return { clusters, "seconds a sweep": ms / 1000 };
    },
  },
];
