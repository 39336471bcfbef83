// Means that take one point at a time.

import { fields, flag, real, weightList } from "../core/checks.js";
import { flatten, type Like, nest, type Points, sizeOf } from "../core/layout.js";
import { type PointOptions, readOptions } from "../core/options.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";

/** Options of {@link inductiveMean}. */
export interface InductiveOptions extends PointOptions {
  /** "cayley" steps along the Cayley retraction on Stiefel manifolds, which is quicker. Default "exact". */
  geodesics?: Rust.Geodesics | undefined;
}

/** A running mean in constant memory. A call that fails leaves it as it was. */
export interface InductiveMean<P> {
  /** The estimate, which is undefined until a point with weight has come. */
  readonly mean: P | undefined;
  /** An older name for `mean`. */
  readonly point: P | undefined;
  /** The number of points taken in. */
  readonly count: number;
  /** Takes in one point. `weight` defaults to 1. */
  add(point: Like<P>, options?: { weight?: number | undefined }): void;
  /** Takes in the points, in order. */
  addAll(points: Points<P>, options?: { weights?: ArrayLike<number> | undefined }): void;
}

/** Options of {@link stochasticMean}. Step t, from 1, has size `step` / t^`decay`. */
export interface StochasticOptions extends PointOptions, Rust.StochasticOptions {}

/** The result of {@link stochasticMean}. */
export interface StochasticMean<P> {
  /** The estimate, which is where the last step ended. */
  mean: P;
  /** An older name for `mean`. */
  point: P;
  /** The seed that gives this estimate again. */
  seed: number;
}

const inductiveOptions = fields({ geodesics: checks.geodesics, project: flag });
const oneWeight = fields({ weight: real });
const manyWeights = fields({ weights: weightList });
const stochasticOptions = fields({ ...checks.stochasticOptions, project: flag });

/**
 * The inductive mean, which is updated one point at a time: `mₖ = geodesic(mₖ₋₁, xₖ, wₖ / Wₖ)`, where
 * point xₖ has the weight wₖ, and Wₖ is the sum of the weights so far. With equal weights the step is
 * 1/k. It is the StiFME of Chakraborty and Vemuri, "Statistics on the (compact) Stiefel manifold:
 * Theory and Applications".
 */
export function inductiveMean<P>(
  manifold: Manifold<P>,
  options?: InductiveOptions,
): InductiveMean<P> {
  const space = spaceOf(manifold);
  const { geodesics = "exact", project = false } = readOptions(inductiveOptions, options);
  // The state is the total weight, followed by the mean's coordinates once there is a mean.
  let state: Float64Array = Float64Array.of(0);
  let count = 0;
  const update = (
    values: Float64Array,
    rowCount: number,
    weights: Float64Array | undefined,
  ): void => {
    state = space.use((raw, wasm) =>
      wasm.inductiveUpdate(raw, state, { values, project }, weights, geodesics),
    );
    count += rowCount;
  };
  const currentMean = (): P | undefined =>
    state.length > 1 ? nest<P>(state.subarray(1), space.layout) : undefined;
  return {
    get mean() {
      return currentMean();
    },
    get point() {
      return currentMean();
    },
    get count() {
      return count;
    },
    add(point, options) {
      const { weight = 1 } = readOptions(oneWeight, options);
      update(flatten("point", point, space.layout), 1, Float64Array.of(weight));
    },
    addAll(points, options) {
      const { weights } = readOptions(manyWeights, options);
      const { values } = pointsOn(space, points);
      update(values, values.length / sizeOf(space.layout), weights);
    },
  };
}

/**
 * Bonnabel's stochastic gradient descent toward the Fréchet mean. Step t draws a point x with
 * replacement, and moves the estimate m to `exp(m, γ log(m, x))`, where γ is `step / t^decay`.
 */
export function stochasticMean<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: StochasticOptions,
): StochasticMean<P> {
  const space = spaceOf(manifold);
  const { project, ...settings } = readOptions(stochasticOptions, options);
  const input = pointsOn(space, points, project);
  const [values, seed] = space.use((raw, wasm) => wasm.stochasticMean(raw, input, settings));
  const mean = nest<P>(values, space.layout);
  return { mean, point: mean, seed };
}
