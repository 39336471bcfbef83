// Kent's distribution of directions, and Bingham's of axes.
import { fields, weightList } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, type Points, type Vector } from "../core/layout.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { axes, sphere } from "../geometry/spaces.js";
import { type Saveable, saveable } from "../saved/save.js";
import { type Distribution, distributionOn } from "./distribution.js";
import { type SamplingOptions, splitSampling, subjectList } from "./sampling.js";

/**
 * The density ∝ exp(κ·⟨mean, x⟩ + β·(⟨major, x⟩² − ⟨minor, x⟩²)), per unit of the sphere's area. The
 * major and minor axes are the two `directions`.
 */
export interface Kent
  extends Saveable<"kent">,
    Distribution<Vector>,
    IterationStatus,
    Rust.KentFit {
  /** The manifold that it lives on, which is `sphere(2)`. */
  readonly manifold: Manifold<Vector>;
}

/** The density ∝ exp(Σ concentrationᵢ·⟨directionᵢ, x⟩²), per unit of the whole sphere's area. */
export interface Bingham
  extends Saveable<"bingham">,
    Distribution<Vector>,
    IterationStatus,
    Rust.BinghamFit {
  /** The manifold that it lives on, which is `axes(d)` for vectors of length d + 1. */
  readonly manifold: Manifold<Vector>;
}

/** Options of {@link fitBingham}. */
export interface BinghamOptions extends FitOptions<Progress<Bingham>>, SamplingOptions {}

const kentOptions = fields(fitFields);
const binghamOptions = fields({ subjects: subjectList, weights: weightList, ...fitFields });

/**
 * Fits Kent's distribution, whose contours are ovals, to unit vectors in three dimensions. It also
 * gives Kent's 95% confidence ellipse for the mean.
 */
export async function fitKent(
  points: Points<Vector>,
  options?: FitOptions<Progress<Kent>>,
): Promise<Kent> {
  const { controls, project } = splitOptions(kentOptions, options);
  return runFit("kent", { data: dataOn(spaceOf(sphere(2)), points, project) }, controls, kentFrom);
}

/**
 * Fits Bingham's distribution to axes, which are unit vectors whose signs do not matter. The fit has the
 * same orientation tensor as the points. It also gives 95% confidence ellipses for the mean axis and
 * for the axis of a fold. Quaternions are axes too.
 */
export async function fitBingham(
  points: Points<Vector>,
  options?: BinghamOptions,
): Promise<Bingham> {
  const { controls, project = false, settings } = splitOptions(binghamOptions, options);
  const { values, width } = flattenTable("points", points);
  if (width < 2)
    fail(
      "invalid-input",
      "points: an axis needs at least 2 entries; for angles, use describeAngles",
    );
  const data = { manifold: spaceOf(axes(width - 1)).spec, points: { values, project } };
  const { sampling } = splitSampling(settings);
  return runFit("bingham", { data, sampling }, controls, binghamFrom);
}

/** @internal */
export function kentFrom(record: Rust.KentFit): Kent {
  const mean = Float64Array.from(record.mean);
  const directions = Float64Array.from(record.directions.flat());
  const manifold = sphere(2);
  return {
    ...record,
    ...iterationStatus(record.diagnostics),
    ...saveable("kent", record),
    ...distributionOn<Vector>(spaceOf(manifold), (raw, wasm) =>
      wasm.RawLaw.kent(raw, mean, directions, record.kappa, record.beta),
    ),
    manifold,
  };
}

/** @internal */
export function binghamFrom(record: Rust.BinghamFit): Bingham {
  const directions = Float64Array.from(record.directions.flat());
  const concentrations = Float64Array.from(record.concentrations);
  const manifold = axes(concentrations.length - 1);
  return {
    ...record,
    ...iterationStatus(record.diagnostics),
    ...saveable("bingham", record),
    ...distributionOn<Vector>(spaceOf(manifold), (raw, wasm) =>
      wasm.RawLaw.bingham(raw, directions, concentrations),
    ),
    manifold,
  };
}
