// Tests of significance.
import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { encodeLabels, type Label } from "../core/labels.js";
import { flatten, type Like, type Points } from "../core/layout.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { type SubjectOptions, splitSampling, subjectList } from "./sampling.js";

/** Options of {@link compareMeans}, {@link compareSpreads} and {@link compareDistributions}. */
export interface ComparisonOptions
  extends FitOptions<Progress<Rust.Comparison>>,
    SubjectOptions,
    Rust.ComparisonOptions {}

/** Options of {@link dependenceTest}. */
export interface DependenceOptions
  extends FitOptions<Progress<Rust.Dependence>>,
    Rust.ComparisonOptions {}

/** Options of {@link uniformityTest}. */
export interface UniformityOptions<P> extends FitOptions<Progress<Rust.Uniformity>> {
  /** On a circle or a sphere, a direction that was expected beforehand. It adds the V-test to `tests`. */
  direction?: Like<P> | undefined;
}

const permutationFields = { ...checks.comparisonOptions, ...fitFields };
const comparisonOptions = fields({ subjects: subjectList, ...permutationFields });
const dependenceOptions = fields(permutationFields);
const uniformityOptions = fields({ ...checks.uniformityOptions, ...fitFields });

async function compare(
  name: "compareMeans" | "compareSpreads" | "compareDistributions",
  manifold: unknown,
  points: unknown,
  groups: unknown,
  options: unknown,
): Promise<Rust.Comparison> {
  const { controls, project, settings } = splitOptions(comparisonOptions, options);
  const request = {
    data: dataOn(spaceOf(manifold), points, project),
    groups: encodeLabels("groups", groups).codes,
    ...splitSampling(settings),
  };
  // The three comparisons take the same request, so the type of any one serves.
  return runFit(name as "compareMeans", request, controls, (record) => record);
}

/**
 * Tests whether two or more groups have the same Fréchet mean, by permuting `groups`, which has a
 * label for each point. The groups may differ in size and in spread. With `subjects`, each subject
 * counts once in each of its groups, and a subject that is in several groups is compared with itself.
 */
export function compareMeans<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  groups: ArrayLike<Label>,
  options?: ComparisonOptions,
): Promise<Rust.Comparison> {
  return compare("compareMeans", manifold, points, groups, options);
}

/**
 * Tests whether groups are equally spread, wherever their means are. A group's spread is the mean
 * distance between two of its points. It takes `subjects` as {@link compareMeans} does.
 */
export function compareSpreads<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  groups: ArrayLike<Label>,
  options?: ComparisonOptions,
): Promise<Rust.Comparison> {
  return compare("compareSpreads", manifold, points, groups, options);
}

/**
 * Tests whether groups differ in any way, by their energy distance. It needs no mean, so it suits
 * points that have several modes or lie round a great circle. It takes `subjects` as {@link compareMeans} does.
 */
export function compareDistributions<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  groups: ArrayLike<Label>,
  options?: ComparisonOptions,
): Promise<Rust.Comparison> {
  return compare("compareDistributions", manifold, points, groups, options);
}

/**
 * Tests whether two variables depend on each other in any way. `points[i]` is paired with
 * `otherPoints[i]`, and the two manifolds may differ: use `euclidean(1)` for a plain number.
 */
export async function dependenceTest<P, Q>(
  manifold: Manifold<P>,
  points: Points<P>,
  other: Manifold<Q>,
  otherPoints: Points<Q>,
  options?: DependenceOptions,
): Promise<Rust.Dependence> {
  const { controls, project, settings } = splitOptions(dependenceOptions, options);
  const request = {
    data: dataOn(spaceOf(manifold), points, project),
    other: dataOn(spaceOf(other), otherPoints, project, "otherPoints"),
    options: settings,
  };
  return runFit("dependenceTest", request, controls, (record) => record);
}

/** Tests whether points are spread evenly over a compact manifold, against any departure. */
export async function uniformityTest<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: UniformityOptions<P>,
): Promise<Rust.Uniformity> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(uniformityOptions, options);
  const { direction } = settings;
  const request = {
    data: dataOn(space, points, project),
    options:
      direction === undefined ? {} : { direction: flatten("direction", direction, space.layout) },
  };
  return runFit("uniformityTest", request, controls, (record) => record);
}
