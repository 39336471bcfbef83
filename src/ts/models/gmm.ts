import { fields, oneOrMore, whole, without } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, type Points, type Vector } from "../core/layout.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { euclidean } from "../geometry/spaces.js";
import { saveable } from "../saved/save.js";
import type { Beyond, Clustering } from "./fitted.js";
import { mixtureFrom, type TangentMixture } from "./mixture.js";

/** Options of {@link fitGmm}. `K` is the type of `k`. */
export interface GmmOptions<K extends number | readonly number[] = number>
  extends FitOptions<GmmProgress>,
    Omit<Rust.GmmOptions, "k" | "otherK"> {
  /** The number of components, or several to choose among. */
  k: K;
}

/** Reported after each restart. */
export interface GmmProgress extends Progress<Gmm>, Rust.GmmProgress {}

/** A fitted Gaussian mixture. */
export interface Gmm
  extends TangentMixture<Vector>,
    Clustering<Vector>,
    IterationStatus,
    Beyond<Rust.GmmRecord, "components" | "tree"> {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: "gmm";
}

const gmmOptions = fields(
  { ...without(checks.gmmOptions, "k", "otherK"), ...fitFields },
  { k: oneOrMore(whole) },
);

/**
 * Fits the Gaussian mixture `Σ πₖ N(x; μₖ, Σₖ)` by expectation-maximisation. Component k has the weight
 * πₖ, the mean μₖ and a full covariance Σₖ.
 */
export async function fitGmm(
  points: Points<Vector>,
  options: GmmOptions<number | readonly number[]>,
): Promise<Gmm> {
  const table = flattenTable("points", points);
  const { controls, settings } = splitOptions(gmmOptions, options);
  const [k, ...otherK] = settings.k;
  if (k === undefined) fail("invalid-option", "k is empty; list at least one number");
  return runFit("gmm", { points: table, options: { ...settings, k, otherK } }, controls, gmmFrom);
}

/** @internal */
export function gmmFrom(record: Rust.GmmRecord): Gmm {
  const { components, logLikelihood, aic, bic } = record;
  const { tree: _, ...shown } = record;
  const manifold = euclidean(components[0]?.mean.length ?? 0);
  return {
    ...shown,
    ...iterationStatus(record.diagnostics),
    // A model that was saved without a selection tried only its own number of components.
    selection:
      record.selection.length > 0
        ? record.selection
        : [{ k: components.length, logLikelihood, aic, bic }],
    ...mixtureFrom(manifold, components, record),
    ...saveable("gmm", record),
  };
}
