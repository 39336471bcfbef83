// The points of a PCD file, as the Point Cloud Library saves them.
import { checkSize, fail } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { viewOf } from "../bytes.js";
import type { Grid } from "../types.js";
import { quoted } from "../wording.js";
import { binaryStream, cellOf, checkCloudSize, splitHeader, textStream } from "./cloud.js";
import { SCALARS, sizeOfScalar } from "./scalars.js";

interface Field {
  name: string;
  type: string;
  count: number;
}

/** The line "FIELDS x y z", over one such as "SIZE 4 4 4". */
const SIGNATURE = /^FIELDS .*[\r\n]+SIZE /m;
/** Such as "DATA ascii", with its line end. */
const LAST_HEADER_LINE = /^DATA +\w+[ \t]*(\r\n?|\n|$)/m;
const KNOWN_LAYOUT = /^(ascii|binary(_compressed)?)$/;
/** The name of a field that only pads a point. */
const PADDING = "_";

export const isPcd = (start: string): boolean => SIGNATURE.test(start);

export function pcdGrid(bytes: Uint8Array): Grid {
  const { lines, body } = splitHeader(bytes, LAST_HEADER_LINE, "PCD");
  const entry = (key: string): string[] => lines.find(([word]) => word === key)?.slice(1) ?? [];
  const types = entry("TYPE");
  const sizes = entry("SIZE");
  const counts = entry("COUNT");
  const fields = entry("FIELDS").map((name, index): Field => {
    const given = `${types[index]}${sizes[index]}`.toLowerCase();
    const count = Number(counts[index] ?? 1);
    if (!SCALARS.has(given) || !Number.isInteger(count) || count < 1)
      fail(
        "invalid-input",
        `The PCD file's header gives no sound type and count for ${quoted(name)}`,
      );
    // A colour is packed into the bits of a float.
    return { name, type: /^rgba?$/.test(name) && given === "f4" ? "u4" : given, count };
  });
  const points = Number(
    entry("POINTS")[0] ?? Number(entry("WIDTH")[0]) * Number(entry("HEIGHT")[0] ?? 1),
  );
  const width = fields.reduce((sum, { count }) => sum + count, 0);
  checkCloudSize(points, width, "PCD");
  checkSize("the count of numbers in a point", width, limits.pointLength);

  const [layout] = entry("DATA");
  if (!KNOWN_LAYOUT.test(`${layout}`))
    fail(
      "unsupported-format",
      `The PCD file's data is ${quoted(layout)}. Save it as ascii or binary`,
    );
  const stream =
    layout === "ascii"
      ? textStream(body, lines.length + 1, "PCD")
      : binaryStream(layout === "binary" ? body : byPoint(body, fields, points), true, "PCD");
  const columns = fields.flatMap(({ name, type, count }) =>
    Array.from({ length: count }, (_, index) => ({
      name: count > 1 && name !== PADDING ? `${name}[${index}]` : name,
      type,
    })),
  );
  const isKept = (_: unknown, column: number): boolean => columns[column]?.name !== PADDING;
  const isPadded = !columns.every(isKept);
  const rows = Array.from({ length: points }, () => {
    const row = columns.map(({ type }) => cellOf(stream.next(type)));
    stream.endPoint();
    return isPadded ? row.filter(isKept) : row;
  });
  stream.end();
  return {
    names: columns.filter(isKept).map(({ name }) => name),
    rows,
    reading: { format: "pcd" },
  };
}

/** Compressed data lies field by field. This lays it point by point, as plain binary data is. */
function byPoint(body: Uint8Array, fields: Field[], points: number): Uint8Array {
  const sizes = fields.map(({ type, count }) => sizeOfScalar(type) * count);
  const stride = sizes.reduce((sum, size) => sum + size);
  checkSize("the unpacked size", points * stride, limits.fileBytes);
  // The data follows its packed and its unpacked size, of four bytes each.
  const packedSize = body.length < 8 ? 0 : viewOf(body).getUint32(0, true);
  const source = unpackLzf(body.subarray(8, 8 + packedSize), points * stride);
  const target = new Uint8Array(source.length);
  let from = 0;
  let offset = 0;
  for (const size of sizes) {
    for (let point = 0; point < points; point++) {
      for (let byte = 0; byte < size; byte++)
        target[point * stride + offset + byte] = source[from++] as number;
    }
    offset += size;
  }
  return target;
}

/**
 * LZF. A control byte below 32 starts a run of literal bytes, one more than its value. Any other
 * starts a copy of earlier bytes. Its top three bits are the length less 2, to which the next byte
 * adds if they are all set. Its low five bits and one more byte are the distance less 1.
 */
function unpackLzf(packed: Uint8Array, size: number): Uint8Array {
  const damaged = (): never =>
    fail("invalid-input", "The PCD file's compressed data is damaged. Save it again");
  const bytes = new Uint8Array(size);
  let at = 0;
  let filled = 0;
  const next = (): number => packed[at++] ?? damaged();
  while (at < packed.length) {
    const control = next();
    const isLiteral = control < 32;
    const lengthBits = control >> 5;
    const length = isLiteral ? control + 1 : lengthBits + 2 + (lengthBits === 7 ? next() : 0);
    const distance = isLiteral ? 0 : ((control & 31) << 8) + next() + 1;
    if (filled + length > size || distance > filled) damaged();
    for (const end = filled + length; filled < end; filled++)
      bytes[filled] = isLiteral ? next() : (bytes[filled - distance] as number);
  }
  return filled === size ? bytes : damaged();
}
