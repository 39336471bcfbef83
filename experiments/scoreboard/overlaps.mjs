// Clusters with known means, which overlap so much that their labels are in doubt.
import { circle, euclidean, sphere } from "manifold-stats";
import { range } from "../lib/report.mjs";
import { normalize, turnAway, vonMisesFisher } from "./laws/directions.mjs";
import { combine, seeded, times } from "./random.mjs";

/**
 * @typedef {object} Overlap
 * @property {import("manifold-stats").Manifold<any>} manifold
 * @property {any[]} means The true mean of each cluster.
 * @property {any[]} points
 */

/** @typedef {{ center: any, draw: () => any }} Cluster */
/** @typedef {(random: import("./random.mjs").Random) => { manifold: Overlap["manifold"], clusters: Cluster[] }} OverlapKind */

/** The standard deviation of a wind regime, in degrees. */
const WIND_SPREAD = 23;

/** @type {(degrees: number) => number} */
const bearing = (degrees) => ((degrees % 360) + 360) % 360;

/** @type {Record<string, OverlapKind>} */
export const overlaps = {
  "wind regimes": (random) => {
    const first = 360 * random.uniform();
    const second = bearing(first + random.between(70, 90));
    return {
      manifold: circle({ period: 360 }),
      clusters: [first, second].map((center) => ({
        center,
        draw: () => bearing(center + WIND_SPREAD * Number(random.normals(1)[0])),
      })),
    };
  },
  "plane Gaussians": (random) => {
    const first = times(random.normals(2), 10);
    const second = combine(first, [normalize(random.normals(2))], [3]);
    return {
      manifold: euclidean(2),
      clusters: [first, second].map((center) => ({
        center,
        draw: () => combine(center, [random.normals(2)], [1]),
      })),
    };
  },
  "Fisher clusters": (random) => {
    const spread = random.between(0.1, 0.25);
    const first = normalize(random.normals(3));
    const second = turnAway(first, spread * random.between(3, 4), random);
    return {
      manifold: sphere(2),
      clusters: [first, second].map((center) => vonMisesFisher(center, spread, random)),
    };
  },
};

/** @type {(kind: string, seed: number) => Overlap} */
export function drawOverlap(kind, seed) {
  const random = seeded(`${seed} ${kind}`);
  const { manifold, clusters } = /** @type {OverlapKind} */ (overlaps[kind])(random);
  const rows = Math.round(random.between(300, 2000));
  const firstWeight = random.between(0.35, 0.5);
  // Each row draws its cluster, as in a real sample: fixed counts would hide the weights' error.
  const points = range(rows).map(() => clusters[random.uniform() < firstWeight ? 0 : 1]?.draw());
  return { manifold, means: clusters.map(({ center }) => center), points };
}

/**
 * The index of the component whose mean is nearest to a point.
 * @type {(manifold: Overlap["manifold"], components: readonly { mean: any }[], point: any) => number}
 */
export function nearestComponent(manifold, components, point) {
  const distances = components.map(({ mean }) => manifold.distance(mean, point));
  return distances.indexOf(Math.min(...distances));
}
