// Converts between callers' nested arrays and the flat ones that wasm takes.
import type { Table } from "../generated/boundary.js";
import { limits } from "../generated/limits.js";
import { checkSize, describe, fail } from "./errors.js";

/** A point or tangent vector as a one-dimensional array. */
export type Vector = number[];

/** A matrix, by rows. */
export type Matrix = number[][];

/** What may be passed for a `P`: the same nesting, of any arrays or typed arrays. */
export type Like<P> = P extends number[]
  ? ArrayLike<number>
  : { readonly [K in keyof P]: Like<P[K]> };

/** An array of any rank, in row-major order. */
export interface FlatArray {
  /** The numbers. */
  readonly data: Float32Array | Float64Array;
  /** The length of each axis. For points, their count comes first. */
  readonly shape: readonly number[];
}

/**
 * Many points: an array of them, or one flat array. Angles may be in a typed array too, or written
 * `[[a], [b]]`, which is how `toNumbers` gives a column.
 */
export type Points<P> =
  | readonly Like<P>[]
  | FlatArray
  | (P extends number ? ArrayLike<number> | readonly ArrayLike<number>[] : never);

/**
 * The nesting of a point: a bare number, the length of a vector, or the layouts of its parts.
 * @internal
 */
export type Layout = "scalar" | number | readonly Layout[];

/** The most axes that a {@link FlatArray} may have. */
const MAX_RANK = 8;

/** @internal */
export function matrixLayout(rows: number, columns: number): Layout {
  return new Array<Layout>(rows).fill(columns);
}

/**
 * The `size` × `size` identity matrix times `scale`, flattened.
 * @internal
 */
export function scaledIdentity(size: number, scale: number): Float64Array {
  const matrix = new Float64Array(size * size);
  for (let row = 0; row < size; row++) matrix[row * size + row] = scale;
  return matrix;
}

/**
 * How many numbers a point of this layout has.
 * @internal
 */
export function sizeOf(layout: Layout): number {
  if (layout === "scalar") return 1;
  if (typeof layout === "number") return layout;
  return layout.reduce((sum: number, part) => sum + sizeOf(part), 0);
}

/**
 * Whether a value is an array or a typed array.
 * @internal
 */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/**
 * Flattens one point or vector. Here and below, `name` is what an error message calls the value.
 * @internal
 */
export function flatten(name: string, value: unknown, layout: Layout): Float64Array {
  const flat = new Float64Array(sizeOf(layout));
  const fault = copy(value, layout, flat, 0);
  return typeof fault === "string" ? fail("invalid-input", name + fault) : flat;
}

/**
 * Copies a vector of any length.
 * @internal
 */
export function flattenList(name: string, value: unknown): Float64Array {
  if (!isList(value)) fail("invalid-input", `${name} is ${describe(value)}; expected an array`);
  checkSize(`the length of ${name}`, value.length, limits.values);
  return flatten(name, value, value.length);
}

/**
 * Flattens many points into one array, one point after another.
 * @internal
 */
export function flattenRows(name: string, points: unknown, layout: Layout): Float64Array {
  const source = checkedRows(name, points, layout);
  if (!Array.isArray(source)) return new Float64Array(source);
  return copyRows(name, source, layout, 0, source.length);
}

/**
 * Flattens the points from index `first` up to, but not including, `end`.
 * @internal
 */
export function copyRows(
  name: string,
  points: unknown[],
  layout: Layout,
  first: number,
  end: number,
): Float64Array {
  const width = sizeOf(layout);
  const flat = new Float64Array((end - first) * width);
  for (let row = first; row < end; row++) {
    const fault = copy(points[row], layout, flat, (row - first) * width);
    if (typeof fault === "string") fail("invalid-input", `${name}: row ${row}${fault}`);
  }
  return flat;
}

/**
 * Checks how many points there are, without reading them. Returns the array of points, or for a
 * `FlatArray` its numbers.
 * @internal
 */
export function checkedRows(
  name: string,
  points: unknown,
  layout: Layout,
): unknown[] | Float32Array | Float64Array {
  if (layout === "scalar" && isList(points) && !Array.isArray(points))
    return checkedRows(name, Array.from(points), layout);
  const source = Array.isArray(points) ? points : checkFlat(name, points, layout);
  const rows = Array.isArray(points) ? source.length : source.length / sizeOf(layout);
  if (rows === 0) fail("invalid-input", `${name} is empty`);
  checkSize(`the number of ${name}`, rows, limits.rows);
  checkSize(`the count of numbers in ${name}`, rows * sizeOf(layout), limits.inputValues);
  return source;
}

/** @internal */
export function nestTable({ values, width }: Table): number[][] {
  return nestRows(values, width);
}

/**
 * Flattens rows of numbers, which must all be as long as the first.
 * @internal
 */
export function flattenTable(name: string, table: unknown): Table {
  const width = widthOf(name, table);
  return { values: flattenRows(name, table, width), width };
}

/**
 * The length of a table's first row. If there is no such row, or it is empty, this is 1, and
 * reading the rows then reports the fault.
 * @internal
 */
