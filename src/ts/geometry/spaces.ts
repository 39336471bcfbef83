// The manifolds. Making one does no work, so it needs no `init()`.
import { checkSize, fail } from "../core/errors.js";
import type { Vector } from "../core/layout.js";
import { check, whole } from "../core/options.js";
import { limits } from "../generated/limits.js";
import { type Manifold, makeManifold } from "./manifold.js";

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

function checkLength(name: string, length: number, limit: number): void {
  if (check(name, whole, length) < 1) fail("invalid-option", `${name} must be at least 1`);
  checkSize(name, length, limit);
}
