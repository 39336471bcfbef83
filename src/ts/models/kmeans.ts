import { fields, whole, without } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { nestRows, type Points, type Vector } from "../core/layout.js";
import { RowFeed } from "../core/long-rows.js";
import { readProject } from "../core/options.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { sphere } from "../geometry/spaces.js";
import { type Saveable, saveable } from "../saved/save.js";
import type { Beyond, Clustering } from "./fitted.js";

/** Options of {@link fitKMeans}. */
export interface KMeansOptions<P> extends FitOptions<KMeansProgress<P>>, Rust.KMeansOptions {
  /** The number of clusters. */
  k: number;
}

/** Reported as restarts finish. */
export interface KMeansProgress<P> extends Progress<KMeans<P>>, Rust.KMeansProgress {}

/** The best run of k-means. */
export interface KMeans<P>
  extends Saveable<"kMeans">,
    Clustering<P>,
    IterationStatus,
    Beyond<Rust.KMeansRecord, "centers"> {
  /** The mean of each occupied cluster, of the kind that the option `mean` names. */
  readonly means: P[];
  /** An older name for `means`. */
  readonly centers: P[];
}

const runFields = { ...without(checks.kMeansOptions, "k"), ...fitFields };
const generalOptions = fields(runFields, { k: whole });
const sphericalOptions = fields(without(runFields, "mean", "geodesics"), { k: whole });

/**
 * k-means under geodesic distance. It seeks the `k` means with the least inertia, which is the sum of
 * squared distances from each point to its nearest mean. On `euclidean(d)` it is ordinary k-means.
 */
export async function fitKMeans<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options: KMeansOptions<P>,
): Promise<KMeans<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(generalOptions, options);
  const request = { data: dataOn(space, points, project), options: settings };
  return runFit("kMeans", request, controls, (record) => kMeansFrom(manifold, record));
}

/** Dhillon and Modha's spherical k-means: each mean is the normalised sum of its cluster's unit vectors. */
export async function fitSphericalKMeans(
  points: Points<Vector>,
  options: Omit<KMeansOptions<Vector>, "mean" | "geodesics">,
): Promise<KMeans<Vector>> {
  const rows = new RowFeed("points", points);
  const { controls, project = false, settings } = splitOptions(sphericalOptions, options);
  if (rows.width < 2) fail("invalid-input", "points: a direction needs at least 2 entries");
  const manifold = sphere(rows.width - 1);
  const request = { points: rows, project, options: settings };
  return runFit("sphericalKMeans", request, controls, (record) => kMeansFrom(manifold, record));
}

/** @internal */
export function kMeansFrom<P>(manifold: Manifold<P>, record: Rust.KMeansRecord): KMeans<P> {
  const space = spaceOf(manifold);
  const centers = { values: record.centers, project: false };
  const means = nestRows<P>(record.centers, space.layout);
  return {
    ...record,
    ...iterationStatus(record.diagnostics),
    ...saveable("kMeans", record, space.spec),
    manifold,
    means,
    centers: means,
    predict(points, options) {
      const input = pointsOn(space, points, readProject(options));
      return space.use((raw, wasm) => wasm.nearestCenters(raw, centers, input));
    },
  };
}
