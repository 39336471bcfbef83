import * as v from "valibot";
import { flatten, type Like, nest, type Points } from "../core/layout.js";
import {
  fields,
  flag,
  type PointOptions,
  readOptions,
  real,
  weightList,
  whole,
} from "../core/options.js";
import { type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";

/** Options of {@link frechetMean} and {@link frechetMedian}. */
export interface MeanOptions<P> extends PointOptions {
  /** Where to start, such as the mean of nearly the same points. */
  start?: Like<P> | undefined;
  /** One non-negative weight per point. They need not sum to one. */
  weights?: ArrayLike<number> | undefined;
  /** Stop when the step is this small, relative to the points' spread. Default 1e-10. */
  tolerance?: number | undefined;
  /** The most passes over the points in one descent. Default 200. */
  maxIterations?: number | undefined;
}

/** The result of {@link frechetMean}. */
export interface Mean<P> {
  /** The minimiser. Widely spread data on a compact manifold can have several local ones. */
  point: P;
  /** The mean squared distance from it. */
  variance: number;
  /** Whether the tolerance was met. */
  converged: boolean;
  /** Steps tried. */
  iterations: number;
}

/** The result of {@link frechetMedian}. */
export type Median<P> = Omit<Mean<P>, "variance">;

const meanOptions = fields({
  weights: weightList,
  tolerance: real,
  maxIterations: whole,
  start: v.unknown(),
  project: flag,
});

/** The point with the least mean squared geodesic distance to the given ones. */
export function frechetMean<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: MeanOptions<P>,
): Mean<P> {
  return locate("frechetMean", manifold, points, options);
}

/** The point with the least mean geodesic distance to the given ones. Outliers barely move it. */
export function frechetMedian<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: MeanOptions<P>,
): Median<P> {
  return locate("frechetMedian", manifold, points, options);
}

function locate<Result>(
  estimator: "frechetMean" | "frechetMedian",
  manifold: unknown,
  points: unknown,
  options: unknown,
): Result {
  const space = spaceOf(manifold);
  const { project, start, ...rest } = readOptions(meanOptions, options);
  const settings =
    start === undefined ? rest : { ...rest, start: flatten("start", start, space.layout) };
  const input = pointsOn(space, points, project);
  const found = space.use((raw, wasm) => wasm[estimator](raw, input, settings));
  return { ...found, point: nest(found.point, space.layout) };
}
