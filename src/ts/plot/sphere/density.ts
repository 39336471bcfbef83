// Densities on the sphere. They are found on a square grid in Lambert's equal-area projection, in which
// the hemisphere about the z axis is the unit disc, and the whole sphere a disc of radius √2.
import { ringsOf, ringsOfLogDensity } from "../core/contours.js";
import { extentOf, range } from "../core/numbers.js";
import type { Place } from "../core/shapes.js";
import type { PlotDensity } from "../types.js";
import { combine, type Triple, tangentBasis, tripleAt, unit } from "./vectors.js";

/** The grid has this many nodes each way. */
const NODES = 91;
/** The grid reaches past the rim, so that contours meet it cleanly. */
const NET_EXTENT = 1.06;
/** Kamb's σ: the kernel is so wide that uniform points' expected count is this many standard deviations. */
const SIGMA = 3;
/** A narrower kernel would fall between the grid's nodes. */
const MOST_KAPPA = 1500;
/** A kernel is cut where its exponent falls below this. */
const LEAST_EXPONENT = -9;
/** Within the grid, the projection stretches no angle by more than this factor. */
const MOST_STRETCH = 1.2;
/** Points are first binned in this many cells each way, which are narrow beside any kernel. */
const CELLS = 200;
const MOST_LEVELS = 9;

/** Each gives the rings of one level, from the lowest. Kamb's are traced on first use, which a page can spread out. */
export type Contours = (() => Triple[][])[];

/**
 * Lambert's projection takes a unit vector (X, Y, Z) to (x, y) = (X, Y) / √(1 + Z). This is its
 * inverse, (x √(2 − r²), y √(2 − r²), 1 − r²), where r² = x² + y².
 */
function fromDisc(x: number, y: number): Triple {
  const squared = Math.min(2, x * x + y * y);
  const scale = Math.sqrt(2 - squared);
  return [scale * x, scale * y, 1 - squared];
}

/** The coordinate of a column or a row, on a grid that runs from −extent to extent. */
const alongGrid = (node: number, extent: number): number => extent * ((2 * node) / (NODES - 1) - 1);

function nodesOf(extent: number): Triple[] {
  return range(NODES * NODES).map((node) =>
    fromDisc(alongGrid(node % NODES, extent), alongGrid(Math.floor(node / NODES), extent)),
  );
}

/** From rings on the grid to rings of unit vectors. Points beyond the radius `rim` are moved onto it. */
function onSphere(levels: Place[][][], extent: number, rim: number): Triple[][][] {
  const lift = ([column, row]: Place): Triple => {
    const x = alongGrid(column, extent);
    const y = alongGrid(row, extent);
    const beyond = Math.max(1, Math.hypot(x, y) / rim);
    return fromDisc(x / beyond, y / beyond);
  };
  return levels.map((rings) => rings.map((ring) => ring.map(lift)));
}

/** Each occupied cell's mean direction and count. Every point must have z ≥ 0. */
function binned(points: Float64Array): { point: Triple; count: number }[] {
  const cells = new Map<number, { sum: [number, number, number]; count: number }>();
  for (let point = 0; 3 * point < points.length; point++) {
    const [x, y, z] = tripleAt(points, point);
    const scale = (CELLS - 1) / 2 / Math.sqrt(1 + z);
    const key = CELLS * Math.floor(CELLS / 2 + scale * y) + Math.floor(CELLS / 2 + scale * x);
    const cell = cells.get(key) ?? { sum: [0, 0, 0], count: 0 };
    if (cell.count === 0) cells.set(key, cell);
    cell.count++;
    cell.sum[0] += x;
    cell.sum[1] += y;
    cell.sum[2] += z;
  }
  return Array.from(cells.values(), ({ sum, count }) => ({ point: unit(sum), count }));
}

