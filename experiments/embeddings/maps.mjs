// Measures how faithful a map is. It uses nothing from the library under test.
import { average, range } from "../lib/report.mjs";

const NEIGHBOURS = 10;

/** @type {(a: number[], b: number[]) => number} */
function squaredDistance(a, b) {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (Number(a[at]) - Number(b[at])) ** 2;
  return sum;
}

/** @type {(values: ArrayLike<number>) => number[]} */
const argsort = (values) =>
  range(values.length).sort((a, b) => Number(values[a]) - Number(values[b]));

/** @type {(points: number[][], row: number) => number[]} */
function neighboursOf(points, row) {
  const squared = points.map((other) => squaredDistance(points[row] ?? [], other));
  return argsort(squared.with(row, Number.MAX_VALUE)).slice(0, NEIGHBOURS);
}

/**
 * The share of each row's ten nearest neighbours that are among its ten nearest on the map.
 * @type {(rows: number[][], places: number[][]) => number}
 */
export function neighboursKept(rows, places) {
  const shares = rows.map((_, row) => {
    const onMap = neighboursOf(places, row);
    return neighboursOf(rows, row).filter((other) => onMap.includes(other)).length / NEIGHBOURS;
  });
  return average(shares);
}

/**
 * Spearman's correlation between the angles among the classes' means and their distances on the map.
 * @type {(rows: number[][], truth: (string | number)[], places: number[][]) => number}
 */
export function classesInPlace(rows, truth, places) {
  /** @type {(points: number[][]) => number[][]} */
  const meansOf = (points) =>
    [...new Set(truth)].map((name) => {
      const members = points.filter((_, row) => truth[row] === name);
      return (members[0] ?? []).map((_, at) => average(members.map((point) => Number(point[at]))));
    });
  /** @type {(means: number[][]) => number[]} */
  const ranksOfPairs = (means) =>
    argsort(
      argsort(
        means.flatMap((mean, at) =>
          means.slice(0, at).map((other) => squaredDistance(mean, other)),
        ),
      ),
    );
  const directions = meansOf(rows).map((mean) => {
    const length = Math.hypot(...mean);
    return mean.map((entry) => entry / length);
  });
  const ranks = ranksOfPairs(directions);
  const pairs = ranks.length;
  return (
    1 - (6 * squaredDistance(ranks, ranksOfPairs(meansOf(places)))) / (pairs * (pairs ** 2 - 1))
  );
}
