import * as v from "valibot";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points } from "../core/layout.js";
import { choice, fields, oneOrMore, real, whole } from "../core/options.js";
import { limits } from "../generated/limits.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { saveable } from "../saved/save.js";
import type { Clustering, ClusteringRecord, CountProbability } from "./fitted.js";
import { type ComponentRecord, mixtureFrom, type TangentMixture } from "./mixture.js";

/** The inverse-Wishart prior on a cluster's covariance: ν = `strength` and Δ = `spread`²·ν·I. */
export interface CovariancePrior {
  /** A cluster's typical standard deviation along one axis. Radians on the sphere. */
  spread?: number | undefined;
  /** How many points that belief is worth. At least the manifold's dimension. */
  strength?: number | undefined;
}

/** Options of {@link fitDpTgmm}. */
export interface DpTgmmOptions<P> extends FitOptions<DpTgmmProgress<P>> {
  /** The concentration. Larger values favour more clusters. Default 1. */
  alpha?: number | undefined;
  /** Sweeps in all. Default 300. */
  sweeps?: number | undefined;
  /** Sweeps left out of the summary. By default, half of them. */
  burnIn?: number | undefined;
  /** Whichever of its fields is absent is inferred along with the clusters. */
  prior?: CovariancePrior | undefined;
  /**
   * The step that the values were rounded to, as a distance, so in radians on the sphere. On flat
   * space it may be one step for each column. 0 takes every row as exact. By default, rounding
   * and repeated rows are recognised.
   */
  resolution?: number | readonly number[] | undefined;
  /**
   * The chain runs on about this many rows at most, and the components are then fitted to all.
   * `Infinity` turns that off. The default is 10,000, or 1,000 a dimension if that is more. It is
   * `Infinity` in {@link fitFiniteTgmm}, and when `prior.strength` is given.
   */
  sampleSize?: number | undefined;
  /** Clusters to start from. By default, short runs choose among starts of up to 20. */
  initialClusters?: number | undefined;
  /** How they are formed: by k-means (the default), or by random labels as in the paper. */
  initialization?: "k-means" | "random" | undefined;
  /** No split is made past this many clusters. Default `limits.clusters`. */
  maxClusters?: number | undefined;
}

/** Options of {@link fitFiniteTgmm}. */
export interface FiniteTgmmOptions<P>
  extends Omit<DpTgmmOptions<P>, "initialClusters" | "maxClusters"> {
  /** The number of components. Some may stay empty. */
  k: number;
}

/** An accepted split or merge. It names only clusters that were there before its sweep, or are after it. */
export interface Move {
  /** The random kinds are the paper's, by coin flips. They are made only in burn-in. */
  readonly kind: "split" | "random-split" | "merge" | "random-merge";
  /** The ids of the clusters that it ended. None, for a cluster that opened at a single row. */
  readonly from: readonly number[];
  /** The ids of those that it made. */
  readonly into: readonly number[];
}

/** Reported after each sweep. A snapshot holds the current draw, in the order of `clusterIds`. */
export interface DpTgmmProgress<P> extends Progress<DpTgmm<P>> {
  /** An id for each occupied cluster, which stays until it is split or merged. */
  readonly clusterIds: readonly number[];
  /** ln p(points, partition), with weights, means and covariances integrated out. */
  readonly logPosterior: number;
  /** The splits and merges of this sweep. */
  readonly moves: readonly Move[];
}

