// From whatever holds a file to its bytes.
import { describe, fail } from "../core/errors.js";
import { limits } from "../generated/limits.js";
import { gunzip, isGzip } from "./binary/gzip.js";
import { checkBytes } from "./sizes.js";

/** A gzipped file is unpacked. */
export function toBytes(input: unknown, limit: number = limits.fileBytes): Uint8Array {
  // A buffer from another realm, such as a test's sandbox, is no instance of this realm's class.
  const isBuffer = Object.prototype.toString.call(input) === "[object ArrayBuffer]";
  if (!isBuffer && !ArrayBuffer.isView(input))
    fail("invalid-input", `the file is ${describe(input)}; expected its bytes`);
  const bytes = ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input as ArrayBuffer);
  checkBytes("the file's size", bytes.length, limit);
  return isGzip(bytes) ? gunzip(bytes) : bytes;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
