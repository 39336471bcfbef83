// What can be said of a population's mean.
import { fields, weightList } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points } from "../core/layout.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { circle } from "../geometry/spaces.js";
import { type ConfidenceRegion, regionFrom } from "./region.js";
import { type SamplingOptions, splitSampling, subjectList } from "./sampling.js";

/** Options of {@link meanConfidence}. */
export interface ConfidenceOptions<P>
  extends FitOptions<Progress<ConfidenceRegion<P>>>,
    SamplingOptions,
    Rust.ConfidenceOptions {}

/** Options of {@link describeAngles}. */
export interface AngleOptions
  extends FitOptions<Progress<Rust.AngleSummary>>,
    SamplingOptions,
    Rust.CircleOptions,
    Rust.AngleOptions {}

const commonFields = { subjects: subjectList, weights: weightList, ...fitFields };
const confidenceOptions = fields({ ...checks.confidenceOptions, ...commonFields });
const angleOptions = fields({ ...checks.circleOptions, ...checks.angleOptions, ...commonFields });

/**
 * A confidence region for the population's Fréchet mean. It follows the shape of the cloud, allows
 * for curvature and skewness, and widens for few points as Hotelling's T² region does.
 */
export async function meanConfidence<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: ConfidenceOptions<P>,
): Promise<ConfidenceRegion<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(confidenceOptions, options);
  const request = { data: dataOn(space, points, project), ...splitSampling(settings) };
  return runFit("meanConfidence", request, controls, (record) =>
    regionFrom<P>(space, record, project),
  );
}

/**
 * The mean direction of angles, with their circular standard deviation and a confidence interval. As in
 * the textbooks, the mean is the direction of the resultant `Σ wᵢ (cos θᵢ, sin θᵢ)`, where θᵢ are the
 * angles and wᵢ their weights.
 */
export async function describeAngles(
  angles: Points<number>,
  options?: AngleOptions,
): Promise<Rust.AngleSummary> {
  const { controls, settings } = splitOptions(angleOptions, options);
  const { period, ...others } = settings;
  const space = spaceOf(circle({ period: period as number | undefined }));
  const request = { data: dataOn(space, angles, false, "angles"), ...splitSampling(others) };
  return runFit("describeAngles", request, controls, (record) => record);
}
