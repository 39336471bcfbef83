import { real } from "../core/checks.js";
import { describe, fail, ManifoldStatsError } from "../core/errors.js";
import {
  flatten,
  flattenRows,
  type Layout,
  type Like,
  nest,
  nestRows,
  type Points,
} from "../core/layout.js";
import { check, type PointOptions, readProject } from "../core/options.js";
import { type Resident, resident } from "../core/resident.js";
import type { RawManifold } from "../generated/bindings.js";
import type * as Rust from "../generated/boundary.js";

/**
 * A Riemannian manifold whose points and tangent vectors have type `P`.
 *
 * A point within 1e-3 of the manifold is snapped onto it, and one further off is an error.
 * The methods are synchronous, so they need `await init()` first.
 */
export interface Manifold<P> {
  /** How it was made, such as `"sphere(2)"`. */
  readonly name: string;
  /** The intrinsic dimension. */
  readonly dim: number;
  /** The end of the geodesic that leaves `x` with velocity `v`, after unit time. */
  exp(x: Like<P>, v: Like<P>): P;
  /** The initial velocity of the shortest geodesic from `x` to `y`. If several are shortest, it is a "cut-locus" error. */
  log(x: Like<P>, y: Like<P>): P;
  /** `log` of each of many points. */
  logAll(x: Like<P>, points: Points<P>, options?: PointOptions): P[];
  /** `exp` of each of many tangent vectors. */
  expAll(x: Like<P>, vectors: Points<P>): P[];
  /** The length of a shortest geodesic. */
  distance(x: Like<P>, y: Like<P>): number;
  /** The inner product of two tangent vectors at `x`. */
  inner(x: Like<P>, u: Like<P>, v: Like<P>): number;
  /** The point a fraction `t` along the shortest geodesic from `x` to `y`. */
  geodesic(x: Like<P>, y: Like<P>, t: number): P;
  /** Carries the tangent vector `v` from `x` to `y`, keeping inner products. */
  transport(x: Like<P>, y: Like<P>, v: Like<P>): P;
  /** The point of the manifold nearest to `a`. An indefinite matrix has its negative eigenvalues raised. */
  project(a: Like<P>): P;
  /** Whether `a` would be accepted as a point. */
  contains(a: unknown): boolean;
  /** The orthonormal tangent vectors at `x` that covariances refer to. */
  tangentBasis(x: Like<P>): P[];
}

/**
 * The private side of a manifold: its saved form, the nesting of its points, and its wasm object.
 * @internal
 */
export interface Space {
  readonly spec: Rust.ManifoldSpec;
  readonly layout: Layout;
  readonly dim: number;
  readonly use: Resident<RawManifold>;
}

/**
 * The most products that one manifold may hold. Wasm follows their nesting by recursion, on a small stack.
 * @internal
 */
export const MAX_NESTED_PRODUCTS = 32;

const spaces = new WeakMap<object, Space>();

/**
 * Checks that a value is a manifold of this package, and gives its private side.
 * @internal
 */
export function spaceOf(manifold: unknown): Space {
  const advice = "expected a manifold made by this package, such as sphere(2)";
  return (
    spaces.get(Object(manifold)) ??
    fail("invalid-input", `the manifold is ${describe(manifold)}; ${advice}`)
  );
}

/**
 * Copies points into the form that wasm reads.
 * @internal
 */
export function pointsOn(space: Space, points: unknown, project = false, name = "points") {
  return { values: flattenRows(name, points, space.layout), project };
}

/**
 * Points with their manifold, as a fit's request holds them.
 * @internal
 */
export function dataOn(space: Space, points: unknown, project = false, name = "points") {
  return { manifold: space.spec, points: pointsOn(space, points, project, name) };
}

/** @internal */
export function makeManifold<P>(
  name: string,
  { spec, layout, dim }: Omit<Space, "use">,
  use = resident((wasm) => new wasm.RawManifold(spec)),
): Manifold<P> {
  /** Flattens the named arguments, then calls wasm with them. */
  const apply = <Name extends string, Result>(
    named: Record<Name, unknown>,
    work: (raw: RawManifold, flat: Record<Name, Float64Array>) => Result,
  ): Result => {
    const flat = {} as Record<Name, Float64Array>;
    for (const key in named) flat[key] = flatten(key, named[key], layout);
    return use((raw) => work(raw, flat));
  };
  const point = (flat: Float64Array): P => nest(flat, layout);
  const manifold: Manifold<P> = {
    name,
    dim,
    exp: (x, v) => point(apply({ x, v }, (raw, { x, v }) => raw.exp(x, v))),
    log: (x, y) => point(apply({ x, y }, (raw, { x, y }) => raw.log(x, y))),
    logAll(x, points, options) {
      const input = {
        values: flattenRows("points", points, layout),
        project: readProject(options) ?? false,
      };
      const logs = apply({ x }, (raw, { x }) => raw.logAll(x, input));
      return nestRows(logs, layout);
    },
    expAll(x, vectors) {
      const values = flattenRows("vectors", vectors, layout);
      const ends = apply({ x }, (raw, { x }) => raw.expAll(x, values));
      return nestRows(ends, layout);
    },
    distance: (x, y) => apply({ x, y }, (raw, { x, y }) => raw.distance(x, y)),
    inner: (x, u, v) => apply({ x, u, v }, (raw, { x, u, v }) => raw.inner(x, u, v)),
    geodesic(x, y, t) {
      check("t", real, t, "invalid-input");
      return point(apply({ x, y }, (raw, { x, y }) => raw.geodesic(x, y, t)));
    },
    transport: (x, y, v) => point(apply({ x, y, v }, (raw, { x, y, v }) => raw.transport(x, y, v))),
    project: (a) => point(apply({ a }, (raw, { a }) => raw.project(a))),
    contains(a) {
      try {
        return apply({ a }, (raw, { a }) => raw.contains(a));
      } catch (error) {
        if (error instanceof ManifoldStatsError && error.code === "invalid-input") return false;
        throw error;
      }
    },
    tangentBasis(x) {
      const basis = apply({ x }, (raw, { x }) => raw.tangentBasis(x));
      return nestRows(basis, layout);
    },
  };
  spaces.set(manifold, { spec, layout, dim, use });
  return manifold;
}
