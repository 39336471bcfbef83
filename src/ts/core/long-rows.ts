// Rows for the dense kernels, which keep single precision as it is.
import type { LongRows } from "../generated/boundary.js";
import { flatRowsOf, flattenTable } from "./layout.js";

const isSingle = (value: unknown): value is Float32Array =>
  Object(value)[Symbol.toStringTag] === "Float32Array";

/**
 * A flat array is passed on as it is, since a copy of it could take a gigabyte.
 * @internal
 */
export function flattenLongRows(name: string, points: unknown): LongRows {
  if (!Array.isArray(points) && Object(points).shape?.length === 2) {
    const width = Object(points).shape[1] || 1;
    return { values: flatRowsOf(name, points, width) as Float32Array | Float64Array, width };
  }
  const width = Array.isArray(points) && points[0]?.length;
  const isEven = (row: unknown): boolean => isSingle(row) && row.length === width;
  if (!width || points.findIndex((row) => !isEven(row)) >= 0) return flattenTable(name, points);
  const values = new Float32Array(flatRowsOf(name, points, width).length * width);
  for (const [index, row] of points.entries()) values.set(row, index * width);
  return { values, width };
}