/** How the chain behaved. */
export interface DpTgmmDiagnostics {
  /**
   * Whether the partition can be trusted: both halves of the run give it, the draws stay near it,
   * and `maxClusters` did not bind. If not, a warning says why.
   */
  readonly converged: boolean;
  /** Sweeps made. */
  readonly sweeps: number;
  /** Sweeps left out of the summary. */
  readonly burnIn: number;
  /** Splits accepted. */
  readonly splits: number;
  /** Merges accepted. */
  readonly merges: number;
  /** The share of proposed means that were accepted. */
  readonly acceptance: number;
  /** The prior's spread, given or inferred. Over unlike axes, a geometric mean. */
  readonly priorSpread: number;
  /** Its strength. */
  readonly priorStrength: number;
  /** The rows that the chain ran on. Fewer than all, if it took a sample or left out strays or copies. */
  readonly sampleSize: number;
  /** The coarsest step that values were taken to be rounded to, or 0. */
  readonly resolution: number;
  /**
   * The share of their rows that a cluster and its match in a draw have in common, on average.
   * Absent in a snapshot, and in a model that was saved without it.
   */
  readonly stability?: number | undefined;
}

/**
 * A fitted DP-TGMM, with its largest component first.
 *
 * Its components stand for the partition of least expected loss over the draws after burn-in.
 * That leaves out the tiny clusters which come and go in every draw.
 */
export interface DpTgmm<P> extends TangentMixture<P>, Clustering<P> {
  /** The posterior over the number of clusters, however tiny, by rising count. */
  readonly clusterCountPosterior: readonly CountProbability[];
  /** One entry per sweep, burn-in included. */
  readonly traces: {
    readonly clusterCount: readonly number[];
    readonly logPosterior: readonly number[];
  };
  /** How the chain behaved. */
  readonly diagnostics: DpTgmmDiagnostics;
}

/** @internal */
export type DpTgmmRecord = ClusteringRecord<
  Omit<DpTgmmDiagnostics, "sampleSize" | "resolution"> & {
    sampleSize?: number | undefined;
    resolution?: number | undefined;
  }
> &
  Pick<DpTgmm<unknown>, "clusterCountPosterior" | "traces"> & { components: ComponentRecord[] };

/** @internal */
export const covariancePrior = fields({ spread: real, strength: real });

const samplerFields = {
  alpha: real,
  sweeps: whole,
  burnIn: whole,
  prior: covariancePrior,
  resolution: oneOrMore(real),
  sampleSize: v.pipe(
    v.unknown(),
    v.transform((size) => (size === Number.POSITIVE_INFINITY ? limits.rows : size)),
    whole,
  ),
  initialization: choice("k-means", "random"),
  ...fitFields,
};
const processOptions = fields({ ...samplerFields, initialClusters: whole, maxClusters: whole });
const finiteOptions = fields(samplerFields, { k: whole });

/**
 * Clusters points without being told how many clusters there are, by the Dirichlet-process
 * tangential Gaussian mixture of Straub et al. On `euclidean(d)` this is the DP-GMM.
 */
export async function fitDpTgmm<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: DpTgmmOptions<P>,
): Promise<DpTgmm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(processOptions, options);
  const request = {
    dpTgmm: { data: dataOn(space, points, project), options: settings },
  };
  return runFit(request, controls, (record: DpTgmmRecord) => dpTgmmFrom(manifold, record));
}

/** The paper's finite comparator: `k` components with Dirichlet(α/k) weights, and no splits or merges. */
export async function fitFiniteTgmm<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options: FiniteTgmmOptions<P>,
): Promise<DpTgmm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(finiteOptions, options);
  const data = dataOn(space, points, project);
  const request = { finiteTgmm: { data, k: settings.k, options: settings } };
  return runFit(request, controls, (record: DpTgmmRecord) => dpTgmmFrom(manifold, record));
}

/** @internal */
export function dpTgmmFrom<P>(manifold: Manifold<P>, record: DpTgmmRecord): DpTgmm<P> {
  // A model saved without these took every row as it was.
  const { sampleSize = record.labels.length, resolution = 0 } = record.diagnostics;
  return {
    ...record,
    diagnostics: { ...record.diagnostics, sampleSize, resolution },
    ...mixtureFrom(manifold, record.components, record.labels),
    ...saveable("dpTgmm", record, spaceOf(manifold).spec),
  };
}
