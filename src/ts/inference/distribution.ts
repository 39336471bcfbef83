// What every fitted distribution can do.
import { whole } from "../core/checks.js";
import { nestRows, type Points } from "../core/layout.js";
import {
  check,
  type PointOptions,
  readProject,
  readSeed,
  type SeedOptions,
} from "../core/options.js";
import { resident } from "../core/resident.js";
import type { Bindings } from "../core/runtime.js";
import type { RawLaw, RawManifold } from "../generated/bindings.js";
import { pointsOn, type Space } from "../geometry/manifold.js";

/** A density, and draws from it. */
export interface Distribution<P> {
  /** The natural log of the density at each point. */
  logDensity(points: Points<P>, options?: PointOptions): Float64Array;
  /** Draws `count` points. */
  sample(count: number, options?: SeedOptions): P[];
}

/**
 * The methods of a distribution whose wasm object `build` makes.
 * @internal
 */
export function distributionOn<P>(
  space: Space,
  build: (manifold: RawManifold, wasm: Bindings) => RawLaw,
): Distribution<P> {
  const use = resident(() => space.use(build));
  return {
    logDensity(points, options) {
      const input = pointsOn(space, points, readProject(options));
      return use((raw) => raw.logDensity(input));
    },
    sample(count, options) {
      check("the number of draws", whole, count);
      const seed = readSeed(options);
      const values = use((raw) => raw.sample(count, seed));
      return nestRows(values, space.layout);
    },
  };
}
