// A manifold is saved as the name of its constructor, with the arguments to call it with.
import { fail } from "../core/errors.js";
import { check } from "../core/options.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { metricFrom } from "../geometry/learned.js";
import { MAX_NESTED_PRODUCTS, type Manifold } from "../geometry/manifold.js";
import * as spaces from "../geometry/spaces.js";

type KeysOf<Union> = Union extends unknown ? keyof Union : never;
type ConstructorName = Exclude<KeysOf<Rust.ManifoldSpec>, "product" | "learned">;

/** This fails to compile if a manifold of the crate's registry has no constructor. */
const constructors: Record<ConstructorName, (...parameters: never[]) => object> = spaces;

/** @internal */
export function savedManifold(saved: unknown, depth = 0): object {
  const { product } = Object(saved) as { product?: unknown };
  if (Array.isArray(product)) {
    if (depth > MAX_NESTED_PRODUCTS)
      fail("too-large", `The manifold has more than ${MAX_NESTED_PRODUCTS} nested products`);
    const factors = product.map((factor) => savedManifold(factor, depth + 1));
    return spaces.product(...(factors as Manifold<unknown>[]));
  }
  const spec = check("manifold", checks.manifoldSpec, saved, "invalid-input");
  if ("learned" in spec) return metricFrom(spec.learned);
  const [[name, parameters]] = Object.entries(spec) as [[ConstructorName, object]];
  return constructors[name](...(Object.values(parameters) as never[]));
}
