import { fields, whole } from "../core/checks.js";
import { fail } from "../core/errors.js";
import {
  flatten,
  flattenTable,
  type Like,
  nestRows,
  type Points,
  type Vector,
} from "../core/layout.js";
import { readOptions } from "../core/options.js";
import { type Resident, resident } from "../core/resident.js";
import type { RawMetric } from "../generated/bindings.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Manifold, makeManifold, pointsOn, spaceOf } from "./manifold.js";

/**
 * Ordinary space with a metric that is small near the data, so that geodesics follow them.
 *
 * `log`, `distance`, `geodesic`, `transport` and `curve` each solve a boundary-value problem. If
 * that fails, they throw "not-converged".
 */
export interface LearnedMetric extends Manifold<Vector> {
  /** The kernel's width, given or chosen. */
  readonly sigma: number;
  /** The variance added everywhere, given or chosen. */
  readonly rho: number;
  /** What you should know about the data. */
  readonly warnings: readonly string[];
  /** One for each of `warnings`, in the same order, with a code. */
  readonly notes: readonly Rust.Note[];
  /** The diagonal of the metric tensor at `x`. Its other entries are zero. */
  tensor(x: Like<Vector>): number[];
  /** ln √det M at each point, where M is the metric tensor. */
  logVolumeElement(points: Points<Vector>): Float64Array;
  /** Evenly spaced points along the shortest geodesic, for drawing. `count` defaults to 64. */
  curve(x: Like<Vector>, y: Like<Vector>, options?: { count?: number | undefined }): Vector[];
  /** The largest relative error of `tensor`, measured at 100 places against the exact sum over all the points. */
  approximationError(): number;
}

const metricOptions = fields(checks.metricOptions);
const curveOptions = fields({ count: whole });

/**
 * Learns the metric of Arvanitidis, Hansen and Hauberg, "A Locally Adaptive Normal Distribution". Its
 * tensor at x is the inverse of a local diagonal covariance: entry j is `1 / (Σ wᵢ (xᵢⱼ − xⱼ)² + ρ)`,
 * where the sum is over the points xᵢ, and `wᵢ = exp(−‖xᵢ − x‖² / 2σ²)`. Unlike the other manifolds,
 * making it needs `await init()` first.
 */
export function learnedMetric(points: Points<Vector>, options?: Rust.MetricOptions): LearnedMetric {
  const request = {
    points: flattenTable("points", points),
    options: readOptions(metricOptions, options),
  };
  const use = resident((wasm) => new wasm.RawMetric(request));
  // These have the σ and ρ that the crate chose, if none were given.
  const resolvedOptions = use((raw) => raw.options());
  return metricFrom({ points: request.points, options: resolvedOptions }, use);
}

/** @internal */
export function residentMetric(spec: Rust.MetricSpec): Resident<RawMetric> {
  return resident((wasm) => new wasm.RawMetric(spec));
}

/** @internal */
export function metricFrom(spec: Rust.MetricSpec, use = residentMetric(spec)): LearnedMetric {
  const dim = spec.points.width;
  const { sigma, rho } = spec.options;
  if (sigma === undefined || rho === undefined)
    fail("invalid-input", "the metric lacks its sigma or rho");
  const asManifold = resident(() => use((raw) => raw.manifold()));
  const manifold = makeManifold<Vector>(
    `learnedMetric(${dim})`,
    { spec: { learned: spec }, layout: dim, dim },
    asManifold,
  );
  const extras: Omit<LearnedMetric, keyof Manifold<Vector>> = {
    sigma,
    rho,
    // Getters, so that a fitted model need not rebuild its metric before it is used.
    get warnings() {
      return use((raw) => raw.notes()).warnings;
    },
    get notes() {
      return use((raw) => raw.notes()).notes;
    },
    tensor(x) {
      const point = flatten("x", x, dim);
      return Array.from(use((raw) => raw.tensor(point)));
    },
    logVolumeElement(points) {
      const input = pointsOn(spaceOf(manifold), points);
      return use((raw) => raw.logVolumeElement(input));
    },
    curve(x, y, options) {
      const from = flatten("x", x, dim);
      const to = flatten("y", y, dim);
      const { count = 64 } = readOptions(curveOptions, options);
      const values = use((raw) => raw.curve(from, to, count));
      return nestRows(values, dim);
    },
    approximationError: () => use((raw) => raw.approximationError()),
  };
  // The manifold must keep its identity, for `spaceOf`. Unlike `Object.assign`, this calls no getter.
  return Object.defineProperties(
    manifold,
    Object.getOwnPropertyDescriptors(extras),
  ) as LearnedMetric;
}
