import * as v from "valibot";
import { choice, fields, real, seed, whole, without } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, type Matrix, type Points, type Vector } from "../core/layout.js";
import { check, readOptions, type SeedOptions } from "../core/options.js";
import { resident } from "../core/resident.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type LearnedMetric, metricFrom, residentMetric } from "../geometry/learned.js";
import { spaceOf } from "../geometry/manifold.js";
import { type Saveable, saveable } from "../saved/save.js";
import type { Beyond, Clustering } from "./fitted.js";
import { type Component, componentFrom, type Mixture, mixtureMethods } from "./mixture.js";

/** Options of {@link fitLand}. */
export interface LandOptions
  extends FitOptions<LandProgress>,
    Rust.MetricOptions,
    Omit<Rust.LandOptions, "metric" | "k" | "kChoice"> {
  /**
   * The number of components, 1 by default. `"auto"` counts the clusters that are separated by gaps.
   * Given a list, the fit takes that count if it is above 1 and in the list. Otherwise, or if you name
   * a `criterion`, the criterion chooses from the list.
   */
  k?: number | readonly number[] | "auto" | undefined;
  /**
   * The kernel's width. By default it is chosen by held-out likelihood, and `rho` with it. To fit
   * again under the same metric, pass both.
   */
  sigma?: number | undefined;
}

/** Reported after each candidate for σ, and after each iteration. */
export interface LandProgress extends Progress<Land>, Rust.LandProgress {}

/** One locally adaptive normal distribution. */
export interface LandComponent
  extends Component<Vector>,
    Omit<Rust.LandPart, keyof Component<Vector>> {
  /** Σ, in the coordinates in which `manifold.log` gives velocities. */
  readonly covariance: Matrix;
}

/** A regular grid in the plane. Both ends of each axis are on it. */
export interface GridOptions {
  /** The first and last x. */
  x: readonly [number, number];
  /** The first and last y. */
  y: readonly [number, number];
  /** The number of values of x. Default 100. */
  columns?: number | undefined;
  /** The number of values of y. Default 100. */
  rows?: number | undefined;
}

/** A fitted LAND, or a mixture of them. */
export interface Land
  extends Saveable<"land">,
    Mixture<Vector>,
    Clustering<Vector>,
    IterationStatus,
    Beyond<Rust.LandRecord, "metric" | "components"> {
  /** The learned metric. */
  readonly manifold: LearnedMetric;
  /** The bandwidth σ of the metric's kernel, given or chosen. */
  readonly sigma: number;
  /** The variance ρ that the metric adds everywhere, given or chosen. */
  readonly rho: number;
  /** The components. */
  readonly components: readonly LandComponent[];
  /**
   * `logDensity` on a grid, in rows of constant y, for plots of a model in the plane. The values are
   * interpolated where the density is smooth or very low.
   */
  logDensityGrid(grid: GridOptions): Float64Array;
  /** Estimates one component's normalising constant afresh. `draws` defaults to 3000. */
  estimateConstant(
    component: number,
    options?: SeedOptions & { draws?: number | undefined },
  ): Pick<LandComponent, "logConstant" | "standardError">;
}

const landOptions = fields({
  ...without(checks.landOptions, "metric", "kChoice"),
  k: v.lazy((k) => (typeof k === "string" ? choice("auto") : checks.landOptions.k)),
  ...checks.metricOptions,
  ...fitFields,
});
const ends = v.strictTuple([real, real], "two numbers");
const gridOptions = fields({ columns: whole, rows: whole }, { x: ends, y: ends });
const constantOptions = fields({ draws: whole, seed });

/**
 * Fits the LAND of Arvanitidis, Hansen and Hauberg, "A Locally Adaptive Normal Distribution", or a
 * mixture of LANDs. A LAND is a Gaussian whose distances follow the data. Its density at x is
 * proportional to `exp(−½ vᵀ Σ⁻¹ v)`, where v is `log(mean, x)` under a {@link learnedMetric}.
 */
export async function fitLand(points: Points<Vector>, options?: LandOptions): Promise<Land> {
  const table = flattenTable("points", points);
  const { controls, settings } = splitOptions(landOptions, options);
  const { k, ...others } = settings;
  const componentCount: Pick<Rust.LandOptions, "k" | "kChoice"> =
    k === "auto"
      ? { kChoice: "gaps" }
      : { k: (k ?? [1]) as number[], kChoice: others.criterion ? "criterion" : "gaps-first" };
  // The fit's options and the metric's both get all the settings, and each reads only its own fields.
  const request = { points: table, options: { ...others, ...componentCount, metric: others } };
  return runFit("land", request, controls, landFrom);
}

/** @internal */
export function landFrom({ metric, ...record }: Rust.LandRecord): Land {
  const useMetric = residentMetric(metric);
  const manifold = metricFrom(metric, useMetric);
  const space = spaceOf(manifold);
  const use = resident((wasm) =>
    useMetric(
      (raw) => new wasm.RawLand(raw, record.normalization, record.components, record.background),
    ),
  );
  return {
    ...record,
    ...iterationStatus(record.diagnostics),
    ...saveable("land", { metric, ...record }),
    manifold,
    sigma: manifold.sigma,
    rho: manifold.rho,
    components: record.components.map((component) => ({
      ...component,
      ...componentFrom<Vector>(space, component),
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
