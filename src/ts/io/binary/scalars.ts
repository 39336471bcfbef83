// The numbers of binary files, by NumPy's names for their types.

export type ScalarReader = (view: DataView, at: number, littleEndian: boolean) => number;

/** An IEEE 754 half-precision number: a sign bit, five bits of exponent and ten of fraction. */
function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  let magnitude: number;
  if (exponent === 31) magnitude = fraction ? Number.NaN : Number.POSITIVE_INFINITY;
  else if (exponent === 0) magnitude = fraction * 2 ** -24;
  else magnitude = (1024 + fraction) * 2 ** (exponent - 25);
  return bits & 0x8000 ? -magnitude : magnitude;
}

/** Every half-precision number, by its bits. It is filled on first use. */
let halves: Float32Array | undefined;

/** A type's name ends with its size in bytes. */
export const SCALARS = new Map<string, ScalarReader>([
  ["f8", (view, at, little) => view.getFloat64(at, little)],
  ["f4", (view, at, little) => view.getFloat32(at, little)],
  [
    "f2",
    (view, at, little) => {
      halves ??= new Float32Array(1 << 16).map((_, bits) => halfFloat(bits));
      return halves[view.getUint16(at, little)] as number;
    },
  ],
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

export function sizeOfScalar(type: string): number {
  return Number(type.slice(1));
}
