// The orders in which a row can hold a symmetric matrix.
import type { Matrix } from "manifold-stats";

/** For each layout, whether it stores entry (i, j). Every layout goes row by row. */
const LAYOUTS: Record<string, (i: number, j: number) => boolean> = {
  upperTriangle: (i, j) => j >= i,
  lowerTriangle: (i, j) => j <= i,
  fullMatrix: () => true,
  correlations: (i, j) => j > i,
};
export const LARGEST_MATRIX = 100;

export type Places = [i: number, j: number][];

const placesCache = new Map<string, Places | undefined>();

/**
 * Solves for the size n of the matrix. It has n² entries in full, n(n + 1)/2 in a triangle with the
 * diagonal, and n(n − 1)/2 in one without. The result may not be whole.
 */
function sizeForWidth(form: string, width: number): number {
  if (form === "fullMatrix") return Math.sqrt(width);
  const root = Math.sqrt(8 * width + 1);
  return form === "correlations" ? (root + 1) / 2 : (root - 1) / 2;
}

/** Where each of a row's entries belongs, or nothing if that many make no matrix. */
export function placesOf(form: string, width: number): Places | undefined {
  const isStored = LAYOUTS[form === "sixEntries" ? "upperTriangle" : form];
  const key = `${form} ${width}`;
  if (!isStored || placesCache.has(key)) return placesCache.get(key);
  const size = sizeForWidth(form, width);
  const indices = Array.from(
    { length: Number.isInteger(size) && size > 1 ? size : 0 },
    (_, index) => index,
  );
  const places = indices.flatMap((i) =>
    indices.filter((j) => isStored(i, j)).map((j): Places[0] => [i, j]),
  );
  placesCache.set(key, places.length > 0 ? places : undefined);
  return placesCache.get(key);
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

/**
 * Tries the Cholesky factorisation, which needs every pivot to be positive. It overwrites the
 * matrix.
 */
export function isPositiveDefinite(matrix: Matrix): boolean {
  for (const [i, row] of matrix.entries())
    for (let j = 0; j <= i; j++) {
      const other = matrix[j] as number[];
      let residual = row[j] as number;
      for (let k = 0; k < j; k++) residual -= (row[k] as number) * (other[k] as number);
      if (i === j && !(residual > 0)) return false;
      row[j] = i === j ? Math.sqrt(residual) : residual / (other[j] as number);
    }
  return true;
}
