import * as v from "valibot";
import { fields, flag, real } from "../core/checks.js";
import { flattenTable, type Matrix, nestRows, type Points, type Vector } from "../core/layout.js";
import { readOptions } from "../core/options.js";
import { call } from "../core/runtime.js";

/** Options of {@link sampleCovariance}. */
export interface CovarianceOptions {
  /**
   * How far to shrink the covariance toward a multiple of the identity, from 0 to 1. Default 0. "auto"
   * is Ledoit and Wolf's estimate, as in scikit-learn. A singular covariance needs some shrinkage to
   * be a point of `spd`.
   */
  shrinkage?: number | "auto" | undefined;
  /**
   * Shrink the correlations, and keep each channel's variance. Then the channels' units and gains do
   * not matter. Without it, large channels swamp small ones. Default false.
   */
  standardize?: boolean | undefined;
}

const covarianceOptions = fields({
  shrinkage: v.union([real, v.literal("auto")], 'a number or "auto"'),
  standardize: flag,
});

/** The covariance of the columns, with divisor n: a point of `spd`. Each row is one sample of all the channels. */
export function sampleCovariance(rows: Points<Vector>, options?: CovarianceOptions): Matrix {
  const table = flattenTable("rows", rows);
  const { shrinkage = 0, standardize = false } = readOptions(covarianceOptions, options);
  // Given no amount, the crate estimates one.
  const amount = shrinkage === "auto" ? undefined : shrinkage;
  const values = call((wasm) => wasm.sampleCovariance(table, amount, standardize));
  return nestRows(values, table.width);
}
