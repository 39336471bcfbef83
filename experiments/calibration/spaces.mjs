// The manifolds of the calibration table, and points on them from coordinates.
import * as ms from "manifold-stats";
import { range } from "../lib/report.mjs";
import { combine, times } from "../scoreboard/random.mjs";

/**
 * @typedef {object} Space
 * @property {any} manifold Its points differ in type from space to space.
 * @property {any} center
 * @property {number | number[]} reach The unit along each axis: about the distance to the cut locus.
 * @property {(point: any) => any} round Rounds a point as a user's notation would.
 * @property {((normals: (count: number) => number[]) => any) | undefined} [uniform]
 * @property {boolean} [isSlow] Whether a distance takes microseconds.
 */

const DEGREE = Math.PI / 180;

/** @type {(value: number, step: number) => number} */
const toStep = (value, step) => step * Math.round(value / step);

/** @type {(step: number) => (point: any) => any} */
function entriesTo(step) {
  /** @type {(part: any) => any} */
  const round = (part) => (Array.isArray(part) ? part.map(round) : toStep(part, step));
  return round;
}

/** @type {(point: number[]) => number[]} */
function anglesToTenDegrees([x = 0, y = 0, z = 0]) {
  const azimuth = toStep(Math.atan2(y, x), 10 * DEGREE);
  const elevation = toStep(Math.atan2(z, Math.hypot(x, y)), 10 * DEGREE);
  return [
    ...times([Math.cos(azimuth), Math.sin(azimuth)], Math.cos(elevation)),
    Math.sin(elevation),
  ];
}

/** @type {(values: number[], width: number) => number[][]} */
export const inRows = (values, width) =>
  range(values.length / width).map((row) => values.slice(row * width, (row + 1) * width));

const compass = ms.circle({ period: 360 });
const quaternions = ms.rotations({ as: "wxyz" });
const direction = [0.48, 0.6, 0.64];

/** @type {Record<string, Space>} */
export const spaces = {
  circle: {
    manifold: compass,
    center: 7,
    reach: 180,
    round: (angle) => toStep(angle, 22.5) % 360,
    uniform: (normals) =>
      Math.atan2(.../** @type {[number, number]} */ (normals(2))) / DEGREE + 180,
  },
  sphere: {
    manifold: ms.sphere(2),
    center: direction,
    reach: Math.PI,
    round: anglesToTenDegrees,
    uniform: (normals) => normals(3),
  },
  axes: {
    manifold: ms.axes(2),
    center: direction,
    reach: Math.PI / 2,
    round: anglesToTenDegrees,
    uniform: (normals) => normals(3),
  },
  torus: {
    manifold: ms.product(compass, compass),
    center: [7, 200],
    reach: 180,
    round: entriesTo(10),
    uniform: (normals) => range(2).map(() => spaces.circle?.uniform?.(normals)),
  },
  rotations: {
    manifold: quaternions,
    center: [0.8, 0.2, -0.4, 0.4],
    reach: Math.PI,
    round: entriesTo(0.05),
    uniform: (normals) => normals(4),
  },
  "poses in mm": {
    manifold: ms.product(ms.euclidean(3), quaternions),
    center: [
      [300, -120, 1000],
      [0.8, 0.2, -0.4, 0.4],
    ],
    reach: [1000, 1000, 300, Math.PI, Math.PI, Math.PI],
    round: entriesTo(0.05),
  },
  "euclidean(8)": {
    manifold: ms.euclidean(8),
    center: range(8),
    reach: 10,
    round: entriesTo(1),
  },
  "hyperbolic(3)": {
    manifold: ms.hyperbolic(3),
    center: [0.1, 0.2, 0],
    reach: 2,
    round: entriesTo(0.02),
  },
  "spd(3)": {
    manifold: ms.spd(3),
    center: inRows([2, 0.5, 0, 0.5, 2, 0, 0, 0, 3], 3),
    reach: 3,
    round: entriesTo(0.05),
    isSlow: true,
  },
  "stiefel(3, 2)": {
    manifold: ms.stiefel(3, 2),
    center: inRows([0.6, 0, 0.8, 0, 0, 1], 2),
    reach: 2.8,
    round: entriesTo(0.05),
    uniform: (normals) => inRows(normals(6), 2),
    isSlow: true,
  },
  "grassmann(4, 2)": {
    manifold: ms.grassmann(4, 2),
    center: inRows([0.6, 0, 0.8, 0, 0, 0.8, 0, 0.6], 2),
    reach: Math.PI / 2,
    round: entriesTo(0.05),
    uniform: (normals) => inRows(normals(8), 2),
    isSlow: true,
  },
  "planarShapes(4)": {
    manifold: ms.planarShapes(4),
    center: inRows([0.5, 0.1, -0.1, 0.5, -0.5, -0.1, 0.1, -0.5], 2),
    reach: Math.PI / 2,
    round: entriesTo(0.05),
    uniform: (normals) => inRows(normals(8), 2),
  },
  "spatialShapes(4)": {
    manifold: ms.spatialShapes(4),
    center: inRows([3, 2, 2, 3, -2, -2, -3, 2, -2, -3, -2, 2], 3),
    reach: 0.7,
    round: entriesTo(0.02),
    isSlow: true,
  },
};

/** @type {(point: any) => number[]} */
const entriesOf = (point) => [point].flat(3);

/**
 * The map from tangent coordinates at the center to points. With a `shift`, the cloud is moved that
 * far along the first axis, by parallel transport.
 * @param {Space} space
 * @param {number} [shift]
 * @returns {(coordinates: number[][]) => any[]}
 */
export function placer({ manifold, center, reach }, shift = 0) {
  const start = manifold.project(center);
  /** @type {any[]} */
  const basis = manifold.tangentBasis(start);
  /** @type {(origin: any, vectors: any[], coordinates: number[][]) => any[]} */
  const walk = (origin, vectors, coordinates) => {
    const steps = vectors.map((vector, axis) =>
      times(entriesOf(vector), Number(typeof reach === "number" ? reach : reach[axis])),
    );
    const zero = times(entriesOf(origin), 0);
    const data = new Float64Array(coordinates.length * zero.length);
    for (const [row, factors] of coordinates.entries())
      data.set(combine(zero, steps, factors), row * zero.length);
    return manifold.expAll(origin, { data, shape: [coordinates.length, zero.length] });
  };
  const [origin] = walk(start, basis, [basis.map((_, axis) => (axis === 0 ? shift : 0))]);
  const carried = basis.map((vector) => manifold.transport(start, origin, vector));
  return (coordinates) => walk(origin, carried, coordinates);
}
