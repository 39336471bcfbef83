import * as v from "valibot";
import { fields } from "../core/checks.js";
import { describe, fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { nestRows, type Points, type Vector } from "../core/layout.js";
import { flattenLongRows, RowFeed } from "../core/long-rows.js";
import { call } from "../core/runtime.js";
import { type FitStatus, fitStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Saveable, saveable } from "../saved/save.js";

/** Options of {@link fitEmbeddingClusters}. Progress is in percent. */
export interface EmbeddingOptions
  extends FitOptions<Progress<EmbeddingClusters>>,
    Rust.EmbeddingOptions {
  /**
   * An earlier fit, to rows from the same encoder. Its clusters keep their numbers, and
   * `newClusters` and `goneClusters` say what has changed. The rows need not include the earlier ones.
   */
  previous?: EmbeddingClusters | undefined;
}

/** Clusters of embeddings, the largest first. After a refit they are in the earlier order. */
export interface EmbeddingClusters
  extends Saveable<"embeddingClusters">,
    FitStatus,
    Omit<Rust.EmbeddingRecord, "prototypes" | "prototypeLabels" | "levelDetails" | "keptRows"> {
  /** The cluster of each row. */
  predict(points: Points<Vector>): Int32Array;
  /**
   * Each row's mean cosine distance to its nearest fitted rows, divided by the same distance for a
   * typical fitted row. Fitted rows score about 1, and rows that are like none of them score more. A
   * model of 20 rows or fewer, or one saved by release 0.2, instead divides the distance to the
   * nearest cluster's mean by `typicalDistance`.
   */
  outlierScores(points: Points<Vector>): Float64Array;
  /** The same model with the clusters of `levels[index]`, and their exemplars and `predict`. */
  atLevel(index: number): EmbeddingClusters;
}

/** The record behind each model, which a refit needs when the model is passed as `previous`. */
const records = new WeakMap<object, Rust.EmbeddingRecord>();
const previousField = v.pipe(
  v.custom<object>(
    (value) => records.has(Object(value)),
    "a model from fitEmbeddingClusters or loadModel",
  ),
  v.transform((model) => previousFrom(records.get(model) as Rust.EmbeddingRecord)),
);
const embeddingOptions = fields({
  ...checks.embeddingOptions,
  ...fitFields,
  previous: previousField,
});

/**
 * Clusters embeddings by cosine similarity, and infers how many clusters there are. The vectors need
 * not have unit norm, and every one gets a label. Near-duplicates of a row count once.
 */
export async function fitEmbeddingClusters(
  points: Points<Vector>,
  options?: EmbeddingOptions,
): Promise<EmbeddingClusters> {
  const { controls, settings } = splitOptions(embeddingOptions, options);
  const { previous, ...others } = settings;
  const request = {
    points: new RowFeed("points", points),
    previous: previous as Rust.PreviousClusters | undefined,
    options: others,
  };
  return runFit("embeddingClusters", request, controls, embeddingClustersFrom);
}

function meansOf(components: Rust.EmbeddingRecord["components"], width: number): Rust.Table {
  const values = new Float64Array(components.length * width);
  for (const [index, { mean }] of components.entries()) values.set(mean, index * width);
  return { values, width };
}

function previousFrom(record: Rust.EmbeddingRecord): Rust.PreviousClusters {
  const { prototypes, prototypeLabels, components, keptRows } = record;
  return {
    prototypes,
    prototypeLabels: Int32Array.from(prototypeLabels),
    weights: Float64Array.from(components, ({ weight }) => weight),
    means: meansOf(components, prototypes.width),
    rows: keptRows?.rows,
  };
}

function recordAtLevel(record: Rust.EmbeddingRecord, index: number): Rust.EmbeddingRecord {
  const level = Number.isInteger(index) ? record.levels[index] : undefined;
  if (!level) {
    const expected = `expected an index of levels, from 0 to ${record.levels.length - 1}`;
    fail("invalid-input", `the level is ${describe(index)}; ${expected}`);
  }
  const isCurrentLevel = level.labels.every((label, row) => label === record.labels[row]);
  if (isCurrentLevel) return record;
  const details =
    record.levelDetails?.[index] ??
    fail("unsupported-format", "This model was saved with only its levels' labels. Fit it again");
  const { weights, kappas, exemplars, typicalDistance, silhouette, modularity } = details;
  const means = nestRows<Vector>(details.means, record.prototypes.width);
  if (weights.length !== means.length || kappas.length !== means.length)
    fail("invalid-input", `the weights of level ${index} do not match its means`);
  return {
    ...record,
    labels: level.labels,
    components: means.map((mean, cluster) => ({
      weight: Number(weights[cluster]),
      mean,
      kappa: Number(kappas[cluster]),
    })),
    exemplars,
    prototypeLabels: [...details.prototypeLabels],
    typicalDistance,
    newClusters: [],
    goneClusters: [],
    diagnostics: { ...record.diagnostics, silhouette, modularity },
  };
}

/** @internal */
export function embeddingClustersFrom(record: Rust.EmbeddingRecord): EmbeddingClusters {
  const { prototypes, prototypeLabels, levelDetails, keptRows, ...shown } = record;
  const { components, typicalDistance } = record;
  const { width } = prototypes;
  const isConsistent =
    prototypeLabels.length * width === prototypes.values.length &&
    prototypeLabels.every((label) => label < components.length) &&
    components.every(({ mean }) => mean.length === width) &&
    typicalDistance > 0;
  if (!isConsistent) fail("invalid-input", "the model's prototypes do not match its components");
  // After a refit, a cluster that has gone keeps its place with no weight.
  const occupied = components.filter(({ weight }) => weight > 0);
  const means = meansOf(occupied, width);
  function nearest(centers: Rust.Table, points: unknown): Rust.Nearest {
    const rows = flattenLongRows("points", points);
    return call((wasm) => wasm.nearestDirections(centers, rows));
  }
  const model: EmbeddingClusters = {
    ...shown,
    ...fitStatus(record.diagnostics),
    ...saveable("embeddingClusters", record),
    predict(points) {
      const [nearestPrototypes] = nearest(prototypes, points);
      return nearestPrototypes.map((prototype) => prototypeLabels[prototype] ?? 0);
    },
    outlierScores(points) {
      if (!keptRows) {
        const [, distances] = nearest(means, points);
        return distances.map((distance) => distance / typicalDistance);
      }
      const rows = flattenLongRows("points", points);
      return call((wasm) =>
        wasm.outlierScores(keptRows.rows, keptRows.neighbours, keptRows.typicalDistance, rows),
      );
    },
    atLevel: (index) => embeddingClustersFrom(recordAtLevel(record, index)),
  };
  records.set(model, record);
  return model;
}
