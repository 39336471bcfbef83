import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { nestRows, type Points, type Table } from "../core/layout.js";
import { fields, readSeed, real, type SeedOptions, whole } from "../core/options.js";
import { resident } from "../core/resident.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { saveable } from "../saved/save.js";
import type { ClusteringRecord, CountProbability } from "./fitted.js";
import {
  type Covariates,
  type Geodesic,
  type GeodesicRecord,
  geodesicFrom,
  type Regressor,
  readCovariates,
  regressorMethods,
} from "./mglm.js";

/** Options of {@link fitDpMglm}. */
export interface DpMglmOptions<P> extends FitOptions<DpMglmProgress<P>> {
  /** The concentration. Larger values favour more clusters. Default 1. */
  alpha?: number | undefined;
  /** Sweeps of each chain. Default 1000. */
  sweeps?: number | undefined;
  /** Sweeps that adapt the step size and are left out. By default, half of them. */
  burnIn?: number | undefined;
  /** Independent chains. Default 2. */
  chains?: number | undefined;
  /** The noise along one direction. Inferred by default. */
  sigma?: number | undefined;
  /** Clusters to start from. Too many is better than too few. By default √(rows / 2), at most 30. */
  initialClusters?: number | undefined;
}

/** Reported every ten sweeps. Until draws are kept, a snapshot holds each chain's current one. */
export interface DpMglmProgress<P> extends Progress<DpMglm<P>> {
  /** Each chain's occupied clusters. */
  readonly clusterCounts: readonly number[];
}

/** y ≈ exp(base, Σ (x[j] − anchor[j]) · slopes[j]) */
export interface AnchoredGeodesic<P> extends Geodesic<P> {
  /** The covariates at which the response is the base point. */
  readonly anchor: readonly number[];
}

/**
 * One cluster: a geodesic, and the covariates where it applies.
 *
 * `base` and `slopes` are about the model's `center`. With several covariates on a curved space,
 * that form agrees with `anchored` only to first order, at `covariateMean`.
 */
export interface LocalModel<P> extends Geodesic<P> {
  /** The form that predictions use. */
  readonly anchored: AnchoredGeodesic<P>;
  /** The rows that it holds. */
  readonly size: number;
  /** The mean of each covariate in it. */
  readonly covariateMean: readonly number[];
  /** Their standard deviations. */
  readonly covariateSpread: readonly number[];
}

/** How the chains behaved after burn-in. */
export interface DpMglmDiagnostics {
  /** Whether `rHat` is below 1.2. */
  readonly converged: boolean;
  /** Sweeps of each chain. */
  readonly sweeps: number;
  /** Those left out. */
  readonly burnIn: number;
  /** Chains. */
  readonly chains: number;
  /** The mean acceptance probability of the Hamiltonian moves, weighted by cluster size. */
  readonly acceptance: number;
  /** Trajectories that blew up. */
  readonly divergences: number;
  /** Of the mean squared residual, which does not depend on how clusters are numbered. */
  readonly effectiveSampleSize: number;
  /** Split R-hat of the same. */
  readonly rHat: number;
  /**
   * The mean squared distance from each chain's predictions to the pooled ones, as a share of the
   * responses' variance. Absent with one chain, in a snapshot, and in a model saved without it.
   */
  readonly predictionGap?: number | undefined;
}

/** A fitted DP-MGLM. It predicts by the Fréchet mean over posterior draws. */
export interface DpMglm<P> extends Regressor<P> {
  /** The seed that gives this fit again. */
  readonly seed: number;
  /** The summary partition: that of the draw which agrees best with the others. */
  readonly labels: Int32Array;
  /** That draw's clusters, largest first. */
  readonly clusters: readonly LocalModel<P>[];
  /** The posterior over the number of clusters, by rising count. */
  readonly clusterCountPosterior: readonly CountProbability[];
  /** The noise: as given, or its posterior mean. */
  readonly sigma: number;
  /** How the chains behaved. */
  readonly diagnostics: DpMglmDiagnostics;
  /** For each row, the root mean squared distance of the draws' predictions from `predict`. Noise is left out. */
  uncertainty(x: Covariates): Float64Array;
  /** One predictive draw for each row, noise included. */
  sample(x: Covariates, options?: SeedOptions): P[];
}

type LocalRecord = Omit<LocalModel<unknown>, "base" | "slopes" | "anchored"> & {
  regression: GeodesicRecord;
  anchored?: { anchor: number[]; regression: GeodesicRecord } | undefined;
};

/** @internal */
export type DpMglmRecord = ClusteringRecord<DpMglmDiagnostics> &
  Pick<DpMglm<unknown>, "center" | "sigma" | "clusterCountPosterior"> & {
    clusters: LocalRecord[];
    draws: { sigma: number; clusters: LocalRecord[] }[];
  };

const dpMglmOptions = fields({
  alpha: real,
  sweeps: whole,
  burnIn: whole,
  chains: whole,
  sigma: real,
  initialClusters: whole,
  ...fitFields,
});

/**
 * Nonlinear regression by the Dirichlet-process mixture of geodesic regressions of Kim et al., with
 * responses on spd, sphere, euclidean, or a product of them. Its priors scale with the data.
 */
export async function fitDpMglm<P>(
  manifold: Manifold<P>,
  x: Covariates,
  y: Points<P>,
  options?: DpMglmOptions<P>,
): Promise<DpMglm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(dpMglmOptions, options);
  const request = {
    dpMglm: {
      x: readCovariates(x),
      y: dataOn(space, y, project, "y"),
      options: settings,
    },
  };
  return runFit(request, controls, (record: DpMglmRecord) => dpMglmFrom(manifold, record));
}

/** @internal */
export function dpMglmFrom<P>(
  manifold: Manifold<P>,
  { draws, ...record }: DpMglmRecord,
): DpMglm<P> {
  const [space, center] = [spaceOf(manifold), Float64Array.from(record.center)];
  const use = resident((wasm) => space.use((raw) => new wasm.RawPosterior(raw, center, draws)));
  const predict = (x: Table): [Float64Array, Float64Array] => use((raw) => raw.predict(x));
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