export function widthOf(name: string, table: unknown): number {
  // Only a manifold has an `exp` method.
  if (typeof Object(table).exp === "function")
    fail("invalid-input", `${name} is a manifold, but this function takes none`);
  const first: unknown = Array.isArray(table) ? table[0] : undefined;
  const shape = Array.isArray(table) ? [] : readFlat(name, table).shape;
  return (isList(first) ? first.length : shape[1]) || 1;
}

/** @internal */
export function flattenSquare(name: string, matrix: unknown): Table {
  const width = isList(matrix) ? matrix.length || 1 : 1;
  checkSize(`the size of ${name}`, width, limits.matrixSize);
  return { values: flatten(name, matrix, matrixLayout(width, width)), width };
}

function readFlat(name: string, value: unknown): FlatArray {
  const { data, shape } = Object(value) as Partial<FlatArray>;
  const arrayType = isList(data) && data[Symbol.toStringTag];
  const hasFloats = arrayType === "Float32Array" || arrayType === "Float64Array";
  if (!data || !hasFloats || !Array.isArray(shape)) {
    const forms = "an array of points, or { data: Float32Array | Float64Array, shape }";
    fail("invalid-input", `${name} is ${describe(value)}; expected ${forms}`);
  }
  // The copy turns the holes of a sparse array into `undefined`, which `every` does not skip.
  const isValidShape =
    shape.length <= MAX_RANK &&
    [...shape].every((length) => Number.isInteger(length) && length >= 0);
  if (!isValidShape) fail("invalid-input", `${name}.shape must be a short list of whole numbers`);
  if (shape.reduce((size, length) => size * length, 1) !== data.length) {
    fail("invalid-input", `${name}.data has ${data.length} numbers, but the shape is [${shape}]`);
  }
  return { data, shape };
}

function checkFlat(name: string, value: unknown, layout: Layout): Float32Array | Float64Array {
  const { data, shape } = readFlat(name, value);
  // A point may keep its axes, or be flattened to one. Shapes are compared as text.
  const nestedShape = String(shapeOf(layout) ?? sizeOf(layout));
  const flatShape = String(sizeOf(layout));
  const pointShape = String(shape.slice(1));
  if (pointShape !== nestedShape && pointShape !== flatShape) {
    fail("invalid-input", `${name} has shape [${shape}]; expected [count,${nestedShape}]`);
  }
  return data;
}

/** The length of each axis of a layout, or undefined if its parts differ in shape. */
function shapeOf(layout: Layout): number[] | undefined {
  if (layout === "scalar") return [];
  if (typeof layout === "number") return [layout];
  const [first, ...others] = layout.map(shapeOf);
  const isRectangular = first && others.every((other) => String(other) === String(first));
  return isRectangular ? [layout.length, ...first] : undefined;
}

/**
 * Copies a nested value into `flat`, from `offset` on, and returns the offset after it. If the value
 * does not fit the layout, it returns a text instead: the end of a sentence about what is wrong.
 */
function copy(value: unknown, layout: Layout, flat: Float64Array, offset: number): number | string {
  if (layout === "scalar") {
    // A column from toNumbers has each number in a row of its own.
    if (isList(value) && value.length === 1) return copy(value, 1, flat, offset);
    if (typeof value !== "number" || !Number.isFinite(value))
      return ` is ${describe(value)}; expected a finite number`;
    flat[offset] = value;
    return offset + 1;
  }
  const length = typeof layout === "number" ? layout : layout.length;
  if (!isList(value)) return ` is ${describe(value)}; expected an array of ${length}`;
  if (value.length !== length) return ` has ${value.length} entries; expected ${length}`;
  if (typeof layout === "number") {
    for (let column = 0; column < length; column++) {
      const entry = value[column];
      if (typeof entry !== "number" || !Number.isFinite(entry)) {
        return `, column ${column} is ${describe(entry)}; expected a finite number`;
      }
      flat[offset + column] = entry;
    }
    return offset + length;
  }
  let end = offset;
  for (let index = 0; index < length; index++) {
    const next = copy(value[index], layout[index] as Layout, flat, end);
    if (typeof next === "string") return `[${index}]${next}`;
    end = next;
  }
  return end;
}

/**
 * Splits flat numbers into nested points. It is the inverse of `flattenRows`.
 * @internal
 */
export function nestRows<P>(flat: ArrayLike<number>, layout: Layout): P[] {
  if (flat.length % sizeOf(layout) !== 0)
    fail("invalid-input", `${flat.length} numbers do not make whole points of ${sizeOf(layout)}`);
  checkSize("the count of numbers in the result", flat.length, limits.values);
  let offset = 0;
  const take = (part: Layout): unknown => {
    if (part === "scalar") return flat[offset++];
    if (typeof part !== "number") return part.map(take);
    const vector = [];
    for (const end = offset + part; offset < end; offset++) vector.push(flat[offset]);
    return vector;
  };
  return Array.from({ length: flat.length / sizeOf(layout) }, () => take(layout) as P);
}

/** @internal */
export function nest<P>(flat: ArrayLike<number>, layout: Layout): P {
  return nestRows<P>(flat, layout)[0] as P;
}
