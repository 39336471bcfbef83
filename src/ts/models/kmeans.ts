import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flattenTable, nestRows, type Points, type Vector } from "../core/layout.js";
import { choice, fields, readProject, whole } from "../core/options.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { sphere } from "../geometry/spaces.js";
import { type Saveable, saveable } from "../saved/save.js";
import type { Clustering, ClusteringRecord, Convergence } from "./fitted.js";

/** Options of {@link fitKMeans}. */
export interface KMeansOptions<P> extends FitOptions<KMeansProgress<P>> {
  /** The number of clusters. */
  k: number;
  /** The kind of center. "batch", the default, is the Fréchet mean. "inductive" takes one pass. */
  mean?: "batch" | "inductive" | undefined;
  /** The curves that inductive centers step along, as in `inductiveMean`. */
  geodesics?: "exact" | "cayley" | undefined;
  /** Independent runs, each from a k-means++ start. The best is returned. Default 10. */
  restarts?: number | undefined;
  /** The most iterations in one run. Default 300. */
  maxIterations?: number | undefined;
}

/** Reported as restarts finish. */
export interface KMeansProgress<P> extends Progress<KMeans<P>> {
  /** The least inertia so far. */
  readonly inertia: number;
}

/** The best run of k-means. */
export interface KMeans<P> extends Saveable, Clustering<P> {
  /** One point per occupied cluster. */
  readonly centers: P[];
  /** The sum of squared distances from the points to their centers. */
  readonly inertia: number;
  /** How that run ended. */
  readonly diagnostics: Convergence;
}

/** @internal */
export type KMeansRecord = ClusteringRecord<Convergence> & {
  centers: Float64Array;
  inertia: number;
};

const runFields = { restarts: whole, maxIterations: whole, ...fitFields };
const generalOptions = fields(
  { mean: choice("batch", "inductive"), geodesics: choice("exact", "cayley"), ...runFields },
  { k: whole },
);
const sphericalOptions = fields(runFields, { k: whole });

/** k-means under geodesic distance. On `euclidean(d)` it is ordinary k-means. */
export async function fitKMeans<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options: KMeansOptions<P>,
): Promise<KMeans<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(generalOptions, options);
  const request = {
    kMeans: { data: dataOn(space, points, project), options: settings },
  };
  return runFit(request, controls, (record: KMeansRecord) => kMeansFrom(manifold, record));
}

/** Dhillon and Modha's spherical k-means: each center is the normalised sum of its unit vectors. */
export async function fitSphericalKMeans(
  points: Points<Vector>,
  options: Omit<KMeansOptions<Vector>, "mean" | "geodesics">,
): Promise<KMeans<Vector>> {
  const { values, width } = flattenTable("points", points);
  const { controls, project = false, settings } = splitOptions(sphericalOptions, options);
  if (width < 2) fail("invalid-input", "points: a direction needs at least 2 entries");
  const manifold = sphere(width - 1);
  const data = { manifold: spaceOf(manifold).spec, points: { values, project } };
  const request = { kMeans: { data, options: { ...settings, mean: "extrinsic" } } };
  return runFit(request, controls, (record: KMeansRecord) => kMeansFrom(manifold, record));
}

/** @internal */
export function kMeansFrom<P>(manifold: Manifold<P>, record: KMeansRecord): KMeans<P> {
  const space = spaceOf(manifold);
  const centers = { values: record.centers, project: false };
  return {
    ...record,
    ...saveable("kMeans", record, space.spec),
    manifold,
    centers: nestRows(record.centers, space.layout),
    predict(points, options) {
      const input = pointsOn(space, points, readProject(options));
      return space.use((raw, wasm) => wasm.nearestCenters(raw, centers, input));
    },
  };
}
