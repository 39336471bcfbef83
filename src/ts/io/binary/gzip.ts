// Unpacks gzip, in one member or several, and stops at the limit on a file's size.
import { Gunzip } from "fflate";
import { fail, ManifoldStatsError } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { crc32 } from "./checksum.js";
import { STEP_BYTES } from "./inflate.js";

/** A member ends with its checksum and its size, in four bytes each. */
const TRAILER_BYTES = 8;

/** Where one member of the file ends, in the packed bytes and in the unpacked ones. */
interface Member {
  packedEnd: number;
  end: number;
}

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

export function gunzip(packed: Uint8Array): Uint8Array {
  try {
    const { bytes, members } = inflateMembers(packed);
    const view = new DataView(packed.buffer, packed.byteOffset, packed.byteLength);
    let start = 0;
    for (const { packedEnd, end } of members) {
      if (view.getUint32(packedEnd - TRAILER_BYTES, true) !== crc32(bytes.subarray(start, end)))
        throw new Error("it is cut short, or its checksum is wrong");
      start = end;
    }
    return bytes;
  } catch (error) {
    if (error instanceof ManifoldStatsError) throw error;
    const cause = error instanceof RangeError ? "it is cut short" : (error as Error).message;
    return fail(
      "invalid-input",
      `The gzip file is damaged: ${cause}. Download it again, or unpack it yourself`,
      error,
    );
  }
}

function inflateMembers(packed: Uint8Array): { bytes: Uint8Array; members: Member[] } {
  const parts: Uint8Array[] = [];
  const members: Member[] = [];
  let size = 0;
  const stream = new Gunzip((part) => {
    size += part.length;
    if (size > limits.fileBytes) {
      const remedy =
        "Unpack it yourself and read that, which may be allowed more or say how to split it";
      fail("too-large", `The gzip file unpacks to more than ${limits.fileBytes} bytes. ${remedy}`);
    }
    parts.push(part);
  });
  stream.onmember = (packedEnd) => members.push({ packedEnd, end: size });
  for (let start = 0; start < packed.length; start += STEP_BYTES)
    stream.push(packed.subarray(start, start + STEP_BYTES), start + STEP_BYTES >= packed.length);
  members.push({ packedEnd: packed.length, end: size });

  const bytes = new Uint8Array(size);
  let filled = 0;
  for (const part of parts) {
    bytes.set(part, filled);
    filled += part.length;
  }
  return { bytes, members };
}
