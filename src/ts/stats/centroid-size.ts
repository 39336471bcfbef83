import { flattenTable, type Like, type Matrix } from "../core/layout.js";
import { call } from "../core/runtime.js";

/**
 * The centroid size of one specimen, `√(Σ ‖xᵢ − c‖²)`, where xᵢ are its landmarks and c is their
 * centroid. It is in the landmarks' unit, and is the size that the manifolds of shapes ignore. Each
 * row is a landmark, in the plane or in space.
 */
export function centroidSize(landmarks: Like<Matrix>): number {
  const table = flattenTable("landmarks", landmarks);
  return call((wasm) => wasm.centroidSize(table));
}
