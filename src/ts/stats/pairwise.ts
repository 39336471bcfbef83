import { type Points, sizeOf } from "../core/layout.js";
import { type PointOptions, readProject } from "../core/options.js";
import { type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";

/**
 * The distance from each point to each of `others`, or to each of the points. That from point i to
 * point j is `data[i * shape[1] + j]`.
 */
export function pairwiseDistances<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  others?: Points<P>,
  options?: PointOptions,
): { data: Float64Array; shape: [number, number] } {
  const [space, project] = [spaceOf(manifold), readProject(options)];
  const rows = pointsOn(space, points, project);
  const columns = others === undefined ? undefined : pointsOn(space, others, project, "others");
  const data = space.use((raw, wasm) => wasm.pairwiseDistances(raw, rows, columns));
  const height = rows.values.length / sizeOf(space.layout);
  return { data, shape: [height, data.length / height] };
}
