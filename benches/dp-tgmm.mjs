import { depthNormals, fitDpTgmm, normalizedMutualInformation, sphere } from "manifold-stats";
import { depthPrior, depthScene, glove20, sphere30 } from "../scripts/lib/datasets.mjs";
import { median, peer, timed } from "./measure.mjs";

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

/** @type {import("./measure.mjs").Workload[]} */
export const dpTgmmWorkloads = [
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
      // The paper starts from two clusters. The default start ends with more, which cost more.
      const crowded = await timeSweeps(2, normals, { prior: depthPrior, sweeps: 200 });
      const theirs = peer("bayesian_mixture", { values: normals.data, width: 3, components: 10 });
      return {
        normals: pixels.length,
        "ms to extract them": extraction.ms,
        clusters,
        "ms a sweep": ms,
        "scikit-learn ms an iteration": theirs("ms"),
        "times faster": theirs("ms") / ms,
        "clusters from the default start": crowded.clusters,
        "ms a sweep of those": crowded.ms,
        "times faster, those": theirs("ms") / crowded.ms,
        "scikit-learn peak MB": theirs("megabytes"),
      };
    },
  },
  {
    name: "dp-tgmm sphere30",
    target: "300 sweeps in 1.3 s",
    needsData: true,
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
      const options = { initialClusters: 100, maxClusters: 100, sweeps: 16 };
      const { ms, clusters } = await timeSweeps(19, glove20().vectors, options);
      return { clusters, "seconds a sweep": ms / 1000 };
    },
  },
];
