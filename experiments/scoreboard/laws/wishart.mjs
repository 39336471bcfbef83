// The law of sample covariance matrices.
import { range } from "../../lib/report.mjs";
import { combine, dot } from "../random.mjs";
import { sum } from "./group.mjs";

/** @type {(entries: number[]) => number[][]} The rows of a square matrix. */
export function squareMatrix(entries) {
  const size = Math.sqrt(entries.length);
  return range(size).map((row) => entries.slice(row * size, (row + 1) * size));
}

/** @type {(rows: number[][]) => number[]} The entries of A Aᵀ, from the rows of A. */
export const gram = (rows) => rows.flatMap((left) => rows.map((right) => dot(left, right)));

/** @type {(lower: number[][], vector: number[]) => number[]} L⁻¹v, for as many rows as L has. */
function solveLower(lower, vector) {
  /** @type {number[]} */
  const solution = [];
  for (const [i, row] of lower.entries()) {
    solution.push((Number(vector[i]) - dot(solution, row)) / Number(row[i]));
  }
  return solution;
}

/** @type {(entries: number[]) => number[][]} The lower triangular L with L Lᵀ equal to the matrix. */
export function cholesky(entries) {
  /** @type {number[][]} */
  const lower = [];
  for (const [i, row] of squareMatrix(entries).entries()) {
    const left = solveLower(lower, row);
    const diagonal = Math.sqrt(Number(row[i]) - dot(left, left));
    lower.push([...left, diagonal, ...row.slice(i + 1).fill(0)]);
  }
  return lower;
}

/**
 * S = (1/n) Σ xᵢxᵢᵀ, for n normal vectors of covariance C (Wishart 1928). Against the invariant
 * measure, log f(S) = (n/2) (log det C⁻¹S − tr C⁻¹S) plus a constant, which is highest at S = C.
 * @param {number[]} covariance
 * @param {number} dof n. The constant depends on it, so groups must share it.
 * @param {import("../random.mjs").Random} random
 * @returns {import("./group.mjs").Group}
 */
export function wishart(covariance, dof, random) {
  const factor = cholesky(covariance);
  const size = factor.length;
  return {
    center: covariance,
    draw() {
      const noise = range(size).map(() => random.normals(dof));
      const signals = factor.map((row) => combine(Array(dof).fill(0), noise, row));
      return gram(signals).map((entry) => entry / dof);
    },
    logDensity(point) {
      // With C = L Lᵀ and S = M Mᵀ, the triangular L⁻¹M gives both determinant and trace.
      const pointFactor = cholesky(point);
      const columns = range(size).map((column) =>
        solveLower(
          factor,
          pointFactor.map((row) => Number(row[column])),
        ),
      );
      const logDeterminant = 2 * sum(columns.map((column, i) => Math.log(Number(column[i]))));
      const trace = sum(columns.map((column) => dot(column, column)));
      // Adding the size puts the peak at zero, so that the density does not underflow.
      return (dof / 2) * (logDeterminant - trace + size);
    },
  };
}
