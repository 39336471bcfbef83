import * as v from "valibot";
import { flattenList, nest, type Points } from "../core/layout.js";
import { fields, flag, type PointOptions, readOptions, real, whole } from "../core/options.js";
import { type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";

/** Options of {@link frechetMean}. */
export interface MeanOptions extends PointOptions {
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

const meanOptions = fields({
  weights: v.pipe(
    v.unknown(),
    v.transform((weights) => flattenList("weights", weights)),
  ),
  tolerance: real,
  maxIterations: whole,
  project: flag,
});

/** The point with the least mean squared geodesic distance to the given ones. */
export function frechetMean<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: MeanOptions,
): Mean<P> {
  const space = spaceOf(manifold);
  const { project, ...settings } = readOptions(meanOptions, options);
  const input = pointsOn(space, points, project);
  const found: Mean<number[]> = space.use((raw, wasm) => wasm.frechetMean(raw, input, settings));
  return { ...found, point: nest(found.point, space.layout) };
}
