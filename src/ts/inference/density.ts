import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import type { Points } from "../core/layout.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, spaceOf } from "../geometry/manifold.js";
import { type Saveable, saveable } from "../saved/save.js";
import { type Distribution, distributionOn } from "./distribution.js";

/** Options of {@link kernelDensity}. */
export interface DensityOptions<P>
  extends FitOptions<Progress<KernelDensity<P>>>,
    Rust.DensityOptions {}

/**
 * A mixture with one Riemannian Gaussian at each fitted point. The density is per unit of the
 * manifold's volume. The saved model holds the points.
 */
export interface KernelDensity<P>
  extends Saveable<"kernelDensity">,
    Distribution<P>,
    IterationStatus,
    Omit<Rust.DensityRecord, "centers" | "weights"> {
  /** The manifold that the points lie on. */
  readonly manifold: Manifold<P>;
}

const densityOptions = fields({ ...checks.densityOptions, ...fitFields });

/**
 * A kernel density estimate, which assumes no shape. Its density at x is proportional to
 * `Σ wᵢ exp(−d(x, xᵢ)² / 2σ²)`, where xᵢ are the points, wᵢ their weights, d the geodesic distance and
 * σ the bandwidth. Rounded or repeated values make no spikes in it.
 */
export async function kernelDensity<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: DensityOptions<P>,
): Promise<KernelDensity<P>> {
  const { controls, project, settings } = splitOptions(densityOptions, options);
  const request = { data: dataOn(spaceOf(manifold), points, project), options: settings };
  return runFit("kernelDensity", request, controls, (record) =>
    kernelDensityFrom(manifold, record),
  );
}

/** @internal */
export function kernelDensityFrom<P>(
  manifold: Manifold<P>,
  record: Rust.DensityRecord,
): KernelDensity<P> {
  const space = spaceOf(manifold);
  const { centers, weights, ...shown } = record;
  const bandwidths = Float64Array.from(record.bandwidths);
  return {
    ...shown,
    ...iterationStatus(record.diagnostics),
    ...saveable("kernelDensity", record, space.spec),
    ...distributionOn<P>(space, (raw, wasm) =>
      wasm.RawLaw.kernels(raw, { values: centers, project: false }, weights, bandwidths),
    ),
    manifold,
  };
}
