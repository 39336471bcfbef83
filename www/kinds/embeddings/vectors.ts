// Rows in single precision. Only their directions count.

export interface Vectors {
  data: Float32Array;
  shape: [rows: number, width: number];
}

export function rowOf({ data, shape: [, width] }: Vectors, row: number): Float32Array {
  return data.subarray(row * width, (row + 1) * width);
}

/**
 * Converts to single precision. A row that would overflow or underflow is divided by its largest
 * entry. The others keep their scale, which lets the fit recognise bytes.
 */
export function singleRows(values: Float32Array | Float64Array, width: number): Vectors {
  const data = Float32Array.from(values);
  for (let start = 0; start < values.length; start += width) {
    const row = values.subarray(start, start + width);
    let largest = 0;
    for (const value of row) largest = Math.max(largest, Math.abs(value));
    if (largest > 1e30 || largest < 1e-30)
      for (const [at, value] of row.entries()) data[start + at] = value / (largest || 1);
  }
  return { data, shape: [values.length / width, width] };
}

/** The angle between a row and a unit vector, in radians. */
export function angleTo(row: Float32Array, direction: readonly number[]): number {
  let product = 0;
  let squaredLength = 0;
  for (let at = 0; at < row.length; at++) {
    product += (row[at] as number) * (direction[at] as number);
    squaredLength += (row[at] as number) ** 2;
  }
  return Math.acos(Math.max(-1, Math.min(1, product / Math.sqrt(squaredLength))));
}
