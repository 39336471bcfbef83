// The manifolds. Making one does no work, so it needs no `init()`.

import { fields, real, whole } from "../core/checks.js";
import { checkSize, fail } from "../core/errors.js";
import {
  flatten,
  flattenSquare,
  type Layout,
  type Like,
  type Matrix,
  matrixLayout,
  nest,
  nestRows,
  sizeOf,
  type Vector,
} from "../core/layout.js";
import { check, readOptions, unlessIndex } from "../core/options.js";
import { call } from "../core/runtime.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { limits } from "../generated/limits.js";
import { MAX_NESTED_PRODUCTS, type Manifold, makeManifold, spaceOf } from "./manifold.js";

const circleOptions = fields(checks.circleOptions);
const rotationOptions = fields(checks.rotationOptions);
const spdOptions = fields(checks.spdOptions);

/** Flat space of `dim` coordinates. */
export function euclidean(dim: number): Manifold<Vector> {
  checkLength("the dimension", dim, limits.pointLength);
  return makeManifold(`euclidean(${dim})`, { spec: { euclidean: { dim } }, layout: dim, dim });
}

/**
 * Unit vectors of length `dim + 1`: `sphere(2)` is the ordinary sphere.
 * Distance is the angle in radians, and transport is parallel.
 */
export function sphere(dim: number): Manifold<Vector> {
  checkLength("the dimension", dim, limits.pointLength - 1);
  return makeManifold(`sphere(${dim})`, { spec: { sphere: { dim } }, layout: dim + 1, dim });
}

/**
 * Angles, bearings or times of day, each a plain number. Distances are in their own unit, and
 * returned points lie in [0, period). A torus is a `product` of circles.
 */
export function circle(options?: Rust.CircleOptions): Manifold<number> {
  const given = readOptions(circleOptions, options);
  const { period } = given;
  if (period !== undefined && !(period >= 1e-30 && period <= 1e30))
    fail("invalid-option", `options.period must be between 1e-30 and 1e30, not ${period}`);
  const name = period === undefined ? "circle()" : `circle({ period: ${period} })`;
  return makeManifold(name, { spec: { circle: { options: given } }, layout: "scalar", dim: 1 });
}

/**
 * Unit vectors of length `dim + 1`, where v and −v are one point: the poles of planes, lineations,
 * fibres. Distance is the acute angle in radians.
 */
export function axes(dim: number): Manifold<Vector> {
  checkLength("the dimension", dim, limits.pointLength - 1);
  return makeManifold(`axes(${dim})`, { spec: { axes: { dim } }, layout: dim + 1, dim });
}

/**
 * Rotations in space, as 3×3 matrices or as quaternions of either sign. Distance is the angle of the
 * rotation from one to the other, in radians. A pose is `product(euclidean(3), rotations())`.
 */
export function rotations(options: { as: "wxyz" | "xyzw" }): Manifold<Vector>;
export function rotations(options?: { as?: "matrix" | undefined }): Manifold<Matrix>;
export function rotations(options?: Rust.RotationOptions): Manifold<Vector | Matrix>;
export function rotations(options?: Rust.RotationOptions): object {
  const { as = "matrix" } = readOptions(rotationOptions, options);
  return makeManifold(as === "matrix" ? "rotations()" : `rotations({ as: "${as}" })`, {
    spec: { rotations: { options: { as } } },
    layout: as === "matrix" ? matrixLayout(3, 3) : 4,
    dim: 3,
  });
}

/** The Poincaré ball: vectors of length below 1, with curvature −1. Trees embed well in it. */
export function hyperbolic(dim: number): Manifold<Vector> {
  checkLength("the dimension", dim, limits.pointLength);
  return makeManifold(`hyperbolic(${dim})`, { spec: { hyperbolic: { dim } }, layout: dim, dim });
}

/**
 * Shapes of `landmarks` points in the plane, each given as measured, as rows of x and y. Position,
 * size and rotation are ignored, and results are centered and of size 1. Distance is Kendall's, up to π/2.
 */
export function planarShapes(landmarks: number): Manifold<Matrix> {
  checkLength("the number of landmarks", landmarks, limits.pointLength / 2);
  if (landmarks < 3) fail("invalid-option", `a shape needs at least 3 landmarks, not ${landmarks}`);
  return makeManifold(`planarShapes(${landmarks})`, {
    spec: { planarShapes: { landmarks } },
    layout: matrixLayout(landmarks, 2),
    dim: 2 * landmarks - 4,
  });
}

/**
 * Shapes of `landmarks` points in space, each given as measured, as rows of x, y and z. As in
 * {@link planarShapes}, a mirror image is another shape, and distance is Kendall's, up to π/2.
 */
export function spatialShapes(landmarks: number): Manifold<Matrix> {
  checkLength("the number of landmarks", landmarks, Math.floor(limits.pointLength / 3));
  if (landmarks < 4)
    fail("invalid-option", `a shape in space needs at least 4 landmarks, not ${landmarks}`);
  return makeManifold(`spatialShapes(${landmarks})`, {
    spec: { spatialShapes: { landmarks } },
    layout: matrixLayout(landmarks, 3),
    dim: 3 * landmarks - 7,
  });
}

