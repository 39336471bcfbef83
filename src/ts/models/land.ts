import * as v from "valibot";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, type Matrix, type Points, type Vector } from "../core/layout.js";
import {
  check,
  choice,
  fields,
  oneOrMore,
  readOptions,
  real,
  type SeedOptions,
  seed,
  whole,
} from "../core/options.js";
import { resident } from "../core/resident.js";
import {
  type LearnedMetric,
  type MetricOptions,
  type MetricSpec,
  metricFields,
  metricFrom,
  residentMetric,
} from "../geometry/learned.js";
import { spaceOf } from "../geometry/manifold.js";
import { type Saveable, saveable } from "../saved/save.js";
import type { Clustering, ClusteringRecord, Convergence, Criteria } from "./fitted.js";
import {
  type Component,
  type ComponentRecord,
  componentFrom,
  type Mixture,
  mixtureMethods,
} from "./mixture.js";

/** Options of {@link fitLand}. */
export interface LandOptions extends FitOptions<LandProgress>, MetricOptions {
  /** The number of components, or several to choose among. Default 1. */
  k?: number | readonly number[] | undefined;
  /** What chooses among them. Default "bic". */
  criterion?: "bic" | "aic" | undefined;
  /**
   * The kernel's width. By default it is chosen by held-out likelihood, and `rho` with it. To fit
   * again under the same metric, pass both.
   */
  sigma?: number | undefined;
  /**
   * "lebesgue", the default, makes a true density over ordinary space. "paper" uses the published
   * Monte Carlo constant, and its `logDensity` does not integrate to one.
   */
  normalization?: "lebesgue" | "paper" | undefined;
  /** "least-squares" is the paper's comparator: Riemannian k-means and each cluster's covariance. */
  estimator?: "maximum-likelihood" | "least-squares" | undefined;
  /**
   * The start: Riemannian k-means on a graph, spectral clustering, random points, or a Gaussian
   * mixture. "auto", the default, races all but the random one, and single linkage too.
   */
  initialization?: "auto" | "least-squares" | "spectral" | "random" | "gmm" | undefined;
  /** Monte Carlo draws or quadrature points behind each constant. Default 3000. */
  draws?: number | undefined;
  /** Means are fitted to a sample of at most this many rows. All else uses every row. Default 400. */
  sampleSize?: number | undefined;
  /** The fit ends when three iterations gain less than this in mean log density. Default 0.01. */
  tolerance?: number | undefined;
  /** The most iterations. Default 100. */
  maxIterations?: number | undefined;
}

/** Reported after each candidate for σ, and after each iteration. */
export interface LandProgress extends Progress<Land> {
  /** "sigma" while σ is chosen, when there is no snapshot yet. */
  readonly stage: "sigma" | "fit";
  /** The σ in use. */
  readonly sigma: number;
  /** The number of components being fitted. */
  readonly k: number;
  /** Of held-out points in the first stage, and of fitted ones in the second. */
  readonly meanLogDensity: number;
}

/** One locally adaptive normal distribution. */
export interface LandComponent extends Component<Vector> {
  /** Σ, in the coordinates in which `manifold.log` gives velocities. */
  readonly covariance: Matrix;
  /** The log of what its kernel is divided by. */
  readonly logConstant: number;
  /** The standard error of that log. */
  readonly standardError: number;
}

/** How a LAND's fit went. */
export interface LandDiagnostics extends Convergence {
  /** Geodesics of the last pass whose solver did not settle. */
  readonly failedLogs: number;
  /** The candidates for σ, in the order tried. Empty if σ was given. */
  readonly sigmaSearch: readonly { readonly sigma: number; readonly heldOutLogDensity: number }[];
}

/** A regular grid in the plane. Both ends of each axis are on it. */
export interface GridOptions {
  /** The first and last x. */
  x: readonly [number, number];
  /** The first and last y. */
  y: readonly [number, number];
  /** Default 100. */
  columns?: number | undefined;
  /** Default 100. */
  rows?: number | undefined;
}

