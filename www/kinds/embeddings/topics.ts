// The groups of embeddings: clusters at a chosen level, each named by its keywords.
import {
  type EmbeddingClusters,
  fitEmbeddingClusters,
  type Vector,
  vonMisesFisher,
} from "manifold-stats";
import type { Annotation } from "manifold-stats/plot";
import { DRAWS, shareOf } from "../../shell/products";
import type { ClusterTable } from "../../shell/protocol";
import type { Drawing } from "../../workbench/frames";
import { many } from "../formats";
import type { Answer, Job, Layers } from "../space";
import { type Cluster, describeClusters, joined, middleOf, nameOf } from "./clusters";
import type { Vectors } from "./vectors";

const PACKED_BITS =
  "The entries are bytes that fill their range evenly, as packed bits do. If these are binary " +
  "embeddings, choose the columns again, and read each row as “bits packed into bytes”.";

export interface Embeddings {
  vectors: Vectors;
  texts: string[];
  /** `annotate` gives the words to write on the map, once its places are known. */
  drawMap(
    layers: Layers<Vector>,
    annotate?: (coordinates: number[][]) => Annotation[],
  ): Promise<Drawing[]>;
}

function tableOf(clusters: Cluster[], model: EmbeddingClusters): ClusterTable {
  const hasKeywords = clusters.some(({ keywords }) => keywords.length > 0);
  return {
    title: "Clusters",
    columns: ["Cluster", "Rows", "Spread", ...(hasKeywords ? ["Keywords"] : []), "Most typical"],
    rows: clusters.map(({ rows, spread, keywords, exemplars }, cluster) => [
      `${cluster}`,
      shareOf(rows.length, model.labels.length),
      `${spread.toFixed(0)}°`,
      ...(hasKeywords ? [keywords.join(", ")] : []),
      joined(exemplars, hasKeywords ? 70 : 110),
    ]),
    isWorded: true,
    note: `The levels have ${model.levels.map((level) => level.k).join(", ")} clusters, each nested in the last.`,
  };
}

export async function topics(
  { script, settings, controls, pool }: Job,
  { vectors, texts, drawMap }: Embeddings,
  coloring: Layers<Vector> | undefined,
): Promise<Answer> {
  const options = {
    k: settings.k || undefined,
    seed: settings.seed,
    pool,
    ...controls("Clustering"),
  };
  const model = await script.cachedFit("model", { fitEmbeddingClusters }, vectors, options);
  const inferred = model.levels.findIndex(({ k }) => k === model.components.length);
  const index = Math.max(0, Math.min(model.levels.length - 1, inferred + settings.level));
  const level = script.step("level", `model.atLevel(${index})`, model.atLevel(index));
  const { labels } = level;
  const clusters = await describeClusters(level, vectors, texts);
  const annotate = (coordinates: number[][]): Annotation[] =>
    clusters.map((cluster, group) => ({
      at: middleOf(cluster.rows, coordinates),
      text: nameOf(cluster),
      ...(!coloring && { group }),
    }));
  const drawings = await drawMap(coloring ?? { labels }, annotate);
  const { silhouette } = level.diagnostics;
  const largest = clusters[0] as Cluster;
  const found = many(clusters.length, clusters.length > 1 ? "clusters" : "cluster");
  return {
    sentence:
      `Clustering by cosine similarity parted the ${many(labels.length, "embeddings")} into ${found} ` +
      `(silhouette ${silhouette.toFixed(2)}). ` +
      `The largest, “${nameOf(largest)}”, holds ${shareOf(largest.rows.length, labels.length)}.`,
    table: tableOf(clusters, model),
    figures: [
      script.count("Clusters", "level.components.length", clusters.length),
      script.count("At the fitted level", "model.components.length", model.components.length),
      script.report("Silhouette", "level.diagnostics.silhouette", silhouette),
    ],
    notes: model.notes.map(({ code, message }) => ({
      code,
      message: code === "packed-bits" ? PACKED_BITS : message,
    })),
    drawings,
    numbers: [labels, ...model.components.map(({ mean }) => mean)],
    labels,
    model,
    added: () => ({
      cluster: labels,
      "cluster name": Array.from(labels, (label) => nameOf(clusters[label] as Cluster, 60)),
      "outlier score": model.outlierScores(vectors).map((score) => Number(score.toFixed(3))),
    }),
    draws: () => ({
      columns: Array.from({ length: vectors.shape[1] }, (_, at) => `x${at}`),
      rows: model.components.flatMap(({ weight, mean, kappa }, cluster) =>
        vonMisesFisher({ mean, kappa }).sample(Math.round(DRAWS * weight), {
          seed: model.seed + cluster,
        }),
      ),
    }),
  };
}
