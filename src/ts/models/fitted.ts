// What fitted models have in common.
import type { Points } from "../core/layout.js";
import type { PointOptions } from "../core/options.js";
import type { Manifold } from "../geometry/manifold.js";

/** How an iteration ended. */
export interface Convergence {
  /** False if it stopped at its limit. There is then a warning too. */
  readonly converged: boolean;
  /** Iterations made. */
  readonly iterations: number;
}

/** A fitted partition of points. */
export interface Clustering<P> {
  /** The manifold that the points lie on. */
  readonly manifold: Manifold<P>;
  /** The seed that gives this fit again, whether it was passed or drawn. */
  readonly seed: number;
  /** The cluster of each fitted point, as `predict` gives it. */
  readonly labels: Int32Array;
  /** What you should know about this fit, such as that it did not converge. */
  readonly warnings: readonly string[];
  /** The cluster of each of these points. */
  predict(points: Points<P>, options?: PointOptions): Int32Array;
}

/**
 * The plain data that wasm gives for every clustering.
 * @internal
 */
export interface ClusteringRecord<Diagnostics> {
  seed: number;
  labels: Int32Array;
  warnings: string[];
  diagnostics: Diagnostics;
}

/** How well a maximum-likelihood mixture fits the points that it was fitted to. */
export interface Criteria {
  /** The sum of `logDensity` over them. */
  readonly logLikelihood: number;
  /** Akaike's information criterion. Lower is better. */
  readonly aic: number;
  /** The Bayesian information criterion. Lower is better. */
  readonly bic: number;
}

/** The posterior probability of one number of clusters. */
export interface CountProbability {
  /** Occupied clusters. */
  readonly count: number;
  /** The share of the sweeps after burn-in that had so many. */
  readonly probability: number;
}