/** At each node x of the net's grid, Σ exp(κ (x·p − 1)) over the points p. */
function kernelSums(points: Float64Array, kappa: number, isAxial: boolean): Float64Array {
  const sums = new Float64Array(NODES * NODES);
  const nodesPerUnit = (NODES - 1) / (2 * NET_EXTENT);
  const cutoffAngle = Math.acos(Math.max(-1, 1 + LEAST_EXPONENT / kappa));
  // In nodes, the radius of the disc that a kernel is added to.
  const window = MOST_STRETCH * nodesPerUnit * cutoffAngle;

  function addKernel([x, y, z]: Triple, weight: number): void {
    const [column = 0, row = 0] = [x, y].map(
      (entry) => (entry / Math.sqrt(Math.max(1e-9, 1 + z)) + NET_EXTENT) * nodesPerUnit,
    );
    const lastRow = Math.min(NODES - 1, row + window);
    for (let down = Math.max(0, Math.ceil(row - window)); down <= lastRow; down++) {
      const halfChord = Math.sqrt(window ** 2 - (down - row) ** 2);
      const last = Math.min(NODES - 1, column + halfChord);
      const nodeY = down / nodesPerUnit - NET_EXTENT;
      for (let along = Math.max(0, Math.ceil(column - halfChord)); along <= last; along++) {
        // This is `fromDisc`, written out so that the first figure on a page makes no garbage.
        const nodeX = along / nodesPerUnit - NET_EXTENT;
        const squared = nodeX * nodeX + nodeY * nodeY;
        const cosine = Math.sqrt(2 - squared) * (x * nodeX + y * nodeY) + z * (1 - squared);
        const exponent = kappa * (cosine - 1);
        const node = down * NODES + along;
        if (exponent > LEAST_EXPONENT && cosine > 0)
          sums[node] = (sums[node] as number) + weight * Math.exp(exponent);
      }
    }
  }
  // A kernel reaches the rim if its point is further than about this from the vertical axis.
  const nearRim = Math.cos(Math.min(Math.PI / 2, window / nodesPerUnit));
  for (const { point, count } of binned(points)) {
    addKernel(point, count);
    // Near the rim, an axis's other end reaches in from the far side. A direction is reflected in the rim.
    const [x, y, z] = point;
    const mirrored: Triple = isAxial ? combine(point, -1) : [x, y, -z];
    if (Math.hypot(x, y) > 0.9 * nearRim) addKernel(mirrored, count);
  }
  return sums;
}

/**
 * Kamb's contours with exponential smoothing, after Vollmer, "C program for automatic contouring of
 * spherical orientation data using a modified Kamb method". For n points p, the height at a node x is
 *
 *     (Σ exp(κ (x·p − 1)) − ½) / s,   where κ = 2 (1 + n / σ²) and s = √(n (κ/2 − 1)) / κ.
 *
 * s is the sum's standard deviation for uniform points. The `levels` and their `interval` are in
 * units of s.
 */
export function kambContours(
  points: Float64Array,
  isAxial: boolean,
): { contours: Contours; levels: number[]; interval: number } {
  const count = points.length / 3;
  const kappa = Math.min(MOST_KAPPA, 2 * (1 + count / SIGMA ** 2));
  const deviation = Math.sqrt(count * (kappa / 2 - 1)) / kappa;
  const heights = kernelSums(points, kappa, isAxial).map((sum) => (sum - 0.5) / deviation);
  const [, peak] = extentOf(heights);
  const interval = 2 * Math.max(1, Math.ceil(peak / (2 * MOST_LEVELS)));
  // Uniform points have an expected sum of n / κ, which is σ deviations unless κ was capped.
  // A lower contour would mark nothing.
  const uniform = count / kappa / deviation;
  const levels = range(Math.max(0, Math.floor(peak / interval)))
    .map((level) => interval * (level + 1))
    .filter((level) => level > uniform);
  const contours = levels.map((level) => {
    let rings: Triple[][] | undefined;
    return (): Triple[][] => {
      rings ??= onSphere(ringsOf(heights, NODES, [level]), NET_EXTENT, 1).flat();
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
  const logs = model.logDensity(nodesOf(NET_EXTENT).map((node) => [...unit(toModel(node))]));
  return onSphere(ringsOfLogDensity(logs, NODES, NODES), NET_EXTENT, 1).map((rings) => () => rings);
}

/** A model's contours within `angle` of `center`. */
export function capContours(model: PlotDensity<number[]>, center: Triple, angle: number): Contours {
  const [first, second] = tangentBasis(center);
  const aboutCenter = ([x, y, z]: Triple): Triple =>
    unit(combine(combine(first, x, second, y), 1, center, z));
  // The projection puts an angle θ from the centre at the radius √(1 − cos θ).
  const extent = Math.sqrt(1 - Math.cos(Math.min(Math.PI, angle)));
  const logs = model.logDensity(nodesOf(extent).map((node) => [...aboutCenter(node)]));
  const levels = onSphere(ringsOfLogDensity(logs, NODES, NODES), extent, Math.SQRT2);
  return levels.map((rings) => () => rings.map((ring) => ring.map(aboutCenter)));
}
