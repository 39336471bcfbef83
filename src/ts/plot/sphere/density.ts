// Densities on the sphere. They are found on a square grid in Lambert's equal-area projection, in which
// the hemisphere about the z axis is the unit disc, and the whole sphere a disc of radius √2.
import { ringsOf, ringsOfLogDensity } from "../core/contours.js";
import { extentOf, range } from "../core/numbers.js";
import type { Place } from "../core/shapes.js";
import type { PlotDensity } from "../types.js";
import { across, combine, type Triple, tripleAt, unit } from "./vectors.js";

const NODES = 91;
/** The grid reaches past the rim, so that contours meet it cleanly. */
const NET_REACH = 1.06;
/** Kamb's count is this many standard deviations for uniform points. */
const SIGMA = 3;
/** A narrower kernel would fall between the grid's nodes. */
const MOST_KAPPA = 1500;
/** A kernel is cut where its exponent falls below this. */
const LEAST_EXPONENT = -9;
/** Rows are first summed in this many cells each way, which are narrow beside any kernel. */
const CELLS = 200;
const MOST_LEVELS = 9;

/** Each gives the rings of one level, from the lowest. Kamb's are traced on first use, which a page can spread out. */
export type Contours = (() => Triple[][])[];

function fromDisc(x: number, y: number): Triple {
  const squared = Math.min(2, x * x + y * y);
  const scale = Math.sqrt(2 - squared);
  return [scale * x, scale * y, 1 - squared];
}

const alongGrid = (node: number, reach: number): number => reach * ((2 * node) / (NODES - 1) - 1);

function nodesOf(reach: number): Triple[] {
  return range(NODES * NODES).map((node) =>
    fromDisc(alongGrid(node % NODES, reach), alongGrid(Math.floor(node / NODES), reach)),
  );
}

/** A ring is drawn in to `rim` where it goes beyond. */
function onSphere(levels: Place[][][], reach: number, rim: number): Triple[][][] {
  const lift = ([column, row]: Place): Triple => {
    const x = alongGrid(column, reach);
    const y = alongGrid(row, reach);
    const beyond = Math.max(1, Math.hypot(x, y) / rim);
    return fromDisc(x / beyond, y / beyond);
  };
  return levels.map((rings) => rings.map((ring) => ring.map(lift)));
}

/** Each occupied cell's mean direction and count. Every point must have z ≥ 0. */
function summedInCells(points: Float64Array): { point: Triple; count: number }[] {
  const cells = new Map<number, { sum: [number, number, number]; count: number }>();
  for (let point = 0; 3 * point < points.length; point++) {
    const [x, y, z] = tripleAt(points, point);
    const scale = (CELLS - 1) / 2 / Math.sqrt(1 + z);
    const key = CELLS * Math.floor(CELLS / 2 + scale * y) + Math.floor(CELLS / 2 + scale * x);
    const cell = cells.get(key) ?? { sum: [0, 0, 0], count: 0 };
    if (cell.count++ === 0) cells.set(key, cell);
    cell.sum[0] += x;
    cell.sum[1] += y;
    cell.sum[2] += z;
  }
  return Array.from(cells.values(), ({ sum, count }) => ({ point: unit(sum), count }));
}

/**
 * Kamb's contours with exponential smoothing, after Vollmer, "C program for automatic contouring of
 * spherical orientation data using a modified Kamb method". At a node x the height is
 * (Σ exp(κ·(x·p − 1)) − ½) / s over the points p, where κ = 2·(1 + n / σ²) and s = √(n·(κ/2 − 1)) / κ
 * is the sum's standard deviation for uniform points. The `levels` and their `interval` are in those.
 */
