import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import {
  flattenTable,
  type Matrix,
  nestTable,
  type Points,
  type Table,
  type Vector,
} from "../core/layout.js";
import { fields, real, whole } from "../core/options.js";
import { call } from "../core/runtime.js";
import type { Convergence } from "../models/fitted.js";
import { type Saveable, saveable } from "../saved/save.js";

/** Options of {@link fitNmf}. */
export interface NmfOptions extends FitOptions<NmfProgress> {
  /** The number of factors. */
  components: number;
  /** Runs from random starts. The closest is returned. Default 10. */
  restarts?: number | undefined;
  /** A run ends when its squared error falls by less than this share. Default 1e-5. */
  tolerance?: number | undefined;
  /** The most iterations in one run. Default 1000. */
  maxIterations?: number | undefined;
}

/** Reported as restarts finish. */
export interface NmfProgress extends Progress<Nmf> {
  /** The least so far. */
  readonly relativeError: number;
}

/** rows ≈ coefficients × factors, with no negative number in either. */
export interface Nmf extends Saveable {
  /** One row of unit length per factor. */
  readonly factors: Matrix;
  /** How much of each factor each row has. */
  readonly coefficients: Matrix;
  /** The Frobenius norm of the residual, over that of the rows. */
  readonly relativeError: number;
  /** The seed that gives this fit again. */
  readonly seed: number;
  /** What you should know about this fit. */
  readonly warnings: readonly string[];
  /** How the best run ended. */
  readonly diagnostics: Convergence;
  /** The coefficients of other rows. */
  transform(rows: Points<Vector>): Matrix;
}

/** @internal */
export type NmfRecord = Omit<Nmf, "factors" | "coefficients" | "transform" | keyof Saveable> & {
  factors: Table;
  coefficients: Table;
};

const nmfOptions = fields(
  { restarts: whole, tolerance: real, maxIterations: whole, ...fitFields },
  { components: whole },
);

/** Non-negative matrix factorisation, by hierarchical alternating least squares. */
export async function fitNmf(rows: Points<Vector>, options: NmfOptions): Promise<Nmf> {
  const table = flattenTable("rows", rows);
  const { controls, settings } = splitOptions(nmfOptions, options);
  return runFit({ nmf: { rows: table, options: settings } }, controls, nmfFrom);
}

/** @internal */
export function nmfFrom(record: NmfRecord): Nmf {
  return {
    ...record,
    ...saveable("nmf", record),
    factors: nestTable(record.factors),
    coefficients: nestTable(record.coefficients),
    transform(rows) {
      const table = flattenTable("rows", rows);
      return nestTable(call((wasm) => wasm.nmfCoefficients(record.factors, table)));
    },
  };
}
