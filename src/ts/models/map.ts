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

/** Rows in the plane. What is near on it is alike. Long distances and the sizes of clusters mean little. */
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
 * Lays points out in the plane by t-SNE, so that each stays among its nearest neighbours. It uses
 * their distances alone, and knows of no clusters.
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
  const isSound =
    anchorRows.length * anchors.width === anchors.values.length &&
    anchorRows.every((row) => row >= 0 && 2 * row < coordinates.length);
  if (!isSound) fail("invalid-input", "the map's anchors do not match its coordinates");
  return {
    ...shown,
    ...fitStatus(record.diagnostics),
    ...saveable("map", record, spec.manifold),
    coordinates: nestRows(coordinates, 2),
    transform(points, options) {
      const rows = feed("points", points).read();
      const project = readProject(options) ?? false;
      const values = new Float64Array(2 * anchorRows.length).map((_, at) =>
        Number(coordinates[2 * Number(anchorRows[at >> 1]) + (at % 2)]),
      );
      const places = { values, width: 2 };
      return nestTable(call((wasm) => wasm.placeOnMap(spec, anchors, places, rows, project)));
    },
  };
}
