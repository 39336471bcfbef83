// What can be said of a population's mean, and whether it has one at all.
import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { encodeLabels } from "../core/labels.js";
import type { Points } from "../core/layout.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { type ConfidenceRegion, regionFrom } from "./region.js";

/** Options of {@link meanConfidence}. */
export interface ConfidenceOptions<P>
  extends FitOptions<Progress<ConfidenceRegion<P>>>,
    Rust.ConfidenceOptions {}

/** Options of {@link compareMeans}. */
export interface ComparisonOptions
  extends FitOptions<Progress<Rust.Comparison>>,
    Rust.ComparisonOptions {}

const confidenceOptions = fields({ ...checks.confidenceOptions, ...fitFields });
const comparisonOptions = fields({ ...checks.comparisonOptions, ...fitFields });
const uniformityOptions = fields(fitFields);

/**
 * A confidence region for the population's Fréchet mean. It follows the shape of the cloud, allows
 * for curvature, and widens for few points as Hotelling's does.
 */
export async function meanConfidence<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: ConfidenceOptions<P>,
): Promise<ConfidenceRegion<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(confidenceOptions, options);
  const request = { data: dataOn(space, points, project), options: settings };
  return runFit("meanConfidence", request, controls, (record) =>
    regionFrom<P>(space, record, project),
  );
}

/**
 * Tests whether two or more groups have the same Fréchet mean, by permuting `groups`, which has a
 * label for each point. The groups may differ in size and in spread.
 */
export async function compareMeans<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  groups: ArrayLike<number | string | boolean>,
  options?: ComparisonOptions,
): Promise<Rust.Comparison> {
  const { controls, project, settings } = splitOptions(comparisonOptions, options);
  const data = dataOn(spaceOf(manifold), points, project);
  const request = { data, groups: encodeLabels("groups", groups).codes, options: settings };
  return runFit("compareMeans", request, controls, (record) => record);
}

/** Tests whether points are spread evenly over a compact manifold, against a preferred direction or axis. */
export async function uniformityTest<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: FitOptions<Progress<Rust.Uniformity>>,
): Promise<Rust.Uniformity> {
  const { controls, project } = splitOptions(uniformityOptions, options);
  const request = { data: dataOn(spaceOf(manifold), points, project) };
  return runFit("uniformityTest", request, controls, (record) => record);
}