export function kambContours(
  points: Float64Array,
  isAxial: boolean,
): { contours: Contours; levels: number[]; interval: number } {
  const count = points.length / 3;
  const kappa = Math.min(MOST_KAPPA, 2 * (1 + count / SIGMA ** 2));
  const deviation = Math.sqrt(count * (kappa / 2 - 1)) / kappa;
  const sums = new Float64Array(NODES * NODES);
  const nodesPerUnit = (NODES - 1) / (2 * NET_REACH);
  // Within the grid, the projection stretches no angle by more than a fifth.
  const window = 1.2 * nodesPerUnit * Math.acos(Math.max(-1, 1 + LEAST_EXPONENT / kappa));

  function addKernel([x, y, z]: Triple, weight: number): void {
    const [column = 0, row = 0] = [x, y].map(
      (entry) => (entry / Math.sqrt(Math.max(1e-9, 1 + z)) + NET_REACH) * nodesPerUnit,
    );
    const lastRow = Math.min(NODES - 1, row + window);
    for (let down = Math.max(0, Math.ceil(row - window)); down <= lastRow; down++) {
      const half = Math.sqrt(window ** 2 - (down - row) ** 2);
      const last = Math.min(NODES - 1, column + half);
      const nodeY = down / nodesPerUnit - NET_REACH;
      for (let along = Math.max(0, Math.ceil(column - half)); along <= last; along++) {
        // This is `fromDisc`, written out so that the first figure on a page makes no garbage.
        const nodeX = along / nodesPerUnit - NET_REACH;
        const squared = nodeX * nodeX + nodeY * nodeY;
        const cosine = Math.sqrt(2 - squared) * (x * nodeX + y * nodeY) + z * (1 - squared);
        const exponent = kappa * (cosine - 1);
        const node = down * NODES + along;
        if (exponent > LEAST_EXPONENT && cosine > 0)
          sums[node] = (sums[node] as number) + weight * Math.exp(exponent);
      }
    }
  }
  const lowestReach = Math.cos(Math.min(Math.PI / 2, window / nodesPerUnit));
  for (const { point, count: weight } of summedInCells(points)) {
    addKernel(point, weight);
    // Near the rim, an axis's other end reaches in from the far side. A direction is reflected in the rim.
    const mirrored: Triple = isAxial ? combine(point, -1) : [point[0], point[1], -point[2]];
    if (Math.hypot(point[0], point[1]) > 0.9 * lowestReach) addKernel(mirrored, weight);
  }
  const heights = sums.map((sum) => (sum - 0.5) / deviation);
  const [, peak] = extentOf(heights);
  const interval = 2 * Math.max(1, Math.ceil(peak / (2 * MOST_LEVELS)));
  // Uniform points reach √(n·κ/2) / κ deviations, which is about σ. A lower contour would mark nothing.
  const uniform = count / kappa / deviation;
  const levels = range(Math.max(0, Math.floor(peak / interval)))
    .map((level) => interval * (level + 1))
    .filter((level) => level > uniform);
  const contours = levels.map((level) => {
    let rings: Triple[][] | undefined;
    return (): Triple[][] => {
      rings ??= onSphere(ringsOf(heights, NODES, [level]), NET_REACH, 1).flat();
      return rings;
    };
  });
  return { contours, levels, interval };
}

/** A model's contours on a net. `toModel` gives the point that a direction with z ≥ 0 stands for. */
export function netContours(
  model: PlotDensity<number[]>,
  toModel: (point: Triple) => Triple,
): Contours {
  const logs = model.logDensity(nodesOf(NET_REACH).map((node) => [...unit(toModel(node))]));
  return onSphere(ringsOfLogDensity(logs, NODES, NODES), NET_REACH, 1).map((rings) => () => rings);
}

/** A model's contours within `angle` of `center`. */
export function capContours(model: PlotDensity<number[]>, center: Triple, angle: number): Contours {
  const [first, second] = across(center);
  const turned = ([x, y, z]: Triple): Triple =>
    unit(combine(combine(first, x, second, y), 1, center, z));
  const reach = Math.sqrt(1 - Math.cos(Math.min(Math.PI, angle)));
  const logs = model.logDensity(nodesOf(reach).map((node) => [...turned(node)]));
  const levels = onSphere(ringsOfLogDensity(logs, NODES, NODES), reach, Math.SQRT2);
  return levels.map((rings) => () => rings.map((ring) => ring.map(turned)));
}
