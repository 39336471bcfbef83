import * as ms from "manifold-stats";
import { kmeans } from "ml-kmeans";
import { sentenceEmbeddings } from "../scripts/lib/datasets.mjs";
import { embeddingClusters } from "../synthetic/embeddings.js";
import { median, peer, profiling, timed } from "./measure.mjs";

const SEEDS = [1, 2, 3, 4, 5];

/**
 * The mean cosine from a row to its cluster's mean direction, by which all the libraries are judged.
 * @param {{ data: Float32Array, shape: number[] }} points
 * @param {ArrayLike<number>} labels
 */
function meanCosine({ data, shape: [rows = 0, width = 0] }, labels) {
  const sums = Array.from({ length: 77 }, () => new Float64Array(width));
  for (const [at, value] of data.entries()) {
    const sum = sums[Number(labels[Math.floor(at / width)])] ?? [];
    sum[at % width] = Number(sum[at % width]) + value;
  }
  return sums.reduce((total, sum) => total + Math.hypot(...sum), 0) / rows;
}

/**
 * 50,000 rows of 384 in 100 clusters, and the first tenth of them.
 * @returns {ReturnType<typeof embeddingClusters> & { tenth: { data: Float32Array, shape: number[] } }}
 */
export function manyEmbeddings() {
  const all = embeddingClusters({ rows: 50_000, width: 384, k: 100, noise: 1.5, seed: 1 });
  return { ...all, tenth: { data: all.points.data.subarray(0, 5000 * 384), shape: [5000, 384] } };
}

/** @type {import("./measure.mjs").Workload[]} */
export const embeddingWorkloads = [
  {
    name: "embeddings k-means",
    target: "one start on banking77 as fast as scikit-learn, then as faiss",
    needsData: true,
    async run() {
      const { points } = sentenceEmbeddings("banking77");
      const runs = [];
      for (const seed of SEEDS)
        runs.push(
          await timed(5, () => ms.fitSphericalKMeans(points, { k: 77, restarts: 1, seed })),
        );
      const theirs = peer("spherical_kmeans", { values: points.data, width: 384, k: 77 });
      const rows = Array.from({ length: 3080 }, (_, row) => [
        ...points.data.subarray(384 * row, 384 * (row + 1)),
      ]);
      const script = profiling ? undefined : await timed(1, () => kmeans(rows, 77, { seed: 1 }));
      return {
        ms: median(runs.map((run) => run.ms)),
        "mean cosine": median(runs.map((run) => meanCosine(points, run.result.labels))),
        "scikit-learn ms": theirs("sklearn_ms"),
        "scikit-learn mean cosine": theirs("sklearn_cosine"),
        "faiss ms": theirs("faiss_ms"),
        "faiss mean cosine": theirs("faiss_cosine"),
        "ml-kmeans ms": script?.ms ?? Number.NaN,
        "ml-kmeans mean cosine": script ? meanCosine(points, script.result.clusters) : Number.NaN,
      };
    },
  },
  {
    name: "embeddings clusters",
    target: "banking77 in 2 s",
    needsData: true,
    async run() {
      const { points } = sentenceEmbeddings("banking77");
      return { ms: (await timed(3, () => ms.fitEmbeddingClusters(points, { seed: 1 }))).ms };
    },
  },
  {
    name: "embeddings 50,000",
    target:
      "30 s and 400 MB; 15× the cost of 5,000; two workers 1.6× as fast as one; aborts in 100 ms",
    needsData: false,
    async run() {
      const { points, labels, tenth } = manyEmbeddings();
      const before = process.memoryUsage.rss() - points.data.byteLength;
      let lastTick = performance.now();
      let longest = 0;
      const watch = setInterval(() => {
        const now = performance.now();
        longest = Math.max(longest, now - lastTick);
        lastTick = now;
      });
      const all = await timed(1, () => ms.fitEmbeddingClusters(points, { seed: 1 }));
      clearInterval(watch);
      const megabytes = (process.resourceUsage().maxRSS * 1024 - before) / 2 ** 20;
      const small = await timed(1, () => ms.fitEmbeddingClusters(tenth, { seed: 1 }));
      const pooled = [];
      for (const size of profiling ? [] : [1, 2]) {
        const pool = ms.createWorkerPool({ size });
        await ms.fitEmbeddingClusters(tenth, { pool });
        pooled.push((await timed(1, () => ms.fitEmbeddingClusters(points, { seed: 1, pool }))).ms);
        pool.close();
      }
      return {
        seconds: all.ms / 1000,
        "adjusted Rand index": ms.adjustedRandIndex(labels, all.result.labels),
        "peak MB, with the input": megabytes,
        "longest ms without a pause": longest,
        "times the cost of 5,000": all.ms / small.ms,
        "speed-up by two workers": Number(pooled[0]) / Number(pooled[1]),
      };
    },
  },
  {
    name: "embeddings dp-tgmm",
    target: "ten clusters of 2,000 × 1,536 in 10 s",
    needsData: false,
    async run() {
      const { points, labels } = embeddingClusters({ rows: 2000, width: 1536, k: 10, seed: 1 });
      const { ms: time, result } = await timed(1, () =>
        ms.fitDpTgmm(ms.sphere(1535), points, { seed: 1 }),
      );
      return { ms: time, "adjusted Rand index": ms.adjustedRandIndex(labels, result.labels) };
    },
  },
];
