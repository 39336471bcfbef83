import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { nestRows, type Points } from "../core/layout.js";
import { readSeed, type SeedOptions } from "../core/options.js";
import { resident } from "../core/resident.js";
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

/** Reported every ten sweeps. Until draws are kept, a snapshot holds each chain's current one. */
export interface DpMglmProgress<P> extends Progress<DpMglm<P>>, Rust.DpMglmProgress {}

/** y ≈ exp(base, Σ (x[j] − anchor[j]) · slopes[j]) */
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

/** A fitted DP-MGLM. It predicts by the Fréchet mean over posterior draws. */
export interface DpMglm<P>
  extends Regressor<P>,
    Omit<Rust.DpMglmRecord, "draws" | "clusters" | keyof Regressor<P>> {
  /** The clusters of the draw that `labels` come from, largest first. */
  readonly clusters: readonly LocalModel<P>[];
  /** For each row, the root mean squared distance of the draws' predictions from `predict`. Noise is left out. */
  uncertainty(x: Covariates): Float64Array;
  /** One predictive draw for each row, noise included. */
  sample(x: Covariates, options?: SeedOptions): P[];
}

const dpMglmOptions = fields({ ...checks.dpMglmOptions, ...fitFields });

/**
 * Nonlinear regression by the Dirichlet-process mixture of geodesic regressions of Kim et al., with
 * responses on any manifold but a learned metric. Its priors scale with the data.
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
  { draws, ...record }: Rust.DpMglmRecord,
): DpMglm<P> {
  const [space, center] = [spaceOf(manifold), Float64Array.from(record.center)];
  const use = resident((wasm) => space.use((raw) => new wasm.RawPosterior(raw, center, draws)));
  const predict = (x: Rust.Table): [Float64Array, Float64Array] => use((raw) => raw.predict(x));
  return {
    ...record,
    ...saveable("dpMglm", { draws, ...record }, space.spec),
    manifold,
    clusters: record.clusters.map(({ regression, anchored, ...cluster }) => ({
      ...cluster,
      anchored: {
        anchor: anchored?.anchor ?? record.center,
        ...geodesicFrom<P>(space, anchored?.regression ?? regression),
      },
      ...geodesicFrom<P>(space, regression),
    })),
    ...regressorMethods<P>(space, (x) => predict(x)[0]),
    uncertainty: (x) => predict(readCovariates(x))[1],
    sample(x, options) {
      const [table, seed] = [readCovariates(x), readSeed(options)];
      return nestRows(
        use((raw) => raw.sample(table, seed)),
        space.layout,
      );
    },
  };
}
