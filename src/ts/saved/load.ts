import { checkSize, describe, fail } from "../core/errors.js";
import type { Vector } from "../core/layout.js";
import { unlessIndex } from "../core/options.js";
import { limits } from "../generated/limits.js";
import type { Manifold } from "../geometry/manifold.js";
import type { Space } from "../stats/neighbors.js";
import { checkExpectedSpace } from "./expected-space.js";
import { savedManifold } from "./manifold.js";
import type { LoadedModel } from "./model.js";
import { openers } from "./openers.js";
import { FORMAT, type ModelKind } from "./save.js";

/**
 * Opens a model saved by `JSON.stringify`, from that text or its parsed value. It needs
 * `await init()` first. Compare the result's `kind` to learn which model it is.
 *
 * Pass the `space` that you expect, to give the model's points their type. It is the manifold that
 * the model was fitted on, or `"cosine"` for a model of embeddings. For `fitGmm`, `fitLand` and
 * `fitNmf` it is `euclidean(d)`, where d is the number of columns. A model of another space is an
 * "invalid-input" error. Without `space` nothing is compared, and a point has the type `unknown`.
 */
export function loadModel<P = Vector>(saved: string | object, space: Space<P>): LoadedModel<P>;
export function loadModel<Expected extends object = LoadedModel>(saved: string | object): Expected;
export function loadModel(saved: string | object, space?: unknown): object {
  const parsed = typeof saved === "string" ? parse(saved) : saved;
  const { format, version, kind, manifold: manifoldSpec, model: record } = Object(parsed);
  if (format !== FORMAT.format)
    fail("unsupported-format", `This is not a saved model: its format is ${describe(format)}`);
  if (version !== FORMAT.version) {
    fail(
      "unsupported-format",
      `The model has format version ${describe(version)}, and this release reads version ${FORMAT.version}`,
    );
  }
  if (typeof kind !== "string" || !Object.hasOwn(openers, kind))
    fail("unsupported-format", `The kind of model, ${describe(kind)}, is unknown`);

  // The manifold is opened on demand, because some kinds are saved without one.
  const openManifold = () => savedManifold(manifoldSpec) as Manifold<Vector>;
  const hasManifold = manifoldSpec !== undefined;
  const model = openers[kind as ModelKind](record, openManifold, hasManifold);

  const expected = unlessIndex(space);
  if (expected !== undefined)
    checkExpectedSpace(model, hasManifold ? openManifold : undefined, expected);
  return model;
}

function parse(text: string): unknown {
  checkSize("the length of the text", text.length, limits.fileBytes);
  const withoutByteOrderMark = text.replace(/^\uFEFF/, "");
  try {
    return JSON.parse(withoutByteOrderMark);
  } catch (error) {
    return fail(
      "unsupported-format",
      `A saved model is JSON, and this is not: ${(error as Error).message}`,
      error,
    );
  }
}
