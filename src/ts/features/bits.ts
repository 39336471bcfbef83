import { checkSize, fail } from "../core/errors.js";
import type { FlatArray, Points, Vector } from "../core/layout.js";
import { RowFeed } from "../core/long-rows.js";
import { limits } from "../generated/limits.js";

/**
 * Binary embeddings, from rows of bytes that hold eight bits each, the highest first. Each bit becomes
 * 1 or −1, so the cosine distance between two rows is twice the share of their bits that differ.
 * The bytes may be signed or not.
 */
export function unpackBits(bytes: Points<Vector>): FlatArray {
  const rows = new RowFeed("bytes", bytes);
  checkSize("the count of bits", 8 * rows.count * rows.width, limits.inputValues);
  const { values, width } = rows.read();
  const data = new Float32Array(8 * values.length);
  for (let index = 0; index < values.length; index++) {
    const byte = Number(values[index]);
    if (!Number.isInteger(byte) || byte < -128 || byte > 255) {
      const place = `row ${Math.floor(index / width)}, column ${index % width}`;
      fail("invalid-input", `bytes: ${place} is ${byte}; expected a whole number from -128 to 255`);
    }
    for (let bit = 0; bit < 8; bit++) {
      const mask = 0b1000_0000 >> bit;
      data[8 * index + bit] = byte & mask ? 1 : -1;
    }
  }
  return { data, shape: [rows.count, 8 * width] };
}
