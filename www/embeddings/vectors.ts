// Unit rows in single precision, and the arithmetic that the page does on them.

export interface Vectors {
  data: Float32Array;
  shape: [rows: number, width: number];
}

export function rowOf({ data, shape: [, width] }: Vectors, row: number): Float32Array {
  return data.subarray(row * width, (row + 1) * width);
}

export function cosine(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] as number) * (b[at] as number);
  return sum;
}

export function unitRows(values: Float32Array | Float64Array, width: number): Vectors {
  const data = new Float32Array(values.length);
  for (let start = 0; start < values.length; start += width) {
    let squared = 0;
    for (let at = start; at < start + width; at++) squared += (values[at] as number) ** 2;
    const length = Math.sqrt(squared) || 1;
    for (let at = start; at < start + width; at++) data[at] = (values[at] as number) / length;
  }
  return { data, shape: [values.length / width, width] };
}

/** The rows of each label, and their mean direction. */
export function groupsOf(
  vectors: Vectors,
  labels: Int32Array,
  k: number,
): { members: number[][]; means: Vectors } {
  const [width, members] = [vectors.shape[1], Array.from({ length: k }, (): number[] => [])];
  const sums = new Float64Array(k * width);
  for (const [row, label] of labels.entries()) {
    members[label]?.push(row);
    const own = rowOf(vectors, row);
    for (let at = 0; at < width; at++)
      sums[label * width + at] = (sums[label * width + at] as number) + (own[at] as number);
  }
  return { members, means: unitRows(sums, width) };
}

/** These rows with their cosines to `target`, the most alike first. */
export function ranked(
  vectors: Vectors,
  rows: number[],
  target: Float32Array,
): { row: number; alike: number }[] {
  return rows
    .map((row) => ({ row, alike: cosine(rowOf(vectors, row), target) }))
    .sort((a, b) => b.alike - a.alike);
}
