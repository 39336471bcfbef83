// Makes `JSON.stringify(model)` give the saved format.
import { encodeBase64 } from "../core/host.js";
import type * as Rust from "../generated/boundary.js";

/** The kinds of model. `fitFiniteTgmm` gives a "dpTgmm", and `pca` a "pga". Later releases may add kinds. */
export type ModelKind =
  | "tangentMixture"
  | "dpTgmm"
  | "kMeans"
  | "gmm"
  | "land"
  | "gaussian"
  | "fittedGaussian"
  | "pga"
  | "nmf"
  | "mglm"
  | "dpMglm"
  | "smoother"
  | "embeddingClusters"
  | "map"
  | "classifier"
  | "kent"
  | "bingham"
  | "kernelDensity"
  | "vonMisesFisher"
  | "fittedVonMisesFisher";

/** A model that `JSON.stringify` saves whole, and `loadModel` opens again. */
export interface Saveable<Kind extends ModelKind = ModelKind> {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: Kind;
  /** The saved form, which carries a format version. */
  toJSON(): object;
}

/** @internal */
export const FORMAT = { format: "manifold-stats/model", version: 1 } as const;

/** @internal */
export function saveable<Kind extends ModelKind>(
  kind: Kind,
  record: object,
  manifold?: Rust.ManifoldSpec,
): Saveable<Kind> {
  return { kind, toJSON: () => plain({ ...FORMAT, kind, manifold, model: record }) as object };
}

/**
 * A copy made of plain arrays and objects, since JSON would write a typed array as an object.
 * Single-precision numbers become base64, since JSON would write each with 17 digits.
 */
function plain(value: unknown): unknown {
  if (value instanceof Float32Array)
    return encodeBase64(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== "object" || value === null) return value;
  const present = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(present.map(([key, field]) => [key, plain(field)]));
}
