import { fields } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { nestRows, type Points } from "../core/layout.js";
import { readSeed, type SeedOptions } from "../core/options.js";
import { resident } from "../core/resident.js";
import { fitStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { saveable } from "../saved/save.js";
import {
  type Covariates,
  type Geodesic,
  geodesicFrom,
  type Regressor,
  readCovariates,
  regressorMethods,
} from "./mglm.js";

/** Options of {@link fitDpMglm}. */
export interface DpMglmOptions<P> extends FitOptions<DpMglmProgress<P>>, Rust.DpMglmOptions {}

/** Reported every ten sweeps. Until draws are kept, a snapshot holds each chain's current draw. */
export interface DpMglmProgress<P> extends Progress<DpMglm<P>>, Rust.DpMglmProgress {}

/** A geodesic regression about a cluster's anchor: y ≈ exp(base, Σ (x[j] − anchor[j]) · slopes[j]). */
export interface AnchoredGeodesic<P> extends Geodesic<P>, Omit<Rust.Anchored, "regression"> {}

/**
 * One cluster: a geodesic, and the covariates where it applies.
 *
 * `base` and `slopes` are about the model's `center`. With several covariates on a curved space,
 * that form agrees with `anchored` only to first order, at `covariateMean`.
 */
export interface LocalModel<P>
  extends Geodesic<P>,
    Omit<Rust.LocalModel, "regression" | "anchored"> {
  /** The form that predictions use. */
  readonly anchored: AnchoredGeodesic<P>;
}

/** Clusters joined into groups, with the group of most rows first. */
export interface Regions {
  /** The group of each fitted row. */
  readonly labels: Int32Array;
  /** The clusters of each group. */
  readonly groups: number[][];
}

/** A fitted DP-MGLM. It predicts by the Fréchet mean over posterior draws. */
export interface DpMglm<P>
  extends Regressor<P>,
    Omit<Rust.DpMglmRecord, "draws" | "clusters" | "groups" | keyof Regressor<P>> {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: "dpMglm";
  /** The clusters of the draw that `labels` come from, largest first. */
  readonly clusters: readonly LocalModel<P>[];
  /**
   * For each row, the standard error of `predict`: the root mean squared distance at which the true mean
   * response is expected. Noise is left out. Beyond the data it grows, but is only a rough guide.
   */
  uncertainty(x: Covariates): Float64Array;
  /** Joins the clusters that one geodesic surface explains, such as the pieces of a ring. */
  coarsen(): Regions;
  /** One predictive draw for each row, noise included. */
  sample(x: Covariates, options?: SeedOptions): P[];
}

const dpMglmOptions = fields({ ...checks.dpMglmOptions, ...fitFields });

/**
 * Nonlinear regression by a Dirichlet-process mixture of geodesic regressions (DP-MGLM), from Kim, Xu,
 * Vemuri and Singh, "Manifold-valued Dirichlet Processes". Each cluster of rows has a regression of
 * the kind that {@link fitMglm} fits. The responses may lie on any manifold but a learned metric. The
 * priors scale with the data.
 */
export async function fitDpMglm<P>(
  manifold: Manifold<P>,
  x: Covariates,
  y: Points<P>,
  options?: DpMglmOptions<P>,
): Promise<DpMglm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(dpMglmOptions, options);
  const request = { x: readCovariates(x), y: dataOn(space, y, project, "y"), options: settings };
  return runFit("dpMglm", request, controls, (record) => dpMglmFrom(manifold, record));
}

/** @internal */
export function dpMglmFrom<P>(
  manifold: Manifold<P>,
  { draws, groups, ...record }: Rust.DpMglmRecord,
): DpMglm<P> {
  const space = spaceOf(manifold);
  const center = Float64Array.from(record.center);
  const use = resident((wasm) => space.use((raw) => new wasm.RawPosterior(raw, center, draws)));
  return {
    ...record,
    ...fitStatus(record.diagnostics),
    ...saveable("dpMglm", { draws, groups, ...record }, space.spec),
    manifold,
    clusters: record.clusters.map(({ regression, anchored, ...cluster }) => ({
      ...cluster,
      anchored: {
        anchor: anchored?.anchor ?? record.center,
        ...geodesicFrom<P>(space, anchored?.regression ?? regression),
      },
      ...geodesicFrom<P>(space, regression),
    })),
    ...regressorMethods<P>(space, (x) => use((raw) => raw.predict(x))),
    uncertainty(x) {
      const table = readCovariates(x);
      return use((raw) => raw.uncertainty(table));
    },
    coarsen: () => regionsOf(groups, record),
    sample(x, options) {
      const table = readCovariates(x);
      const seed = readSeed(options);
      const values = use((raw) => raw.sample(table, seed));
      return nestRows(values, space.layout);
    },
  };
}

function regionsOf(
  groups: Rust.DpMglmRecord["groups"],
  { labels, clusters }: Pick<Rust.DpMglmRecord, "labels" | "clusters">,
): Regions {
  if (!groups) {
    fail(
      "invalid-input",
      "Groups are found from the rows as a fit ends, so a snapshot has none, nor has a model saved by an earlier release; fit it again",
    );
  }
  const groupOf = clusters.map((_, cluster) =>
    groups.findIndex((group) => group.includes(cluster)),
  );
  return {
    labels: labels.map((cluster) => groupOf[cluster] ?? -1),
    groups: groups.map((group) => [...group]),
  };
}
