// The orders in which a row can hold a symmetric matrix.
import type { Matrix } from "manifold-stats";

/** Whether the row has entry (i, j). It has them row by row. */
const LAYOUTS: Record<string, (i: number, j: number) => boolean> = {
  upperTriangle: (i, j) => j >= i,
  lowerTriangle: (i, j) => j <= i,
  fullMatrix: () => true,
  correlations: (i, j) => j > i,
};
export const LARGEST_MATRIX = 100;

export type Places = [i: number, j: number][];

const known = new Map<string, Places | undefined>();

/** Where each of a row's entries belongs, or nothing if that many make no matrix. */
export function placesOf(form: string, width: number): Places | undefined {
  const holds = LAYOUTS[form === "sixEntries" ? "upperTriangle" : form];
  const key = `${form} ${width}`;
  if (!holds || known.has(key)) return known.get(key);
  const size =
    form === "fullMatrix"
      ? Math.sqrt(width)
      : (Math.sqrt(8 * width + 1) + (holds(0, 0) ? -1 : 1)) / 2;
  const indices = Array.from(
    { length: Number.isInteger(size) && size > 1 ? size : 0 },
    (_, index) => index,
  );
  const places = indices.flatMap((i) =>
    indices.filter((j) => holds(i, j)).map((j): Places[0] => [i, j]),
  );
  known.set(key, places.length > 0 ? places : undefined);
  return known.get(key);
}

export const sizeOf = (places: Places): number => Math.max(...(places.at(-1) ?? [0])) + 1;

/** The diagonal is 1 where the row has none. Of a full matrix, the lower triangle counts. */
export function matrixOf(row: number[], places: Places): Matrix {
  const size = sizeOf(places);
  const matrix = Array.from({ length: size }, () => new Array<number>(size).fill(1));
  for (const [entry, [i, j]] of places.entries()) {
    (matrix[i] as number[])[j] = row[entry] as number;
    (matrix[j] as number[])[i] = row[entry] as number;
  }
  return matrix;
}

/** By Cholesky's factorisation, which overwrites the matrix. */
export function isPositiveDefinite(matrix: Matrix): boolean {
  for (const [i, row] of matrix.entries())
    for (let j = 0; j <= i; j++) {
      const other = matrix[j] as number[];
      let rest = row[j] as number;
      for (let k = 0; k < j; k++) rest -= (row[k] as number) * (other[k] as number);
      if (i === j && !(rest > 0)) return false;
      row[j] = i === j ? Math.sqrt(rest) : rest / (other[j] as number);
    }
  return true;
}
