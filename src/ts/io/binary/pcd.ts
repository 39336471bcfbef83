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

export const isPcd = (start: string): boolean => /^FIELDS .*[\r\n]+SIZE /m.test(start);

export function pcdGrid(bytes: Uint8Array): Grid {
  const { lines, body } = splitHeader(bytes, /^DATA +\w+[ \t]*(\r\n?|\n|$)/m, "PCD");
  const entry = (key: string): string[] => lines.find(([word]) => word === key)?.slice(1) ?? [];
  const [types, sizes, counts] = [entry("TYPE"), entry("SIZE"), entry("COUNT")];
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
  if (!/^(ascii|binary(_compressed)?)$/.test(`${layout}`))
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
      name: count > 1 && name !== "_" ? `${name}[${index}]` : name,
      type,
    })),
  );
  // "_" is padding.
  const isKept = (_: unknown, column: number): boolean => columns[column]?.name !== "_";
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
  const packedSize = body.length < 8 ? 0 : viewOf(body).getUint32(0, true);
  const source = unpackLzf(body.subarray(8, 8 + packedSize), points * stride);
  const target = new Uint8Array(source.length);
  let [from, offset] = [0, 0];
  for (const size of sizes) {
    for (let point = 0; point < points; point++) {
      for (let byte = 0; byte < size; byte++)
        target[point * stride + offset + byte] = source[from++] as number;
    }
    offset += size;
  }
  return target;
}

/** LZF: each control byte starts a run of literal bytes, or a copy of earlier ones. */
function unpackLzf(packed: Uint8Array, size: number): Uint8Array {
  const damaged = (): never =>
    fail("invalid-input", "The PCD file's compressed data is damaged. Save it again");
  const bytes = new Uint8Array(size);
  let [at, filled] = [0, 0];
  const next = (): number => packed[at++] ?? damaged();
  while (at < packed.length) {
    const control = next();
    const isLiteral = control < 32;
    const length = isLiteral ? control + 1 : (control >> 5) + 2 + (control >> 5 === 7 ? next() : 0);
    const distance = isLiteral ? 0 : ((control & 31) << 8) + next() + 1;
    if (filled + length > size || distance > filled) damaged();
    for (const end = filled + length; filled < end; filled++)
      bytes[filled] = isLiteral ? next() : (bytes[filled - distance] as number);
  }
  return filled === size ? bytes : damaged();
}
