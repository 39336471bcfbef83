import { fields } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { type Points, sizeOf } from "../core/layout.js";
import { type PointOptions, readProject } from "../core/options.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";

/** A table of distances. The distance from point i to point j is `data[i * shape[1] + j]`. */
export interface Distances {
  /** The distances, row after row. */
  data: Float64Array;
  /** The numbers of rows and of columns. */
  shape: [number, number];
}

const fitOptions = fields(fitFields);

/** The distance from each point to each of `others`, or to each of the points. */
export function pairwiseDistances<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  others?: Points<P>,
  options?: PointOptions,
): Distances {
  const space = spaceOf(manifold);
  const project = readProject(options);
  const rows = pointsOn(space, points, project);
  const columns = others === undefined ? undefined : pointsOn(space, others, project, "others");
  const data = space.use((raw, wasm) => wasm.pairwiseDistances(raw, rows, columns));
  const rowCount = rows.values.length / sizeOf(space.layout);
  return { data, shape: [rowCount, data.length / rowCount] };
}

/**
 * {@link pairwiseDistances} in a form that can be awaited, aborted and pooled. Progress counts the
 * rows that are finished, and a snapshot has those rows.
 */
export async function pairwiseDistancesAsync<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  others?: Points<P>,
  options?: FitOptions<Progress<Distances>>,
): Promise<Distances> {
  const space = spaceOf(manifold);
  const { controls, project } = splitOptions(fitOptions, options);
  const request = {
    data: dataOn(space, points, project),
    others: others === undefined ? undefined : dataOn(space, others, project, "others"),
  };
  return runFit("pairwiseDistances", request, controls, ({ values, width }) => ({
    data: values,
    shape: [values.length / width, width],
  }));
}