/** n×n symmetric positive definite matrices. Transport is parallel. */
export function spd(n: number, options?: Rust.SpdOptions): Manifold<Matrix>;
export function spd(n: number): Manifold<Matrix>;
export function spd(n: number, options?: Rust.SpdOptions): Manifold<Matrix> {
  checkLength("n", n, limits.matrixSize);
  const { metric } = readOptions(spdOptions, unlessIndex(options));
  const isFlat = metric === "log-euclidean";
  return makeManifold(isFlat ? `spd(${n}, { metric: "${metric}" })` : `spd(${n})`, {
    spec: { spd: isFlat ? { size: n, options: { metric } } : { size: n } },
    layout: matrixLayout(n, n),
    dim: (n * (n + 1)) / 2,
  });
}

/**
 * Shrinks an n×n covariance C to (1 − amount)·C + amount·(tr C / n)·I, which makes a singular
 * covariance positive definite.
 */
export function shrinkCovariance(covariance: Like<Matrix>, amount: number): Matrix {
  const { values, width } = flattenSquare("covariance", covariance);
  check("amount", real, amount);
  const shrunk = call((wasm) => wasm.shrinkCovariance(values, width, amount));
  return nestRows(shrunk, width);
}

/** Orthonormal frames, with the Cayley maps as quick approximations of `exp` and `log`. */
export interface Stiefel extends Manifold<Matrix> {
  /** The Cayley retraction, which agrees with `exp` to second order. */
  retract(x: Like<Matrix>, v: Like<Matrix>): Matrix;
  /** Its inverse: the tangent vector that `retract` takes to `y`. */
  lift(x: Like<Matrix>, y: Like<Matrix>): Matrix;
}

/**
 * n×p matrices with orthonormal columns, under the canonical metric. Transport is not parallel: it
 * applies the rotation that sweeps out the geodesic, which keeps inner products.
 */
export function stiefel(n: number, p: number): Stiefel {
  const layout = frameLayout(n, p, 0);
  const manifold = makeManifold<Matrix>(`stiefel(${n}, ${p})`, {
    spec: { stiefel: { n, p } },
    layout,
    dim: n * p - (p * (p + 1)) / 2,
  });
  function retract(x: unknown, v: unknown): Matrix {
    const from = flatten("x", x, layout);
    const velocity = flatten("v", v, layout);
    const end = call((wasm) => wasm.cayleyRetract(n, p, from, velocity));
    return nest(end, layout);
  }
  function lift(x: unknown, y: unknown): Matrix {
    const from = flatten("x", x, layout);
    const to = flatten("y", y, layout);
    const velocity = call((wasm) => wasm.cayleyLift(n, p, from, to));
    return nest(velocity, layout);
  }
  return Object.assign(manifold, { retract, lift });
}

/**
 * p-dimensional subspaces of Rⁿ, each given by any n×p frame that spans it. Distance is the root
 * sum of squared principal angles, and transport is parallel.
 */
export function grassmann(n: number, p: number): Manifold<Matrix> {
  const layout = frameLayout(n, p, 1);
  return makeManifold(`grassmann(${n}, ${p})`, {
    layout,
    spec: { grassmann: { n, p } },
    dim: (n - p) * p,
  });
}

/** Tuples with one point of each manifold. Squared distances add. */
export function product<Parts extends unknown[]>(
  ...manifolds: { [K in keyof Parts]: Manifold<Parts[K]> }
): Manifold<Parts> {
  checkLength("the number of factors", manifolds.length, limits.factors);
  const spaces = manifolds.map(spaceOf);
  const layout = spaces.map((space) => space.layout);
  checkSize("the length of a point", sizeOf(layout), limits.pointLength);
  const name = `product(${manifolds.map((manifold) => manifold.name).join(", ")})`;
  const productCount = name.split("product").length - 1;
  checkSize("the number of nested products", productCount, MAX_NESTED_PRODUCTS);
  return makeManifold(name, {
    spec: { product: spaces.map((space) => space.spec) },
    layout,
    dim: spaces.reduce((sum, space) => sum + space.dim, 0),
  });
}

/** Checks the size of n×p frames, where n must exceed p by at least `minCodimension`. */
function frameLayout(n: number, p: number, minCodimension: number): Layout {
  checkLength("n", n, limits.pointLength);
  checkLength("p", p, limits.matrixSize);
  checkSize("n × p", n * p, limits.pointLength);
  if (n < 2 || p + minCodimension > n)
    fail("invalid-option", `n must be at least ${Math.max(2, p + minCodimension)}, not ${n}`);
  return matrixLayout(n, p);
}

function checkLength(name: string, length: number, limit: number): void {
  if (check(name, whole, length) < 1) fail("invalid-option", `${name} must be at least 1`);
  checkSize(name, length, limit);
}
