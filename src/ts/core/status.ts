// How a fit ended, under the names that every result has at its top level.
import type * as Rust from "../generated/boundary.js";

/** Part of every fitted model. */
export interface FitStatus {
  /**
   * Whether the fit converged. If it did not, `warnings` say why. It is the same as
   * `diagnostics.converged`, where each model gives its criterion.
   */
  readonly converged: boolean;
}

/** Part of every fitted model whose search counts its iterations. */
export interface IterationStatus extends FitStatus {
  /** The number of iterations made. It is the same as `diagnostics.iterations`. */
  readonly iterations: number;
}

/** @internal */
export function fitStatus({ converged }: FitStatus): FitStatus {
  return { converged };
}

/** @internal */
export function iterationStatus({ converged, iterations }: Rust.Convergence): IterationStatus {
  return { converged, iterations };
}
