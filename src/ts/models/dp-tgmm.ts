import { fields, whole, without } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points } from "../core/layout.js";
import { readOptions } from "../core/options.js";
import { resident } from "../core/resident.js";
import { fitStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { type ConfidenceRegion, regionFrom } from "../inference/region.js";
import { saveable } from "../saved/save.js";
import type { Beyond, Clustering } from "./fitted.js";
import { densityMethods, mixtureFrom, residentMixture, type TangentMixture } from "./mixture.js";

/** Options of {@link fitDpTgmm}. */
export interface DpTgmmOptions<P> extends FitOptions<DpTgmmProgress<P>>, Rust.DpTgmmOptions {}

/** Options of {@link fitFiniteTgmm}. */
export interface FiniteTgmmOptions<P>
  extends Omit<DpTgmmOptions<P>, "initialClusters" | "maxClusters"> {
  /** The number of components. Some may stay empty. */
  k: number;
}

/** Reported after each sweep. A snapshot holds the current draw, in the order of `clusterIds`. */
export interface DpTgmmProgress<P> extends Progress<DpTgmm<P>>, Rust.DpTgmmProgress {}

/**
 * A fitted DP-TGMM, with its largest component first.
 *
 * Its components stand for the partition of least expected loss over the draws after burn-in.
 * That leaves out the tiny clusters which come and go in every draw. `logDensity` and `sample`
 * follow the posterior predictive instead, which averages over the draws, unless the chain ran on
 * a projection of the points.
 */
export interface DpTgmm<P>
  extends TangentMixture<P>,
    Clustering<P>,
    Beyond<Rust.DpTgmmRecord, "components" | "tree" | "predictive" | "meanErrors"> {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: "dpTgmm";
  /**
   * A credible region for each component's mean, from the chain's draws. Unlike `meanConfidence` on
   * a component's rows, it allows for the uncertainty of their labels. `level` defaults to 0.95.
   */
  meanRegions(options?: { level?: number | undefined }): ConfidenceRegion<P>[];
}

const samplerFields = { ...checks.dpTgmmOptions, ...fitFields };
const regionOptions = fields(checks.confidenceOptions);
const processOptions = fields(samplerFields);
const finiteOptions = fields(without(samplerFields, "initialClusters", "maxClusters"), {
  k: whole,
});

/**
 * Clusters points and infers how many clusters there are, by the Dirichlet-process tangential Gaussian
 * mixture (DP-TGMM) of Straub, Chang, Freifeld and Fisher, "A Dirichlet Process Mixture Model for
 * Spherical Data". A point of cluster k is `exp(μₖ, v)`, where the tangent vector v is normal with mean
 * zero and covariance Σₖ. On `euclidean(d)` this is the Dirichlet-process Gaussian mixture.
 */
export async function fitDpTgmm<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: DpTgmmOptions<P>,
): Promise<DpTgmm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(processOptions, options);
  const request = { data: dataOn(space, points, project), options: withStopping(settings) };
  return runFit("dpTgmm", request, controls, (record) => dpTgmmFrom(manifold, record));
}

/**
 * The finite version of {@link fitDpTgmm}, which that model's paper compares it with. It has `k`
 * components with Dirichlet(α/k) weights, and makes no splits or merges.
 */
export async function fitFiniteTgmm<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options: FiniteTgmmOptions<P>,
): Promise<DpTgmm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(finiteOptions, options);
  const request = {
    data: dataOn(space, points, project),
    k: settings.k,
    options: withStopping(settings),
  };
  return runFit("finiteTgmm", request, controls, (record) => dpTgmmFrom(manifold, record));
}

/**
 * Turns early stopping off by default if the caller gave `sweeps`. The crate has that rule too, but it
 * cannot tell whether a value that equals the default was given.
 */
function withStopping(settings: Rust.DpTgmmOptions): Rust.DpTgmmOptions {
  if (settings.sweeps === undefined) return settings;
  return { ...settings, stopWhenSettled: settings.stopWhenSettled ?? false };
}

/** @internal */
export function dpTgmmFrom<P>(manifold: Manifold<P>, record: Rust.DpTgmmRecord): DpTgmm<P> {
  const space = spaceOf(manifold);
  const { tree: _, predictive, meanErrors, ...shown } = record;
  // A model that was saved without a sample size was fitted to every row.
  const sampleSize = record.diagnostics.sampleSize || record.labels.length;
  const useMixture = residentMixture(space, record.components);
  const usePredictive =
    predictive && resident((wasm) => space.use((raw) => new wasm.RawPredictive(raw, predictive)));
  return {
    ...shown,
    ...fitStatus(record.diagnostics),
    diagnostics: { ...record.diagnostics, sampleSize },
    ...mixtureFrom(manifold, record.components, record, useMixture),
    // Where there is a posterior predictive, it replaces the mixture's `logDensity` and `sample`.
    ...(usePredictive && densityMethods<P>(space, usePredictive)),
    ...saveable("dpTgmm", record, space.spec),
    meanRegions(options) {
      const settings = readOptions(regionOptions, options);
      const regions = useMixture((raw) => raw.meanRegions(meanErrors, settings));
      return regions.map((region) => regionFrom<P>(space, region));
    },
  };
}
