import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points } from "../core/layout.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { type SubjectOptions, splitSampling, subjectList } from "../inference/sampling.js";
import { type Covariates, readCovariates } from "./mglm.js";

/** Options of {@link slopeTest}. */
export interface SlopeTestOptions
  extends FitOptions<Progress<Rust.SlopeTest>>,
    SubjectOptions,
    Rust.ComparisonOptions {}

const slopeTestOptions = fields({
  subjects: subjectList,
  ...checks.comparisonOptions,
  ...fitFields,
});

/**
 * Tests each slope of {@link fitMglm} by permutation: whether the responses move with that covariate,
 * given the others. The noise may differ from row to row. Give `subjects` for repeated measurements.
 */
export async function slopeTest<P>(
  manifold: Manifold<P>,
  x: Covariates,
  y: Points<P>,
  options?: SlopeTestOptions,
): Promise<Rust.SlopeTest> {
  const { controls, project, settings } = splitOptions(slopeTestOptions, options);
  const request = {
    x: readCovariates(x),
    y: dataOn(spaceOf(manifold), y, project, "y"),
    ...splitSampling(settings),
  };
  return runFit("slopeTest", request, controls, (record) => record);
}