/** A fitted LAND, or a mixture of them. */
export interface Land extends Saveable, Mixture<Vector>, Clustering<Vector>, Criteria {
  /** The learned metric. */
  readonly manifold: LearnedMetric;
  /** The metric's σ, given or chosen. */
  readonly sigma: number;
  /** Its ρ. */
  readonly rho: number;
  /** The kind of constant. */
  readonly normalization: "lebesgue" | "paper";
  /** The components. */
  readonly components: readonly LandComponent[];
  /** How well each number of components fitted. */
  readonly selection: readonly (Criteria & { readonly k: number })[];
  /** How the fit went. */
  readonly diagnostics: LandDiagnostics;
  /** For plots of a model in the plane: `logDensity` in rows of constant y, interpolated where smooth or faint. */
  logDensityGrid(grid: GridOptions): Float64Array;
  /** Estimates one component's constant afresh. `draws` defaults to 3000. */
  estimateConstant(
    component: number,
    options?: SeedOptions & { draws?: number | undefined },
  ): Pick<LandComponent, "logConstant" | "standardError">;
}

/** @internal */
export type LandRecord = ClusteringRecord<LandDiagnostics> &
  Criteria &
  Pick<Land, "normalization" | "selection"> & {
    metric: MetricSpec;
    components: (ComponentRecord & Pick<LandComponent, "logConstant" | "standardError">)[];
  };

const landOptions = fields({
  k: oneOrMore(whole),
  criterion: choice("bic", "aic"),
  ...metricFields,
  normalization: choice("lebesgue", "paper"),
  estimator: choice("maximum-likelihood", "least-squares"),
  initialization: choice("auto", "least-squares", "spectral", "random", "gmm"),
  draws: whole,
  sampleSize: whole,
  tolerance: real,
  maxIterations: whole,
  ...fitFields,
});
const ends = v.strictTuple([real, real], "two numbers");
const gridOptions = fields({ columns: whole, rows: whole }, { x: ends, y: ends });
const constantOptions = fields({ draws: whole, seed });

/**
 * Fits the locally adaptive normal distribution of Arvanitidis, Hansen and Hauberg, or a mixture
 * of them: Gaussians whose distances follow the data.
 */
export async function fitLand(points: Points<Vector>, options?: LandOptions): Promise<Land> {
  const table = flattenTable("points", points);
  const { controls, settings } = splitOptions(landOptions, options);
  // Each of the two Rust structs reads only its own fields.
  const request = {
    land: { points: table, options: { ...settings, metric: settings } },
  };
  return runFit(request, controls, landFrom);
}

/** @internal */
export function landFrom({ metric, ...record }: LandRecord): Land {
  const useMetric = residentMetric(metric);
  const manifold = metricFrom(metric, useMetric);
  const space = spaceOf(manifold);
  const use = resident((wasm) =>
    useMetric((raw) => new wasm.RawLand(raw, record.normalization, record.components)),
  );
  return {
    ...record,
    ...saveable("land", { metric, ...record }),
    manifold,
    sigma: manifold.sigma,
    rho: manifold.rho,
    components: record.components.map((part) => ({
      ...part,
      ...componentFrom<Vector>(space, part),
    })),
    ...mixtureMethods<Vector>(space, record.components.length, use),
    logDensityGrid(grid) {
      const { x, y, columns = 100, rows = 100 } = readOptions(gridOptions, grid);
      return use((raw) =>
        raw.logDensityGrid(Float64Array.from(x), Float64Array.from(y), columns, rows),
      );
    },
    estimateConstant(component, options) {
      check("component", whole, component);
      const { draws = 3000, seed } = readOptions(constantOptions, options);
      const [logConstant = 0, standardError = 0] = use((raw) =>
        raw.estimateConstant(component, draws, seed),
      );
      return { logConstant, standardError };
    },
  };
}
