// Contours of a density that is known on a grid.
import { contours } from "d3-contour";
import { readLogDensities } from "./options.js";
import type { Place } from "./shapes.js";

/** A fitted density's contours are at these shares of its peak. */
const SHARES = [0.02, 0.1, 0.25, 0.45, 0.7];
export const SHARES_NOTE = `Contours at ${SHARES.map((share) => 100 * share).join(", ")}% of the peak density`;

/** The rings at each level, in columns and rows of the grid. */
export function ringsOf(values: ArrayLike<number>, columns: number, levels: number[]): Place[][][] {
  const heights = Array.from(values);
  const tracer = contours().size([columns, heights.length / columns]);
  // d3 puts each value at the middle of a cell.
  const onGrid = ([column = 0, row = 0]: number[]): Place => [column - 0.5, row - 0.5];
  return levels.map((level) =>
    tracer
      .contour(heights, level)
      .coordinates.flat()
      .map((ring) => ring.map(onGrid)),
  );
}

/** The rings on which exp(log f − max log f) equals each of `SHARES`. */
export function ringsOfLogDensity(
  logs: ArrayLike<number>,
  columns: number,
  rows: number,
): Place[][][] {
  return ringsOf(readLogDensities(logs, columns * rows), columns, SHARES);
}
