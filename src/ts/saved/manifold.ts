// A saved manifold is the name of its constructor, with that one's arguments.
import { fail } from "../core/errors.js";
import { check } from "../core/options.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { metricFrom } from "../geometry/learned.js";
import type { Manifold } from "../geometry/manifold.js";
import * as spaces from "../geometry/spaces.js";

type KeysOf<Union> = Union extends unknown ? keyof Union : never;
type Named = Exclude<KeysOf<Rust.ManifoldSpec>, "product" | "learned">;

const DEEPEST = 32;
/** This fails to compile if a manifold of the crate's registry has no constructor. */
const constructors: Record<Named, (...parameters: never[]) => object> = spaces;

/** @internal */
export function savedManifold(saved: unknown, depth = 0): object {
  const { product } = Object(saved) as { product?: unknown };
  if (Array.isArray(product)) {
    if (depth > DEEPEST) fail("too-large", `The manifold has more than ${DEEPEST} nested products`);
    const factors = product.map((factor) => savedManifold(factor, depth + 1));
    return spaces.product(...(factors as Manifold<unknown>[]));
  }
  const spec = check("manifold", checks.manifoldSpec, saved, "invalid-input");
  if ("learned" in spec) return metricFrom(spec.learned);
  const [[name, parameters]] = Object.entries(spec) as [[Named, object]];
  return constructors[name](...(Object.values(parameters) as never[]));
}
