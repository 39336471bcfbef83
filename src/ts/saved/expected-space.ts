// Compares the space that a loaded model lives on with the one that its caller expects.
import { fail } from "../core/errors.js";
import type { Vector } from "../core/layout.js";
import type * as Rust from "../generated/boundary.js";
import type { Manifold } from "../geometry/manifold.js";
import { euclidean } from "../geometry/spaces.js";
import { readSpace, type Space } from "../stats/neighbors.js";
import type { Model } from "./model.js";

/**
 * `openManifold` gives the manifold that was saved beside the model, if there is one.
 * @internal
 */
export function checkExpectedSpace(
  model: Model<Vector>,
  openManifold: (() => Manifold<Vector>) | undefined,
  expected: unknown,
): void {
  const actual = spaceOfModel(model, openManifold);
  if (identityOf(actual) === identityOf(expected)) return;
  // Reading its identity has shown that `expected` is a space.
  const expectedName = nameOf(expected as Space<Vector>);
  fail(
    "invalid-input",
    `The saved "${model.kind}" model is on ${nameOf(actual)}; expected ${expectedName}`,
  );
}

function spaceOfModel(
  model: Model<Vector>,
  openManifold: (() => Manifold<Vector>) | undefined,
): Space<Vector> {
  switch (model.kind) {
    case "embeddingClusters":
      return "cosine";
    case "map":
      return openManifold?.() ?? "cosine";
    case "nmf":
      return euclidean(model.factors[0]?.length ?? 0);
    default:
      return model.manifold;
  }
}

function nameOf(space: Space<Vector>): string {
  return space === "cosine" ? '"cosine"' : space.name;
}

/** A text that is the same for two spaces if one can stand for the other. */
function identityOf(space: unknown): string {
  const { manifold } = readSpace(space).spec;
  return manifold ? JSON.stringify(canonicalSpec(manifold)) : "cosine";
}

function canonicalSpec(spec: Rust.ManifoldSpec): Rust.ManifoldSpec {
  if ("product" in spec) return { product: spec.product.map(canonicalSpec) };
  if ("circle" in spec) {
    const period = spec.circle.options.period ?? 2 * Math.PI;
    return { circle: { options: { period } } };
  }
  // A learned metric is made from the data, which whoever loads the model may not have. Its points
  // are those of flat space.
  if ("learned" in spec) return { euclidean: { dim: spec.learned.points.width } };
  return spec;
}
