import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import {
  flattenList,
  flattenTable,
  isList,
  nest,
  nestRows,
  type Points,
  type Vector,
} from "../core/layout.js";
import { type PointOptions, readProject } from "../core/options.js";
import { type FitStatus, type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, pointsOn, type Space, spaceOf } from "../geometry/manifold.js";
import { type Saveable, saveable } from "../saved/save.js";

/** One row of covariates per observation. With a single covariate, plain numbers will do. */
export type Covariates = Points<Vector> | ArrayLike<number>;

/** What every regression can do. */
export interface Regressor<P> extends Saveable, FitStatus {
  /** The manifold of the responses. */
  readonly manifold: Manifold<P>;
  /** The covariates at which a response is its base point. */
  readonly center: readonly number[];
  /** What you should know about this fit. */
  readonly warnings: readonly string[];
  /** One for each of `warnings`, in the same order, with a code. */
  readonly notes: readonly Rust.Note[];
  /** The predicted response for each row. */
  predict(x: Covariates): P[];
  /** The mean squared geodesic distance from predictions to responses. */
  mse(x: Covariates, y: Points<P>, options?: PointOptions): number;
  /** The share of variance explained: 1 − `mse` / the responses' Fréchet variance. */
  r2(x: Covariates, y: Points<P>, options?: PointOptions): number;
}

/** A geodesic regression of a response y on covariates x: y ≈ exp(base, Σ (x[j] − center[j]) · slopes[j]). */
export interface Geodesic<P> {
  /** The response at the center. */
  readonly base: P;
  /** One tangent vector at the base for each covariate, per unit of that covariate. */
  readonly slopes: P[];
}

/** Options of {@link fitMglm}. */
export interface MglmOptions<P> extends FitOptions<MglmProgress<P>>, Rust.MglmOptions {}

/** Reported after each iteration. */
export interface MglmProgress<P> extends Progress<Mglm<P>>, Rust.MglmProgress {}

/** A fitted geodesic regression. */
export interface Mglm<P>
  extends Regressor<P>,
    Geodesic<P>,
    IterationStatus,
    Omit<Rust.MglmRecord, "regression" | keyof Regressor<P>> {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: "mglm";
}

const mglmOptions = fields({ ...checks.mglmOptions, ...fitFields });

/**
 * Geodesic regression, or the multivariate general linear model (MGLM) on a manifold. It predicts the
 * response `exp(base, Σ (x[j] − center[j]) · slopes[j])`, and minimises the sum of squared geodesic
 * distances from predictions to responses. The responses may lie on any manifold but a learned metric.
 */
export async function fitMglm<P>(
  manifold: Manifold<P>,
  x: Covariates,
  y: Points<P>,
  options?: MglmOptions<P>,
): Promise<Mglm<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(mglmOptions, options);
  const request = { x: readCovariates(x), y: dataOn(space, y, project, "y"), options: settings };
  return runFit("mglm", request, controls, (record) => mglmFrom(manifold, record));
}

/** @internal */
export function readCovariates(x: unknown): Rust.Table {
  return isList(x) && typeof x[0] === "number"
    ? { values: flattenList("x", x), width: 1 }
    : flattenTable("x", x);
}

/** @internal */
export function geodesicFrom<P>({ layout }: Space, { base, slopes }: Rust.Regression): Geodesic<P> {
  return { base: nest(base, layout), slopes: nestRows(slopes.flat(), layout) };
}

/** @internal */
export function regressorMethods<P>(
  space: Space,
  predict: (x: Rust.Table) => Float64Array,
): Pick<Regressor<P>, "predict" | "mse" | "r2"> {
  function predictionError(x: unknown, y: unknown, options: unknown): { mse: number; r2: number } {
    const responses = pointsOn(space, y, readProject(options), "y");
    const predictions = predict(readCovariates(x));
    const [mse, r2] = space.use((raw, wasm) => wasm.predictionError(raw, predictions, responses));
    return { mse: Number(mse), r2: Number(r2) };
  }
  return {
    predict: (x) => nestRows(predict(readCovariates(x)), space.layout),
    mse: (x, y, options) => predictionError(x, y, options).mse,
    r2: (x, y, options) => predictionError(x, y, options).r2,
  };
}

/** @internal */
export function mglmFrom<P>(
  manifold: Manifold<P>,
  { regression, ...record }: Rust.MglmRecord,
): Mglm<P> {
  const space = spaceOf(manifold);
  const center = Float64Array.from(record.center);
  const predict = (x: Rust.Table): Float64Array =>
    space.use((raw, wasm) => wasm.predictMglm(raw, regression, center, x));
  return {
    ...record,
    ...iterationStatus(record.diagnostics),
    ...saveable("mglm", { regression, ...record }, space.spec),
    manifold,
    ...geodesicFrom<P>(space, regression),
    ...regressorMethods<P>(space, predict),
  };
}
