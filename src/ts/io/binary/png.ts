// Depth images.
import { decode } from "fast-png";
import { checkSize, fail } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { toBytes, viewOf } from "../bytes.js";
import { refuseKnownBytes, signatureOf } from "../formats.js";
import type { Bytes } from "../types.js";
import { inflateExactly } from "./inflate.js";

/** The first column and row of each pass of an interlaced image, and its steps across and down. */
const PASSES = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
] as const;

const SIGNATURE_BYTES = 8;
/** The signature and the header chunk, IHDR. */
const HEADER_BYTES = 33;
/** Each chunk has its length and type before its data, and its checksum after. */
const CHUNK_PREFIX_BYTES = 8;
const CHUNK_CHECKSUM_BYTES = 4;
const CHUNK_FRAME_BYTES = CHUNK_PREFIX_BYTES + CHUNK_CHECKSUM_BYTES;
/** The colour type of grey pixels without transparency. */
const GREY = 0;

/** Reads a 16-bit grey PNG, as depth cameras save it. The result can be passed to `depthNormals`. */
export function readDepthPng(file: Bytes): { data: Uint16Array; width: number; height: number } {
  const bytes = toBytes(file);
  if (bytes.length < HEADER_BYTES || signatureOf(bytes, 4) !== "\x89PNG") {
    if (bytes.length >= HEADER_BYTES) refuseKnownBytes(bytes, "a PNG image");
    fail("unsupported-format", "The file is not a PNG image");
  }
  const view = viewOf(bytes);
  const width = view.getUint32(16);
  const height = view.getUint32(20);
  const [bits, colorType, , , isInterlaced] = bytes.subarray(24, 29);
  if (bits !== 16 || colorType !== GREY) {
    fail(
      "unsupported-format",
      `A depth image is a 16-bit grey PNG. This one is ${bits}-bit ${colorType === GREY ? "grey" : "colour, or has transparency"}`,
    );
  }
  checkSize("the number of pixels", width * height, limits.rows);
  try {
    // The decoder pads missing pixels with zeros, and unpacks colour profiles and pixels without limit.
    const chunks = chunksOf(bytes).filter(({ type }) => ["IHDR", "IDAT", "IEND"].includes(type));
    if (width * height === 0) throw new Error("it has no pixels");
    if (chunks.findLastIndex(({ type }) => type === "IHDR") !== 0)
      throw new Error("its header is out of place");
    const pixels = chunks
      .filter(({ type }) => type === "IDAT")
      .map(({ whole }) => whole.subarray(CHUNK_PREFIX_BYTES, -CHUNK_CHECKSUM_BYTES));
    inflateExactly(joined(pixels), pixelBytes(width, height, Boolean(isInterlaced)), "zlib");
    const image = joined([bytes.subarray(0, SIGNATURE_BYTES), ...chunks.map(({ whole }) => whole)]);
    return { data: Uint16Array.from(decode(image, { checkCrc: true }).data), width, height };
  } catch (error) {
    return fail(
      "invalid-input",
      `The PNG of ${width}×${height} pixels is damaged: ${(error as Error).message}`,
      error,
    );
  }
}

function chunksOf(bytes: Uint8Array): { type: string; whole: Uint8Array }[] {
  const chunks = [];
  for (let at = SIGNATURE_BYTES; at + CHUNK_FRAME_BYTES <= bytes.length; ) {
    const whole = bytes.subarray(at, at + CHUNK_FRAME_BYTES + viewOf(bytes).getUint32(at));
    const type = signatureOf(whole.subarray(4), 4);
    chunks.push({ type, whole });
    at = type === "IEND" ? bytes.length : at + whole.length;
  }
  return chunks;
}

/** Each line of each pass has two bytes a pixel, and one for its filter. */
function pixelBytes(width: number, height: number, isInterlaced: boolean): number {
  if (!isInterlaced) return height * (1 + 2 * width);
  return PASSES.reduce((sum, [left, top, across, down]) => {
    const columns = Math.ceil((width - left) / across);
    const rows = Math.ceil((height - top) / down);
    return sum + (columns > 0 ? rows * (1 + 2 * columns) : 0);
  }, 0);
}

function joined(parts: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
