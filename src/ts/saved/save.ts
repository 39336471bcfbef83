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
export interface Saveable {
  /** What it is, which tells loaded models apart. */
  readonly kind: ModelKind;
  /** The saved form, which carries a format version. */
  toJSON(): object;
}

/** @internal */
export const FORMAT = { format: "manifold-stats/model", version: 1 } as const;

/** @internal */
export function saveable(kind: ModelKind, record: object, manifold?: Rust.ManifoldSpec): Saveable {
  return { kind, toJSON: () => plain({ ...FORMAT, kind, manifold, model: record }) as object };
}

/** JSON would write a typed array as an object, and a number of single precision with 17 digits. */
function plain(value: unknown): unknown {
  if (value instanceof Float32Array)
    return encodeBase64(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== "object" || value === null) return value;
  const present = Object.entries(value).filter(([, part]) => part !== undefined);
  return Object.fromEntries(present.map(([key, part]) => [key, plain(part)]));
}
