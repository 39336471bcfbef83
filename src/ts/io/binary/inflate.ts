// Unpacking that stops at the size that was promised, so that a small file cannot fill the memory.
import { Inflate, Unzlib } from "fflate";

/** Deflate packs at most 1,032 to one, so a step overshoots by no more than 17 MB. */
export const STEP_BYTES = 1 << 14;

/** A little above deflate's best ratio of unpacked to packed size. */
const IMPOSSIBLE_RATIO = 1040;

/** Throws unless the data unpacks to exactly `size` bytes. */
export function inflateExactly(
  packed: Uint8Array,
  size: number,
  wrapper: "raw" | "zlib",
): Uint8Array {
  if (size > IMPOSSIBLE_RATIO * packed.length)
    throw new Error(`${packed.length} bytes cannot unpack to ${size}`);
  const bytes = new Uint8Array(size);
  let filled = 0;
  const stream = new (wrapper === "raw" ? Inflate : Unzlib)((part) => {
    if (filled + part.length > size)
      throw new Error(`it unpacks to more than the ${size} bytes that it should have`);
    bytes.set(part, filled);
    filled += part.length;
  });
  for (let start = 0; start < packed.length; start += STEP_BYTES)
    stream.push(packed.subarray(start, start + STEP_BYTES), start + STEP_BYTES >= packed.length);
  if (filled < size) throw new Error(`it unpacks to ${filled} bytes, and should have ${size}`);
  return bytes;
}
