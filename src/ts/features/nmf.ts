import { fields, whole, without } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, type Matrix, nestTable, type Points, type Vector } from "../core/layout.js";
import { call } from "../core/runtime.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Saveable, saveable } from "../saved/save.js";

/** Options of {@link fitNmf}. */
export interface NmfOptions extends FitOptions<NmfProgress>, Rust.NmfOptions {
  /** The number of factors. */
  components: number;
}

/** Reported as restarts finish. */
export interface NmfProgress extends Progress<Nmf>, Rust.NmfProgress {}

/** A factorisation rows ≈ coefficients × factors, with no negative number in either matrix. */
export interface Nmf
  extends Saveable<"nmf">,
    IterationStatus,
    Omit<Rust.NmfRecord, "factors" | "coefficients"> {
  /** One row of unit length per factor. */
  readonly factors: Matrix;
  /** How much of each factor each row has. */
  readonly coefficients: Matrix;
  /** The coefficients of other rows. */
  transform(rows: Points<Vector>): Matrix;
}

const nmfOptions = fields(
  { ...without(checks.nmfOptions, "components"), ...fitFields },
  { components: whole },
);

/** Non-negative matrix factorisation, by hierarchical alternating least squares. */
export async function fitNmf(rows: Points<Vector>, options: NmfOptions): Promise<Nmf> {
  const table = flattenTable("rows", rows);
  const { controls, settings } = splitOptions(nmfOptions, options);
  return runFit("nmf", { rows: table, options: settings }, controls, nmfFrom);
}

/** @internal */
export function nmfFrom(record: Rust.NmfRecord): Nmf {
  return {
    ...record,
    ...iterationStatus(record.diagnostics),
    ...saveable("nmf", record),
    factors: nestTable(record.factors),
    coefficients: nestTable(record.coefficients),
    transform(rows) {
      const table = flattenTable("rows", rows);
      return nestTable(call((wasm) => wasm.nmfCoefficients(record.factors, table)));
    },
  };
}
