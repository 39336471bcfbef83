import * as ms from "manifold-stats";
import { UMAP } from "umap-js";
import { realSet } from "../experiments/embeddings/cases.mjs";
import { classesInPlace, neighboursKept } from "../experiments/embeddings/maps.mjs";
import { seeded } from "../experiments/scoreboard/random.mjs";
import { sentenceEmbeddings } from "../scripts/lib/datasets.mjs";
import { manyEmbeddings } from "./embeddings.mjs";
import { peer, profiling, timed } from "./measure.mjs";

/** An abort is timed after each of these delays, in milliseconds. */
const ABORT_DELAYS = [5, 150, 400, 900, 2000, 4000];

/**
 * @param {string} name
 * @returns {import("./measure.mjs").Workload}
 */
function mapOf(name) {
  return {
    name: `map of ${name}`,
    target: "4× umap-js on 2,000 rows, with more neighbours kept and classes as well placed",
    needsData: true,
    async run() {
      const { rows, truth } = realSet(name);
      const ours = await timed(3, () => ms.fitMap("cosine", rows, { seed: 1 }));
      /** @type {import("./measure.mjs").Figures} */
      const time = { seconds: ours.ms / 1000 };
      if (profiling) return time;
      // The rows have unit length, so its default distance ranks them as the cosine does.
      const umap = await timed(1, () => new UMAP({ random: seeded("umap").uniform }).fit(rows));
      const tsne = peer("tsne", { values: rows.flat(), width: rows[0]?.length });
      return {
        ...time,
        kept: neighboursKept(rows, ours.result.coordinates),
        classes: classesInPlace(rows, truth, ours.result.coordinates),
        "umap-js seconds": umap.ms / 1000,
        "umap-js kept": neighboursKept(rows, umap.result),
        "umap-js classes": classesInPlace(rows, truth, umap.result),
        "scikit-learn seconds": tsne("ms") / 1000,
        "scikit-learn kept": tsne("kept"),
      };
    },
  };
}

/**
 * The longest wait between the time set for an abort and the rejection.
 * @param {(signal: AbortSignal) => Promise<unknown>} fit
 * @returns {Promise<number>}
 */
async function longestAbort(fit) {
  let longest = 0;
  for (const delay of ABORT_DELAYS) {
    const signal = AbortSignal.timeout(delay);
    const due = performance.now() + delay;
    await fit(signal).catch((reason) => {
      if (reason !== signal.reason) throw reason;
    });
    longest = Math.max(longest, performance.now() - due);
  }
  return longest;
}

/** @type {import("./measure.mjs").Workload[]} */
export const mapWorkloads = [
  mapOf("hwu64"),
  mapOf("bbc"),
  {
    name: "map of 50,000",
    target: "60 s and 500 MB; 15× the cost of 5,000",
    needsData: false,
    async run() {
      const { points, tenth } = manyEmbeddings();
      const before = process.memoryUsage.rss() - points.data.byteLength;
      const all = await timed(1, () => ms.fitMap("cosine", points, { seed: 1 }));
      const megabytes = (process.resourceUsage().maxRSS * 1024 - before) / 2 ** 20;
      const small = await timed(3, () => ms.fitMap("cosine", tenth, { seed: 1 }));
      return {
        seconds: all.ms / 1000,
        "peak MB, with the input": megabytes,
        "times the cost of 5,000": all.ms / small.ms,
      };
    },
  },
  {
    name: "exact neighbours",
    target: "within 2× of faiss",
    needsData: true,
    async run() {
      /** @type {import("./measure.mjs").Figures} */
      const figures = {};
      for (const name of ["hwu64", "clinc150"]) {
        const { points } = sentenceEmbeddings(name);
        figures[`${name} ms`] = (await timed(7, () => ms.nearestNeighbors("cosine", points))).ms;
        const theirs = peer("neighbours", { values: points.data, width: 384, k: 10 });
        figures[`${name} faiss ms`] = theirs("faiss_ms");
        figures[`${name} scikit-learn ms`] = theirs("sklearn_ms");
      }
      return figures;
    },
  },
  {
    name: "abort of long rows",
    target: "100 ms, while 100,000 × 1,536 is taken in",
    needsData: false,
    async run() {
      const { uniform } = seeded("abort");
      const points = {
        data: new Float32Array(100_000 * 1536).map(uniform),
        shape: [100_000, 1536],
      };
      const pool = ms.createWorkerPool({ size: 2 });
      const figures = {
        clusters: await longestAbort((signal) => ms.fitEmbeddingClusters(points, { signal })),
        map: await longestAbort((signal) => ms.fitMap("cosine", points, { signal })),
        neighbours: await longestAbort((signal) =>
          ms.nearestNeighbors("cosine", points, { signal }),
        ),
        "on a pool": await longestAbort((signal) => ms.fitMap("cosine", points, { signal, pool })),
      };
      pool.close();
      return figures;
    },
  },
];
