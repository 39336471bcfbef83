import { fields } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points, Vector } from "../core/layout.js";
import { flattenLongRows } from "../core/long-rows.js";
import { call } from "../core/runtime.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Saveable, saveable } from "../saved/save.js";

/** Options of {@link fitEmbeddingClusters}. Progress is in percent. */
export interface EmbeddingOptions
  extends FitOptions<Progress<EmbeddingClusters>>,
    Rust.EmbeddingOptions {}

/** Clusters of embeddings, the largest first. */
export interface EmbeddingClusters
  extends Saveable,
    Omit<Rust.EmbeddingRecord, "prototypes" | "prototypeLabels"> {
  /** The cluster of each row. */
  predict(points: Points<Vector>): Int32Array;
  /**
   * Each row's cosine distance to the nearest cluster's mean, over `typicalDistance`. Fitted rows
   * score about 1, and rows that are like no cluster score more.
   */
  outlierScores(points: Points<Vector>): Float64Array;
}

const embeddingOptions = fields({ ...checks.embeddingOptions, ...fitFields });

/**
 * Clusters embeddings by cosine similarity, and infers how many clusters there are. The vectors may
 * have any lengths, and every one gets a label.
 */
export async function fitEmbeddingClusters(
  points: Points<Vector>,
  options?: EmbeddingOptions,
): Promise<EmbeddingClusters> {
  const { controls, settings } = splitOptions(embeddingOptions, options);
  const request = { points: flattenLongRows("points", points), options: settings };
  return runFit("embeddingClusters", request, controls, embeddingClustersFrom);
}

/** @internal */
export function embeddingClustersFrom(record: Rust.EmbeddingRecord): EmbeddingClusters {
  const { prototypes, prototypeLabels, ...shown } = record;
  const { components, typicalDistance } = record;
  const { width } = prototypes;
  const isSound =
    prototypeLabels.length * width === prototypes.values.length &&
    prototypeLabels.every((label) => label < components.length) &&
    components.every(({ mean }) => mean.length === width) &&
    typicalDistance > 0;
  if (!isSound) fail("invalid-input", "the model's prototypes do not match its components");
  const means = { values: new Float64Array(components.length * width), width };
  for (const [index, { mean }] of components.entries()) means.values.set(mean, index * width);
  function nearest(centers: Rust.Table, points: unknown): Rust.Nearest {
    const rows = flattenLongRows("points", points);
    return call((wasm) => wasm.nearestDirections(centers, rows));
  }
  return {
    ...shown,
    ...saveable("embeddingClusters", record),
    predict: (points) => nearest(prototypes, points)[0].map((own) => prototypeLabels[own] ?? 0),
    outlierScores: (points) => nearest(means, points)[1].map((own) => own / typicalDistance),
  };
}
