// Lambert's projection of a hemisphere onto the unit disc, as on a Schmidt net, and densities on it.
import { contours } from "d3-contour";

const GRID = 71;
/** The grid reaches past the rim, so that contours meet it cleanly. */
const REACH = 1.06;
const MOST_COUNTED = 1500;

export interface Density {
  /** Rings on the disc for each level, from the lowest. */
  levels: number[][][][];
  /** In standard deviations of the count that uniform points would give. */
  interval: number;
}

/**
 * East is x and north is y. An axis is shown by its lower end. A direction that points up keeps its
 * bearing, as in palaeomagnetism.
 */
export function toDisc(
  east: number,
  north: number,
  up: number,
  isAxial: boolean,
): [number, number] {
  const scale = (isAxial && up > 0 ? -1 : 1) / Math.sqrt(1 + Math.abs(up));
  return [scale * east, scale * north];
}

export function fromDisc(x: number, y: number): [east: number, north: number, up: number] {
  const squared = x * x + y * y;
  const scale = Math.sqrt(Math.max(0, 2 - squared));
  return [scale * x, scale * y, squared - 1];
}

/** Kamb's contours with exponential smoothing (Vollmer, "C program for automatic contouring of spherical orientation data"). */
export function kambDensity(points: ArrayLike<number>, isAxial: boolean): Density {
  const count = Math.min(points.length / 3, MOST_COUNTED);
  const kappa = (isAxial ? 2 : 1) * (1 + count / 9);
  const deviation = Math.sqrt((count * (isAxial ? kappa / 2 - 1 : (kappa - 1) / 4)) / kappa ** 2);
  const sample = Array.from({ length: count }, (_, index) => {
    const at = 3 * Math.floor((index * points.length) / 3 / count);
    const up = Number(points[at + 2]);
    return { x: Number(points[at]), y: Number(points[at + 1]), z: isAxial ? up : -Math.abs(up) };
  });
  const along = (step: number): number => REACH * ((2 * step) / (GRID - 1) - 1);
  const values = Array.from({ length: GRID * GRID }, (_, cell) => {
    const [across, down] = [along(cell % GRID), along(Math.floor(cell / GRID))];
    if (Math.hypot(across, down) > REACH) return 0;
    const [east, north, up] = fromDisc(across, down);
    let sum = 0;
    for (const { x, y, z } of sample) {
      const cosine = east * x + north * y + up * z;
      const exponent = kappa * ((isAxial ? Math.abs(cosine) : cosine) - 1);
      if (exponent > -10) sum += Math.exp(exponent);
    }
    return sum / deviation / (isAxial ? 1 : 2);
  });
  const peak = Math.max(...values);
  const interval = 2 * Math.max(1, Math.ceil(peak / 14));
  const tracer = contours().size([GRID, GRID]);
  const inside = ([column = 0, row = 0]: number[]): number[] => {
    const [x, y] = [along(column - 0.5), along(row - 0.5)];
    const beyond = Math.max(1, Math.hypot(x, y));
    return [x / beyond, y / beyond];
  };
  // Uniform points count three deviations, so a lower contour would mark nothing.
  const levels = Array.from(
    { length: Math.floor(peak / interval) },
    (_, level) => interval * (level + 1),
  )
    .filter((level) => level > 3)
    .map((level) =>
      tracer
        .contour(values, level)
        .coordinates.flat()
        .map((ring) => ring.map(inside)),
    );
  return { levels, interval };
}
