import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, type Points, type Vector } from "../core/layout.js";
import { fields, real, whole } from "../core/options.js";
import { euclidean } from "../geometry/spaces.js";
import { saveable } from "../saved/save.js";
import type { Clustering, ClusteringRecord, Convergence, Criteria } from "./fitted.js";
import { type ComponentRecord, mixtureFrom, type TangentMixture } from "./mixture.js";

/** Options of {@link fitGmm}. */
export interface GmmOptions extends FitOptions<GmmProgress> {
  /** The number of components. */
  k: number;
  /** Independent runs, each from its own k-means. The most likely is returned. Default 5. */
  restarts?: number | undefined;
  /** A run ends when the mean log density gains less than this. Default 1e-5. */
  tolerance?: number | undefined;
  /** The most iterations in one run. Default 1000. */
  maxIterations?: number | undefined;
}

/** Reported after each restart. */
export interface GmmProgress extends Progress<Gmm> {
  /** That of the best run so far. */
  readonly logLikelihood: number;
}

/** A fitted Gaussian mixture. */
export interface Gmm extends TangentMixture<Vector>, Clustering<Vector>, Criteria {
  /** How the best run ended. */
  readonly diagnostics: Convergence;
}

/** @internal */
export type GmmRecord = ClusteringRecord<Convergence> &
  Criteria & { components: ComponentRecord[] };

const gmmOptions = fields(
  { restarts: whole, tolerance: real, maxIterations: whole, ...fitFields },
  { k: whole },
);

/** The Gaussian mixture with full covariances, by expectation-maximisation. */
export async function fitGmm(points: Points<Vector>, options: GmmOptions): Promise<Gmm> {
  const table = flattenTable("points", points);
  const { controls, settings } = splitOptions(gmmOptions, options);
  return runFit({ gmm: { points: table, options: settings } }, controls, gmmFrom);
}

/** @internal */
export function gmmFrom(record: GmmRecord): Gmm {
  return {
    ...record,
    ...mixtureFrom(euclidean(record.components[0]?.mean.length ?? 0), record.components),
    ...saveable("gmm", record),
  };
}
