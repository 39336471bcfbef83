import { fields } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { nestRows, nestTable, type Points, type Vector } from "../core/layout.js";
import { type PointOptions, readProject } from "../core/options.js";
import { call } from "../core/runtime.js";
import { type FitStatus, fitStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { type Saveable, saveable } from "../saved/save.js";
import { readSpace, type Space } from "../stats/neighbors.js";

/** Options of {@link fitMap}. Progress is in percent, and a snapshot has the layout so far. */
export interface MapOptions<P>
  extends FitOptions<Progress<NeighborMap<P>>>,
    Omit<Rust.MapOptions, "project"> {}

/**
 * A layout of the rows in the plane. Rows that are near each other on it are alike, but long distances
 * and the sizes of clusters mean little.
 */
export interface NeighborMap<P>
  extends Saveable<"map">,
    FitStatus,
    Omit<Rust.MapRecord, "coordinates" | "anchors" | "anchorRows"> {
  /** Each fitted row's x and y. */
  readonly coordinates: number[][];
  /** The x and y of new rows, each among its nearest fitted ones. The map does not change. */
  transform(points: Points<P>, options?: PointOptions): number[][];
}

const mapOptions = fields({ ...checks.mapOptions, ...fitFields });

/**
 * Lays points out in the plane so that each stays among its nearest neighbours, by the t-SNE of van der
 * Maaten and Hinton, "Visualizing Data using t-SNE". It uses their distances alone, and no labels.
 */
export async function fitMap<P = Vector>(
  space: Space<P>,
  points: Points<NoInfer<P>>,
  options?: MapOptions<NoInfer<P>>,
): Promise<NeighborMap<P>> {
  const { spec, feed } = readSpace(space);
  const { controls, project = false, settings } = splitOptions(mapOptions, options);
  const request = {
    space: spec,
    points: feed("points", points),
    options: { ...settings, project },
  };
  return runFit("map", request, controls, (record) => mapFrom(space, record));
}

/** @internal */
export function mapFrom<P>(space: Space<P>, record: Rust.MapRecord): NeighborMap<P> {
  const { spec, feed } = readSpace(space);
  const { coordinates, anchors, anchorRows, ...shown } = record;
  // The anchors are the fitted points that the model keeps, to place new points among.
  const isConsistent =
    anchorRows.length * anchors.width === anchors.values.length &&
    anchorRows.every((row) => row >= 0 && 2 * row < coordinates.length);
  if (!isConsistent) fail("invalid-input", "the map's anchors do not match its coordinates");
  return {
    ...shown,
    ...fitStatus(record.diagnostics),
    ...saveable("map", record, spec.manifold),
    coordinates: nestRows(coordinates, 2),
    transform(points, options) {
      const rows = feed("points", points).read();
      const project = readProject(options) ?? false;
      const anchorPositions = positionsOf(anchorRows, coordinates);
      return nestTable(
        call((wasm) => wasm.placeOnMap(spec, anchors, anchorPositions, rows, project)),
      );
    },
  };
}

/** The x and y of the given rows. `coordinates` has those of every row, one row after another. */
function positionsOf(rows: Int32Array, coordinates: Float64Array): Rust.Table {
  const values = new Float64Array(2 * rows.length);
  for (const [index, row] of rows.entries()) {
    values[2 * index] = Number(coordinates[2 * row]);
    values[2 * index + 1] = Number(coordinates[2 * row + 1]);
  }
  return { values, width: 2 };
}
