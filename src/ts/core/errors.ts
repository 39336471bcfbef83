/** Why a call failed. Later releases may add codes. */
export type ErrorCode =
  /** Data of the wrong shape, or with a value that is not a finite number. */
  | "invalid-input"
  /** An unknown option, or one of the wrong type or outside its range. */
  | "invalid-option"
  /** A point or tangent vector that does not belong to the manifold. */
  | "off-manifold"
  /** Two points with no single shortest geodesic between them. */
  | "cut-locus"
  /** An iteration that found no usable answer. */
  | "not-converged"
  /** A result that double precision cannot hold. */
  | "ill-conditioned"
  /** A size past one of the `limits`. */
  | "too-large"
  /** A file or saved model in a form that this release does not read. */
  | "unsupported-format"
  /** A synchronous call before `init()` has finished. */
  | "not-initialized"
  /** The WebAssembly module could not be fetched or compiled. */
  | "load-failed"
  /** The JavaScript engine lacks WebAssembly SIMD. */
  | "unsupported-platform"
  /** A pool's worker died or could not start, or the pool is closed. Dead workers are replaced. */
  | "worker-failed"
  /** Memory ran out, or the library has a bug. The next call starts afresh. */
  | "internal";

/** The one kind of error that the package throws. Its message names the cause and the place. */
export class ManifoldStatsError extends Error {
  override readonly name = "ManifoldStatsError";
  /** Why the call failed. */
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/**
 * The most characters of a caller's text that an error message repeats.
 * @internal
 */
export const MAX_QUOTED_LENGTH = 40;

/** @internal */
export function fail(code: ErrorCode, message: string, cause?: unknown): never {
  throw new ManifoldStatsError(code, message, cause === undefined ? undefined : { cause });
}

/** @internal */
export function checkSize(name: string, size: number, limit: number): void {
  if (size > limit) fail("too-large", `${name} is ${size}, above the limit of ${limit}`);
}

/**
 * A short description of any value, for an error message. It calls none of the value's methods.
 * @internal
 */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, MAX_QUOTED_LENGTH));
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return "an array";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
