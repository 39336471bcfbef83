// What fitted models have in common.
import type { Points } from "../core/layout.js";
import type { PointOptions } from "../core/options.js";
import type { FitStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import type { Manifold } from "../geometry/manifold.js";

/** A fitted partition of points. */
export interface Clustering<P> extends FitStatus {
  /** The manifold that the points lie on. */
  readonly manifold: Manifold<P>;
  /** The seed that gives this fit again, whether it was passed or drawn. */
  readonly seed: number;
  /** The cluster of each fitted point, as `predict` gives it. */
  readonly labels: Int32Array;
  /** What you should know about this fit, such as that it did not converge. */
  readonly warnings: readonly string[];
  /** One for each of `warnings`, in the same order, with a code. */
  readonly notes: readonly Rust.Note[];
  /** The cluster of each of these points. */
  predict(points: Points<P>, options?: PointOptions): Int32Array;
}

/** How well a maximum-likelihood mixture fits the points that it was fitted to. */
export interface Criteria extends Omit<Rust.Candidate, "k"> {}

/**
 * The fields of a model's record that a {@link Clustering} does not already have. The `Restated` fields
 * are left out too, because the model hides them or declares them with another type.
 */
export type Beyond<Record, Restated extends keyof Record> = Omit<
  Record,
  Restated | keyof Clustering<unknown>
>;
