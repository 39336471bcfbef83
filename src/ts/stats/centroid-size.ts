import { flattenTable, type Like, type Matrix } from "../core/layout.js";
import { call } from "../core/runtime.js";

/**
 * The size that a shape leaves out: the root of the summed squared distances from one specimen's
 * landmarks to their centroid, in their own unit. Each row is a landmark, in the plane or in space.
 */
export function centroidSize(landmarks: Like<Matrix>): number {
  const table = flattenTable("landmarks", landmarks);
  return call((wasm) => wasm.centroidSize(table));
}
