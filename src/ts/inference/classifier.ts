import { fields } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { encodeLabels } from "../core/labels.js";
import { nestTable, type Points } from "../core/layout.js";
import { type PointOptions, readProject } from "../core/options.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { type Saveable, saveable } from "../saved/save.js";

/** The name of a class. */
export type Label = number | string | boolean;

/** Options of {@link fitClassifier}. */
export interface ClassifierOptions<P, L = Label>
  extends FitOptions<Progress<Classifier<P, L>>>,
    Rust.ClassifierOptions {}

/** A fitted classifier, whose classes are of type `L`. */
export interface Classifier<P, L = Label>
  extends Saveable,
    Omit<Rust.Classifier, "centers" | "weights" | "sigma"> {
  /** The manifold that the points lie on. */
  readonly manifold: Manifold<P>;
  /** Each label once, in rising order. */
  readonly classes: readonly L[];
  /** The most probable class of each point. */
  predict(points: Points<P>, options?: PointOptions): L[];
  /** For each point, the probability of each of `classes`. */
  probabilities(points: Points<P>, options?: PointOptions): number[][];
}

const classifierOptions = fields({ ...checks.classifierOptions, ...fitFields });

/** Learns to tell classes apart from points with a label each. */
export async function fitClassifier<P, L extends Label>(
  manifold: Manifold<P>,
  points: Points<P>,
  labels: ArrayLike<L>,
  options?: ClassifierOptions<P, L>,
): Promise<Classifier<P, L>> {
  const { controls, project, settings } = splitOptions(classifierOptions, options);
  const data = dataOn(spaceOf(manifold), points, project);
  const { codes, kinds } = encodeLabels("labels", labels);
  const classes = kinds.toSorted((a, b) => (a < b ? -1 : a > b ? 1 : 0)) as L[];
  const places = new Map(classes.map((label, place) => [label as Label, place]));
  const request = {
    data,
    labels: codes.map((code) => Number(places.get(kinds[code] as Label))),
    options: settings,
  };
  return runFit("classifier", request, controls, (record) =>
    classifierFrom(manifold, record, classes),
  );
}

/** @internal */
export function classifierFrom<P, L>(
  manifold: Manifold<P>,
  record: Rust.Classifier,
  classes: readonly L[],
): Classifier<P, L> {
  const space = spaceOf(manifold);
  const { centers, weights, sigma, ...shown } = record;
  if (classes.length !== Math.max(centers.length, weights.length))
    fail("invalid-input", `the classifier does not have its ${classes.length} classes`);
  function probabilities(points: unknown, options: unknown): number[][] {
    const input = pointsOn(space, points, readProject(options));
    return nestTable(space.use((raw, wasm) => wasm.classProbabilities(raw, record, input)));
  }
  return {
    ...shown,
    ...saveable("classifier", { ...record, classes }, space.spec),
    manifold,
    classes,
    probabilities,
    predict: (points, options) =>
      probabilities(points, options).map((row) => classes[row.indexOf(Math.max(...row))] as L),
  };
}
