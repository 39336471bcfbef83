// Binary arrays: NumPy files and depth images.
import { decode } from "fast-png";
import { checkSize, fail } from "../core/errors.js";
import { limits } from "../generated/limits.js";
import { type Bytes, toBytes } from "./decode.js";

const NUMPY_TYPES = new Map<string, (view: DataView, at: number, little: boolean) => number>([
  ["f8", (view, at, little) => view.getFloat64(at, little)],
  ["f4", (view, at, little) => view.getFloat32(at, little)],
  ["i8", (view, at, little) => Number(view.getBigInt64(at, little))],
  ["i4", (view, at, little) => view.getInt32(at, little)],
  ["i2", (view, at, little) => view.getInt16(at, little)],
  ["i1", (view, at) => view.getInt8(at)],
  ["u8", (view, at, little) => Number(view.getBigUint64(at, little))],
  ["u4", (view, at, little) => view.getUint32(at, little)],
  ["u2", (view, at, little) => view.getUint16(at, little)],
  ["u1", (view, at) => view.getUint8(at)],
  ["b1", (view, at) => view.getUint8(at)],
]);

/** Reads a NumPy `.npy` array of real numbers. The result is row-major, and can be passed as points. */
export function readNpy(file: Bytes): { data: Float64Array; shape: number[] } {
  const bytes = toBytes(file);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (bytes.length < 12 || String.fromCharCode(...bytes.subarray(0, 6)) !== "\x93NUMPY") {
    fail(
      "unsupported-format",
      "The file is not a NumPy .npy array. An .npz archive must be unpacked first",
    );
  }
  const start = bytes[6] === 1 ? 10 + view.getUint16(8, true) : 12 + view.getUint32(8, true);
  const header = new TextDecoder().decode(bytes.subarray(10, Math.min(start, 10_000)));
  const [, order, type = /'descr':\s*([^,]{0,30})/.exec(header)?.[1] ?? "unknown"] =
    /'descr':\s*'([<>|=])(\w+)'/.exec(header) ?? [];
  const read =
    NUMPY_TYPES.get(type) ??
    fail(
      "unsupported-format",
      `The array's type is ${type}. Save it as float64, float32 or integers`,
    );
  const lengths =
    /'shape':\s*\(([\d\s,L]*)\)/.exec(header)?.[1] ??
    fail("invalid-input", "The array's header gives no shape");
  const shape = (lengths.match(/\d+/g) ?? []).map(Number);
  const [count, size] = [shape.reduce((product, length) => product * length, 1), Number(type[1])];
  for (const length of [count, ...shape])
    checkSize("the count of numbers in the array", length, limits.values);
  if (start + count * size > bytes.length)
    fail(
      "invalid-input",
      `The file is cut short: shape [${shape}] needs ${start + count * size} bytes, not ${bytes.length}`,
    );

  const byColumns = /'fortran_order':\s*True/.test(header);
  const transposed = (index: number): number =>
    shape.reduceRight(
      ([rest = 0, place = 0], length) => [
        Math.floor(rest / length),
        place * length + (rest % length),
      ],
      [index, 0],
    )[1] as number;
  const data = new Float64Array(count).map((_, index) =>
    read(view, start + size * (byColumns ? transposed(index) : index), order !== ">"),
  );
  return { data, shape };
}

/** Reads a 16-bit grey PNG, as depth cameras save it. The result can be passed to `depthNormals`. */
export function readDepthPng(file: Bytes): { data: Uint16Array; width: number; height: number } {
  const bytes = toBytes(file);
  if (bytes.length < 33 || String.fromCharCode(...bytes.subarray(0, 4)) !== "\x89PNG")
    fail("unsupported-format", "The file is not a PNG image");
  const header = new DataView(bytes.buffer, bytes.byteOffset + 16, 10);
  const [width, height, bits, colorType] = [
    header.getUint32(0),
    header.getUint32(4),
    header.getUint8(8),
    header.getUint8(9),
  ];
  if (bits !== 16 || colorType !== 0) {
    fail(
      "unsupported-format",
      `A depth image is a 16-bit grey PNG. This one is ${bits}-bit ${colorType === 0 ? "grey" : "colour, or has transparency"}`,
    );
  }
  checkSize("the number of pixels", width * height, limits.rows);
  try {
    return { data: Uint16Array.from(decode(bytes, { checkCrc: true }).data), width, height };
  } catch (error) {
    return fail("invalid-input", `The PNG is damaged: ${(error as Error).message}`, error);
  }
}
