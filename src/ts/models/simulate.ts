// Data with known clusters.
import { nestRows } from "../core/layout.js";
import {
  check,
  fields,
  flag,
  readOptions,
  real,
  type SeedOptions,
  seed,
  whole,
} from "../core/options.js";
import { type Manifold, spaceOf } from "../geometry/manifold.js";
import { type CovariancePrior, covariancePrior } from "./dp-tgmm.js";
import { type ComponentRecord, mixtureFrom, type TangentMixture } from "./mixture.js";

/** Points together with the truth behind them. */
export interface Simulation<P> {
  /** The points. */
  points: P[];
  /** The component that each came from. */
  labels: Int32Array;
  /** The components. */
  mixture: TangentMixture<P>;
  /** The seed that gives this simulation again. */
  seed: number;
}

/** Options of {@link simulateDpTgmm}. */
export interface SimulationOptions extends SeedOptions {
  /** The concentration. Default 1. */
  alpha?: number | undefined;
  /** The prior on covariances. The spread defaults to 3°, and the strength to 3·dim. */
  prior?: CovariancePrior | undefined;
}

/** Options of {@link syntheticClusters}. */
export interface SyntheticOptions extends SeedOptions {
  /** The number of equally probable clusters. Default 30. */
  k?: number | undefined;
  /** Their typical standard deviation along one axis. Default 3°, in radians. */
  spread?: number | undefined;
  /** Whether covariances are inverse-Wishart draws (the default), or all spread²·I. */
  anisotropic?: boolean | undefined;
}

const simulationOptions = fields({ alpha: real, prior: covariancePrior, seed });
const syntheticOptions = fields({ k: whole, spread: real, anisotropic: flag, seed });

/** Draws `count` points from the DP-TGMM's generative model, on a compact manifold. */
export function simulateDpTgmm<P>(
  manifold: Manifold<P>,
  count: number,
  options?: SimulationOptions,
): Simulation<P> {
  return simulate("simulateDpTgmm", manifold, count, readOptions(simulationOptions, options));
}

/** The benchmark of Straub et al.: equally probable clusters with uniform means, on a compact manifold. */
export function syntheticClusters<P>(
  manifold: Manifold<P>,
  count: number,
  options?: SyntheticOptions,
): Simulation<P> {
  return simulate("syntheticClusters", manifold, count, readOptions(syntheticOptions, options));
}

function simulate<P>(
  generator: "simulateDpTgmm" | "syntheticClusters",
  manifold: Manifold<P>,
  count: number,
  settings: object,
): Simulation<P> {
  const space = spaceOf(manifold);
  check("the number of points", whole, count);
  const [values, labels, components, seed]: [Float64Array, Int32Array, ComponentRecord[], number] =
    space.use((raw, wasm) => wasm[generator](raw, count, settings));
  return {
    points: nestRows(values, space.layout),
    labels,
    mixture: mixtureFrom(manifold, components),
    seed,
  };
}
