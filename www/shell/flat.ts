import type { FlatArray } from "manifold-stats";

/** Vectors or matrices in one typed array, which goes from a worker to its page at little cost. */
export function flatArrayOf(points: readonly (number[] | number[][])[]): FlatArray {
  const [first = []] = points;
  const inner = Array.isArray(first[0]) ? [first[0].length] : [];
  return {
    data: Float64Array.from(points.flat(2)),
    shape: [points.length, first.length, ...inner],
  };
}
