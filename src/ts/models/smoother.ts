import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points } from "../core/layout.js";
import { resident } from "../core/resident.js";
import { fitStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { saveable } from "../saved/save.js";
import { type Covariates, type Regressor, readCovariates, regressorMethods } from "./mglm.js";

/** Options of {@link fitSmoother}. */
export interface SmootherOptions<P>
  extends FitOptions<Progress<Smoother<P>>>,
    Rust.SmootherOptions {}

/** A smooth curve or surface. Beyond the data it follows the last trend a little way, and then levels off. */
export interface Smoother<P>
  extends Omit<Regressor<P>, "center">,
    Omit<Rust.SmootherRecord, "cells" | keyof Regressor<P>> {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: "smoother";
  /** The bandwidth in the form that the option takes: a number for one covariate, and otherwise `bandwidths`. */
  readonly bandwidth: number | readonly number[];
}

const smootherOptions = fields({ ...checks.smootherOptions, ...fitFields });

/**
 * Local linear Fréchet regression on one to three covariates, with responses on any manifold. It
 * assumes only that the trend is smooth. For a covariate that is an angle or an hour, give its `period`.
 */
export async function fitSmoother<P>(
  manifold: Manifold<P>,
  x: Covariates,
  y: Points<P>,
  options?: SmootherOptions<P>,
): Promise<Smoother<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(smootherOptions, options);
  const request = { x: readCovariates(x), y: dataOn(space, y, project, "y"), options: settings };
  return runFit("smoother", request, controls, (record) => smootherFrom(manifold, record));
}

/** @internal */
export function smootherFrom<P>(manifold: Manifold<P>, record: Rust.SmootherRecord): Smoother<P> {
  const space = spaceOf(manifold);
  const { cells, ...shown } = record;
  const bandwidths = Float64Array.from(record.bandwidths);
  const periods = Float64Array.from(record.periods);
  const use = resident((wasm) =>
    space.use((raw) => new wasm.RawSmoother(raw, cells, bandwidths, periods)),
  );
  return {
    ...shown,
    ...fitStatus(record.diagnostics),
    ...saveable("smoother", record, space.spec),
    ...regressorMethods<P>(space, (x) => use((raw) => raw.predict(x))),
    manifold,
    bandwidth: bandwidths.length === 1 ? Number(bandwidths[0]) : record.bandwidths,
  };
}
