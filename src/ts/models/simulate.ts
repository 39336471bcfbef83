// Data with known clusters.

import { fields, whole } from "../core/checks.js";
import { nestRows } from "../core/layout.js";
import { check, readOptions } from "../core/options.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Manifold, spaceOf } from "../geometry/manifold.js";
import { mixtureFrom, type TangentMixture } from "./mixture.js";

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

const simulationOptions = fields(checks.simulationOptions);
const syntheticOptions = fields(checks.syntheticOptions);

/** Draws `count` points from the DP-TGMM's generative model, on a compact manifold. */
export function simulateDpTgmm<P>(
  manifold: Manifold<P>,
  count: number,
  options?: Rust.SimulationOptions,
): Simulation<P> {
  return simulate("simulateDpTgmm", manifold, count, readOptions(simulationOptions, options));
}

/**
 * Draws `count` points from equally probable clusters whose means are uniform on a compact manifold. It
 * is the benchmark of Straub, Chang, Freifeld and Fisher, "A Dirichlet Process Mixture Model for
 * Spherical Data".
 */
export function syntheticClusters<P>(
  manifold: Manifold<P>,
  count: number,
  options?: Rust.SyntheticOptions,
): Simulation<P> {
  return simulate("syntheticClusters", manifold, count, readOptions(syntheticOptions, options));
}

function simulate<P>(
  generator: "simulateDpTgmm" | "syntheticClusters",
  manifold: Manifold<P>,
  count: number,
  settings: Rust.SimulationOptions & Rust.SyntheticOptions,
): Simulation<P> {
  const space = spaceOf(manifold);
  check("the number of points", whole, count);
  const [values, labels, components, seed] = space.use((raw, wasm) =>
    wasm[generator](raw, count, settings),
  );
  return {
    points: nestRows(values, space.layout),
    labels,
    mixture: mixtureFrom(manifold, components),
    seed,
  };
}
