import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, type Points, type Vector } from "../core/layout.js";
import { choice, fields, oneOrMore, real, whole } from "../core/options.js";
import { euclidean } from "../geometry/spaces.js";
import { saveable } from "../saved/save.js";
import type { Clustering, ClusteringRecord, Convergence, Criteria } from "./fitted.js";
import { type ComponentRecord, mixtureFrom, type TangentMixture } from "./mixture.js";

/** Options of {@link fitGmm}. `K` is the type of `k`. */
export interface GmmOptions<K extends number | readonly number[] = number>
  extends FitOptions<GmmProgress> {
  /** The number of components, or several to choose among. */
  k: K;
  /** What chooses among them. Default "bic". */
  criterion?: "bic" | "aic" | undefined;
  /**
   * Independent runs for each number, of which the most likely is kept. They start in turn from
   * k-means, and from cuts that part long, tilted clusters. Default 5.
   */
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
  /** How each number of components fared. */
  readonly selection: readonly (Criteria & { readonly k: number })[];
  /** How the best run ended. */
  readonly diagnostics: Convergence;
}

/** @internal */
export type GmmRecord = ClusteringRecord<Convergence> &
  Criteria & { components: ComponentRecord[]; selection?: Gmm["selection"] | undefined };

const gmmOptions = fields(
  {
    criterion: choice("bic", "aic"),
    restarts: whole,
    tolerance: real,
    maxIterations: whole,
    ...fitFields,
  },
  { k: oneOrMore(whole) },
);

/** The Gaussian mixture with full covariances, by expectation-maximisation. */
export async function fitGmm(
  points: Points<Vector>,
  options: GmmOptions<number | readonly number[]>,
): Promise<Gmm> {
  const table = flattenTable("points", points);
  const { controls, settings } = splitOptions(gmmOptions, options);
  const [k = fail("invalid-option", "k is empty; list at least one number"), ...otherK] =
    settings.k;
  const request = { gmm: { points: table, options: { ...settings, k, otherK } } };
  return runFit(request, controls, gmmFrom);
}

/** @internal */
export function gmmFrom(record: GmmRecord): Gmm {
  const { components, labels, logLikelihood, aic, bic } = record;
  return {
    ...record,
    // A model saved without a selection tried one number.
    selection: record.selection ?? [{ k: components.length, logLikelihood, aic, bic }],
    ...mixtureFrom(euclidean(components[0]?.mean.length ?? 0), components, labels),
    ...saveable("gmm", record),
  };
}
