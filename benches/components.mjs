import { pca, pga, sphere } from "manifold-stats";
import { sentenceEmbeddings } from "../scripts/lib/datasets.mjs";
import { embeddingClusters } from "../synthetic/embeddings.js";
import { peer, timed } from "./measure.mjs";

const SHAPE = { rows: 2000, width: 1536, seed: 1 };

/** @type {[string, boolean, () => { points: { data: Float32Array, shape: number[] } }][]} */
const sets = [
  ["clusters", false, () => embeddingClusters({ ...SHAPE, k: 10 })],
  ["noise", false, () => embeddingClusters({ ...SHAPE, k: 2000, noise: 0 })],
  ["banking77", true, () => sentenceEmbeddings("banking77")],
];

/** @type {import("./measure.mjs").Workload[]} */
export const componentWorkloads = sets.map(([name, needsData, load]) => ({
  name: `20 components of ${name}`,
  target: "pca at 1× scikit-learn, and pga at 0.5×",
  needsData,
  beside: ["last release"],
  async run() {
    const { points } = load();
    const width = Number(points.shape[1]);
    const options = { components: 20 };
    const flat = await timed(9, () => pca(points, options));
    const curved = await timed(9, () => pga(sphere(width - 1), points, options));
    const theirs = peer("principal_components", { values: points.data, width, count: 20 });
    return {
      "pca ms": flat.ms,
      "pga ms": curved.ms,
      "peer's ms": theirs("ms"),
      "pca times faster": theirs("ms") / flat.ms,
      "pga times faster": theirs("ms") / curved.ms,
      "% that the peer's last variance lacks":
        100 * (1 - theirs("last") / Number(flat.result.variances[19])),
    };
  },
}));
