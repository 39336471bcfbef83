import { fields, flag } from "../core/checks.js";
import { flatten, type Like, nest, type Points } from "../core/layout.js";
import { type Mutable, type PointOptions, readOptions } from "../core/options.js";
import type { Bindings } from "../core/runtime.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";

/** Options of {@link frechetMean} and {@link frechetMedian}. */
export interface MeanOptions<P> extends PointOptions, Omit<Rust.MeanOptions, "start"> {
  /** Where to start, such as the mean of nearly the same points. */
  start?: Like<P> | undefined;
}

/** The result of {@link frechetMean}. */
export interface Mean<P> extends Mutable<Omit<Rust.Mean, "point">> {
  /** The minimiser. On a circle it is the global one. Elsewhere `warnings` tell of other local minima. */
  mean: P;
  /** An older name for `mean`. */
  point: P;
}

/** The result of {@link frechetMedian}. */
export interface Median<P> extends Mutable<Omit<Rust.Median, "point">> {
  /** The minimiser. */
  median: P;
  /** An older name for `median`. */
  point: P;
}

const meanOptions = fields({ ...checks.meanOptions, project: flag });

/**
 * The Fréchet mean: the point m that minimises `Σ wᵢ d(m, xᵢ)²`, where xᵢ are the points, wᵢ their
 * weights, and d the geodesic distance.
 */
export function frechetMean<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: MeanOptions<P>,
): Mean<P> {
  const found = locate((wasm) => wasm.frechetMean, manifold, points, options);
  return { mean: found.point, ...found };
}

/**
 * The Fréchet median: the point m that minimises `Σ wᵢ d(m, xᵢ)`, where xᵢ are the points, wᵢ their
 * weights, and d the geodesic distance. Outliers barely move it.
 */
export function frechetMedian<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: MeanOptions<P>,
): Median<P> {
  const found = locate((wasm) => wasm.frechetMedian, manifold, points, options);
  return { median: found.point, ...found };
}

/** Runs the mean's or the median's search, and nests the point that it finds. */
function locate<P, Found extends Rust.Median>(
  estimator: (wasm: Bindings) => (...inputs: Parameters<Bindings["frechetMean"]>) => Found,
  manifold: Manifold<P>,
  points: unknown,
  options: unknown,
): Mutable<Omit<Found, "point">> & { point: P } {
  const space = spaceOf(manifold);
  const { project, start, ...rest } = readOptions(meanOptions, options);
  const settings =
    start === undefined ? rest : { ...rest, start: flatten("start", start, space.layout) };
  const input = pointsOn(space, points, project);
  const found = space.use((raw, wasm) => estimator(wasm)(raw, input, settings));
  return { ...found, point: nest<P>(found.point, space.layout) } as Mutable<Found> & { point: P };
}
