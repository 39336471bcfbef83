import * as v from "valibot";
import { fields } from "../core/checks.js";
import { describe, fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points, Vector } from "../core/layout.js";
import { RowFeed } from "../core/long-rows.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Manifold, spaceOf } from "../geometry/manifold.js";

/** How points are compared: by a manifold's distance, or by `"cosine"` for embeddings, which need not be unit vectors. */
export type Space<P> = Manifold<P> | (Vector extends P ? "cosine" : never);

/** Options of {@link nearestNeighbors}. Progress is in percent, and a snapshot has no rows until the end. */
export interface NeighborOptions<P>
  extends Omit<FitOptions<Progress<Neighbors>>, "seed">,
    Omit<Rust.NeighborOptions, "project"> {
  /** The rows whose neighbours are sought. If absent, the points themselves. */
  queries?: Points<P> | undefined;
}

/** Each query's nearest points, nearest first. Of points equally near, the earlier comes first. */
export interface Neighbors extends Rust.NeighborsRecord {}

const neighborOptions = fields({
  ...checks.neighborOptions,
  ...fitFields,
  queries: v.unknown(),
});

/**
 * The `k` nearest points to each of `queries`. Without `queries`, it finds the `k` nearest other
 * points to each point. A distance is the geodesic's length, or with `"cosine"` it is `1 − cos θ`,
 * where θ is the angle between the two vectors.
 */
export async function nearestNeighbors<P = Vector>(
  space: Space<P>,
  points: Points<NoInfer<P>>,
  options?: NeighborOptions<NoInfer<P>>,
): Promise<Neighbors> {
  const { spec, feed } = readSpace(space);
  const { controls, project = false, settings } = splitOptions(neighborOptions, options);
  const { queries, ...search } = settings;
  const request = {
    space: spec,
    points: feed("points", points),
    queries: queries === undefined ? undefined : feed("queries", queries),
    options: { ...search, project },
  };
  return runFit("nearestNeighbors", request, controls, (record) => record);
}

/**
 * Checks a space. `spec` is the form in which wasm reads it, and `feed` wraps points of that space.
 * @internal
 */
export function readSpace(space: unknown): {
  spec: Rust.SpaceSpec;
  feed(name: string, points: unknown): RowFeed;
} {
  if (space === "cosine") return { spec: {}, feed: (name, points) => new RowFeed(name, points) };
  if (typeof Object(space).exp !== "function") {
    const expected = 'expected "cosine", or a manifold such as sphere(2)';
    fail("invalid-input", `the space is ${describe(space)}; ${expected}`);
  }
  const { spec, layout } = spaceOf(space);
  const keepsSingle = "sphere" in spec || "euclidean" in spec;
  return {
    spec: { manifold: spec },
    feed: (name, points) => new RowFeed(name, points, layout, keepsSingle),
  };
}
