// Directions in known clusters. Call `init()` first.
import { randomLcg } from "d3-random";
import { axes, sphere, tangentMixture } from "manifold-stats";
import { fromDip, toDip } from "manifold-stats/io";

/**
 * Seven long, thin clusters that lie along great circles, each turned at random.
 * @param {number} seed
 * @returns {{ points: number[][], labels: number[] }}
 */
export function belts(seed) {
  const count = 7;
  const pointsPerBelt = 400;
  const random = randomLcg(seed);
  // The variances along a belt and across it.
  const long = 0.42 ** 2;
  const thin = 0.035 ** 2;
  const points = Array.from({ length: count }, (_, belt) => {
    // The means lie on a spiral, at steps of about the golden angle.
    const z = 1 - (2 * belt + 1) / count;
    const longitude = 2.4 * belt;
    const radius = Math.sqrt(1 - z * z);
    const mean = [radius * Math.cos(longitude), radius * Math.sin(longitude), z];
    const turn = 1000 * random();
    const cos = Math.cos(turn);
    const sin = Math.sin(turn);
    const covariance = [
      [long * cos * cos + thin * sin * sin, (long - thin) * cos * sin],
      [(long - thin) * cos * sin, long * sin * sin + thin * cos * cos],
    ];
    return tangentMixture(sphere(2), [{ mean, covariance }]).sample(pointsPerBelt, {
      seed: count * seed + belt,
    });
  }).flat();
  return { points, labels: points.map((_, row) => Math.floor(row / pointsPerBelt)) };
}

/**
 * Bedding and two sets of joints, one so steep that it dips both ways. A row is a dip and its
 * direction, in whole degrees.
 * @param {number} seed
 * @returns {{ rows: number[][], labels: number[] }}
 */
export function joints(seed) {
  const sets = [
    { count: 90, mean: fromDip(86, 120), covariance: 0.014 },
    { count: 65, mean: fromDip(68, 215), covariance: 0.012 },
    { count: 45, mean: fromDip(18, 20), covariance: 0.008 },
  ];
  const rows = sets.flatMap(({ count, ...set }, index) =>
    tangentMixture(axes(2), [set])
      .sample(count, { seed: 3 * seed + index })
      .map((pole) => Object.values(toDip(pole)).map((angle) => Math.round(angle) % 360)),
  );
  return { rows, labels: sets.flatMap(({ count }, index) => Array(count).fill(index)) };
}
