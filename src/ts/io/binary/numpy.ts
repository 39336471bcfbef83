// NumPy's .npy arrays and .npz archives.

import { fields, flag } from "../../core/checks.js";
import { checkSize, fail, ManifoldStatsError } from "../../core/errors.js";
import { readOptions, unlessIndex } from "../../core/options.js";
import { limits } from "../../generated/limits.js";
import { toBytes, viewOf } from "../bytes.js";
import { refuseKnownBytes, signatureOf } from "../formats.js";
import type { Bytes, Note } from "../types.js";
import { quoted } from "../wording.js";
import { SCALARS, sizeOfScalar } from "./scalars.js";
import { unzip } from "./zip.js";

/** Options of {@link readNpy} and {@link readNpz}. */
export interface NumpyOptions {
  /** Give float32 and float16 as a `Float32Array`, in half the memory. Other types are never narrowed. */
  keepFloat32?: boolean | undefined;
}

/** An array in row-major order, which can be passed as points. */
export interface NumpyArray<Data = Float32Array | Float64Array> {
  /** The numbers. */
  data: Data;
  /** The length of each axis. */
  shape: number[];
}

/** The content of an `.npz` file. */
export interface NumpyArchive {
  /** Its arrays of real numbers, by name. */
  arrays: Record<string, NumpyArray>;
  /** Names the arrays of other types, which are left out. */
  warnings: string[];
  /** One for each of `warnings`, in the same order, with a code. */
  notes: Note[];
}

const numpyOptions = fields({ keepFloat32: flag });

/** The header's `'descr': '<f8'`. Captures the byte order, and the type or the "[" of a record. */
const HEADER_TYPE = /'descr':\s*(?:'([<>|=]))?(\w+|\[)/;
/** The header's `'shape': (100, 3)`, which Python 2 wrote as `(100L, 3L)`. */
const HEADER_SHAPE = /'shape':\s*\(([\d\s,L]*)\)/;
const HEADER_COLUMN_MAJOR = /'fortran_order':\s*True/;
/** The most bytes of a header that are searched. */
const LONGEST_HEADER = 10_000;

/** The types that are refused, by their first letter. */
const OTHER_TYPES: Record<string, string> = {
  c: "complex numbers. Save its real and imaginary parts apart",
  O: "Python objects. Make it one array of numbers with np.stack",
  U: "text",
  S: "text",
  M: "dates. Convert them with astype(float)",
  m: "durations. Convert them with astype(float)",
  "[": "records. Convert it with numpy.lib.recfunctions.structured_to_unstructured",
};

/** Reads a NumPy `.npy` array of real numbers. The result is row-major, and can be passed as points. */
export function readNpy(file: Bytes, options: NumpyOptions): NumpyArray;
export function readNpy(file: Bytes): { data: Float64Array; shape: number[] };
export function readNpy(file: Bytes, options?: NumpyOptions): NumpyArray {
  const { keepFloat32 } = readOptions(numpyOptions, unlessIndex(options));
  const bytes = toBytes(file, limits.vectorFileBytes);
  if (bytes.length < 12 || signatureOf(bytes, 6) !== "\x93NUMPY") {
    if (bytes.length >= 12) refuseKnownBytes(bytes, "a NumPy .npy array");
    fail("unsupported-format", "The file is not a NumPy .npy array. For text, use readTable");
  }
  const view = viewOf(bytes);
  // The header's length follows the version, in two bytes in version 1 and in four after that.
  const isVersion1 = bytes[6] === 1;
  const start = isVersion1 ? 10 + view.getUint16(8, true) : 12 + view.getUint32(8, true);
  const header = signatureOf(bytes.subarray(10), Math.min(start - 10, LONGEST_HEADER));
  const [, byteOrder, type = "unknown"] = HEADER_TYPE.exec(header) ?? [];
  const other = OTHER_TYPES[type.charAt(0)] ?? `${type}. Save it as float64, float32 or integers`;
  const read = SCALARS.get(type) ?? fail("unsupported-format", `The array's type is ${other}`);
  const lengths =
    HEADER_SHAPE.exec(header)?.[1] ?? fail("invalid-input", "The array's header gives no shape");
  const shape = (lengths.match(/\d+/g) ?? []).map(Number);
  const count = shape.reduce((product, length) => product * length, 1);
  const size = sizeOfScalar(type);
  for (const length of [count, ...shape])
    checkSize("the count of numbers in the array", length, limits.inputValues);
  if (start + count * size > bytes.length)
    fail(
      "invalid-input",
      `The file is cut short: shape [${shape}] needs ${start + count * size} bytes, not ${bytes.length}`,
    );

  const data =
    keepFloat32 && /f[24]/.test(type) ? new Float32Array(count) : new Float64Array(count);
  const isColumnMajor = HEADER_COLUMN_MAJOR.test(header);
  const littleEndian = byteOrder !== ">";
  const axes = shape.filter((length) => length > 1).reverse();
  for (let index = 0; index < count; index++) {
    const position = isColumnMajor ? columnMajorIndex(index, axes) : index;
    data[index] = read(view, start + size * position, littleEndian);
  }
  return { data, shape };
}

/** Turns a row-major index into a column-major one. `axes` has the lengths from last to first. */
function columnMajorIndex(index: number, axes: number[]): number {
  let rest = index;
  let position = 0;
  for (const length of axes) {
    position = position * length + (rest % length);
    rest = Math.floor(rest / length);
  }
  return position;
}

/** Reads the arrays that `np.savez` or `np.savez_compressed` saved. */
export function readNpz(file: Bytes, options?: NumpyOptions): NumpyArchive {
  const settings = readOptions(numpyOptions, options);
  const bytes = toBytes(file, limits.vectorFileBytes);
  if (signatureOf(bytes, 2) !== "PK") {
    refuseKnownBytes(bytes, "a NumPy .npz archive");
    fail("unsupported-format", "The file is not a NumPy .npz archive. For text, use readTable");
  }
  const notes: Note[] = [];
  let total = 0;
  const files = unzip(bytes, (name) => name.endsWith(".npy"), limits.vectorFileBytes);
  const arrays: [name: string, array: NumpyArray][] = [];
  for (const [path, content] of files) {
    const name = path.slice(0, -".npy".length);
    try {
      const array = readNpy(content, settings);
      total += array.data.length;
      checkSize("the count of numbers in the archive", total, limits.inputValues);
      arrays.push([name, array]);
    } catch (error) {
      if (!(error instanceof ManifoldStatsError)) throw error;
      if (error.code !== "unsupported-format")
        fail(error.code, `${quoted(name)}: ${error.message}`);
      notes.push({ code: "left-out", message: `Left out ${quoted(name)}. ${error.message}.` });
    }
  }
  const warnings = notes.map(({ message }) => message);
  if (arrays.length === 0)
    fail(
      "unsupported-format",
      ["The archive holds no NumPy array of numbers.", ...warnings.slice(0, 3)].join(" "),
    );
  return { arrays: Object.fromEntries(arrays), warnings, notes };
}
