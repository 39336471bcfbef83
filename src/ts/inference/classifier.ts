import { fields } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { encodeLabels, type Label } from "../core/labels.js";
import { nestTable, type Points } from "../core/layout.js";
import { type PointOptions, readProject } from "../core/options.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { type Saveable, saveable } from "../saved/save.js";
import { type SubjectOptions, splitSampling, subjectList } from "./sampling.js";

/** Options of {@link fitClassifier}. */
export interface ClassifierOptions<P, L = Label>
  extends FitOptions<Progress<Classifier<P, L>>>,
    SubjectOptions,
    Rust.ClassifierOptions {}

/** Options of {@link crossValidate}. */
export interface ValidationOptions<L = Label>
  extends FitOptions<Progress<Validation<L>>>,
    SubjectOptions,
    Rust.ClassifierOptions,
    Rust.ValidationOptions {}

/** How a classifier did on rows that it had not seen. */
export interface Validation<L = Label> extends Rust.Validation {
  /** Each label once, in rising order, as the rows and columns of `confusion` are. */
  readonly classes: readonly L[];
}

/** A fitted classifier, whose classes are of type `L`. */
export interface Classifier<P, L = Label>
  extends Saveable<"classifier">,
    IterationStatus,
    Omit<
      Rust.Classifier,
      "centers" | "weights" | "sigma" | "isPeriodic" | "factorUnits" | "logPriors"
    > {
  /** The manifold that the points lie on. */
  readonly manifold: Manifold<P>;
  /** Each label once, in rising order. */
  readonly classes: readonly L[];
  /** The most probable class of each point. */
  predict(points: Points<P>, options?: PointOptions): L[];
  /** For each point, the probability of each of `classes`. */
  probabilities(points: Points<P>, options?: PointOptions): number[][];
}

const classifierFields = { ...checks.classifierOptions, subjects: subjectList, ...fitFields };
const classifierOptions = fields(classifierFields);
const validationOptions = fields({ ...checks.validationOptions, ...classifierFields });

function compareLabels(a: Label, b: Label): number {
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

/** The distinct labels in rising order, and each row's index among them. */
function encodeClasses<L extends Label>(
  labels: ArrayLike<L>,
): { classes: L[]; classIndices: Int32Array } {
  const { codes, kinds } = encodeLabels("labels", labels);
  const classes = kinds.toSorted(compareLabels);
  const indexOfClass = new Map(classes.map((label, index) => [label, index]));
  const classIndices = codes.map((code) => Number(indexOfClass.get(kinds[code] as Label)));
  return { classes: classes as L[], classIndices };
}

/**
 * Learns to tell classes apart from points with a label each. Its probabilities are calibrated on
 * held-out rows, or for logistic regression with `subjects`, on held-out subjects.
 */
export async function fitClassifier<P, L extends Label>(
  manifold: Manifold<P>,
  points: Points<P>,
  labels: ArrayLike<L>,
  options?: ClassifierOptions<P, L>,
): Promise<Classifier<P, L>> {
  const { controls, project, settings } = splitOptions(classifierOptions, options);
  const data = dataOn(spaceOf(manifold), points, project);
  const { classes, classIndices } = encodeClasses(labels);
  const request = { data, labels: classIndices, ...splitSampling(settings) };
  return runFit("classifier", request, controls, (record) =>
    classifierFrom(manifold, record, classes),
  );
}

/**
 * Scores {@link fitClassifier} on held-out rows. If rows come in runs, such as recordings or trials,
 * name those as `subjects`, so that each is held out whole. Otherwise a held-out row has near-duplicates
 * among the training rows, and the score is too high.
 */
export async function crossValidate<P, L extends Label>(
  manifold: Manifold<P>,
  points: Points<P>,
  labels: ArrayLike<L>,
  options?: ValidationOptions<L>,
): Promise<Validation<L>> {
  const { controls, project, settings } = splitOptions(validationOptions, options);
  const data = dataOn(spaceOf(manifold), points, project);
  const { classes, classIndices } = encodeClasses(labels);
  // The classifier and the validation each read their own settings, and ignore the others.
  const { sampling, options: shared } = splitSampling(settings);
  const request = { data, labels: classIndices, sampling, classifier: shared, options: shared };
  return runFit("crossValidate", request, controls, (record) => ({ ...record, classes }));
}

/** @internal */
export function classifierFrom<P, L>(
  manifold: Manifold<P>,
  record: Rust.Classifier,
  classes: readonly L[],
): Classifier<P, L> {
  const space = spaceOf(manifold);
  const { centers, weights, sigma, isPeriodic, factorUnits, logPriors, ...shown } = record;
  // The nearest mean has a center for each class, and logistic regression a row of weights.
  if (classes.length !== Math.max(centers.length, weights.length))
    fail("invalid-input", `the classifier does not have its ${classes.length} classes`);
  function probabilities(points: unknown, options: unknown): number[][] {
    const input = pointsOn(space, points, readProject(options));
    return nestTable(space.use((raw, wasm) => wasm.classProbabilities(raw, record, input)));
  }
  return {
    ...shown,
    ...iterationStatus(record.diagnostics),
    ...saveable("classifier", { ...record, classes }, space.spec),
    manifold,
    classes,
    probabilities,
    predict: (points, options) =>
      probabilities(points, options).map((row) => classes[argmax(row)] as L),
  };
}

/** The index of the largest value, or of the first if there is a tie. */
function argmax(values: number[]): number {
  return values.indexOf(Math.max(...values));
}
