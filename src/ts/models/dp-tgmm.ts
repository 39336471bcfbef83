import { fields, whole, without } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points } from "../core/layout.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { saveable } from "../saved/save.js";
import type { Beyond, Clustering } from "./fitted.js";
import { mixtureFrom, type TangentMixture } from "./mixture.js";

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
 * That leaves out the tiny clusters which come and go in every draw.
 */
export interface DpTgmm<P>
  extends TangentMixture<P>,
    Clustering<P>,
    Beyond<Rust.DpTgmmRecord, "components"> {}

const samplerFields = { ...checks.dpTgmmOptions, ...fitFields };
const processOptions = fields(samplerFields);
const finiteOptions = fields(without(samplerFields, "initialClusters", "maxClusters"), {
  k: whole,
});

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
  const request = { data: dataOn(space, points, project), options: settings };
  return runFit("dpTgmm", request, controls, (record) => dpTgmmFrom(manifold, record));
}

/** The paper's finite comparator: `k` components with Dirichlet(α/k) weights, and no splits or merges. */
export async function fitFiniteTgmm<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options: FiniteTgmmOptions<P>,
): Promise<DpTgmm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(finiteOptions, options);
  const request = { data: dataOn(space, points, project), k: settings.k, options: settings };
  return runFit("finiteTgmm", request, controls, (record) => dpTgmmFrom(manifold, record));
}

/** @internal */
export function dpTgmmFrom<P>(manifold: Manifold<P>, record: Rust.DpTgmmRecord): DpTgmm<P> {
  // A model saved without a sample size took every row.
  const sampleSize = record.diagnostics.sampleSize || record.labels.length;
  return {
    ...record,
    diagnostics: { ...record.diagnostics, sampleSize },
    ...mixtureFrom(manifold, record.components, record.labels),
    ...saveable("dpTgmm", record, spaceOf(manifold).spec),
  };
}
