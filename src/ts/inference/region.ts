// The region in which a mean may lie.
import { flatten, type Like, nest, nestRows } from "../core/layout.js";
import { resident } from "../core/resident.js";
import type * as Rust from "../generated/boundary.js";
import type { Space } from "../geometry/manifold.js";

/** An ellipsoid about the Fréchet mean. */
export interface ConfidenceRegion<P> extends Omit<Rust.ConfidenceRegion, "mean" | "directions"> {
  /** The Fréchet mean. */
  readonly mean: P;
  /** The axes, as unit tangent vectors at the mean. */
  readonly directions: P[];
  /** Whether a point is in the region, and so could be the true mean. */
  contains(point: Like<P>): boolean;
}

/** @internal */
export function regionFrom<P>(
  space: Space,
  record: Rust.ConfidenceRegion,
  project = false,
): ConfidenceRegion<P> {
  const mean = Float64Array.from(record.mean);
  const directions = Float64Array.from(record.directions.flat());
  const semiAxes = [...record.semiAxes];
  const use = resident((wasm) => space.use((raw) => new wasm.RawSubspace(raw, mean, directions)));
  return {
    ...record,
    mean: nest<P>(mean, space.layout),
    directions: nestRows<P>(directions, space.layout),
    contains(point) {
      const input = { values: flatten("point", point, space.layout), project };
      // The scores are the coordinates of log(mean, point) along the ellipsoid's axes.
      const { values: scores } = use((raw) => raw.transform(input));
      let squaredRadius = 0;
      for (const [axis, score] of scores.entries())
        squaredRadius += (score / Number(semiAxes[axis])) ** 2;
      return squaredRadius <= 1;
    },
  };
}
