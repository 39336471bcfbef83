// A frame is drawn as the tips of its axes. A plain vector is a frame of one.
import { fail } from "../../core/errors.js";
import { type Layout, matrixLayout } from "../../core/layout.js";
import { type Coloring, NO_GROUP } from "../core/coloring.js";
import { range } from "../core/numbers.js";
import { shapeOfPoint } from "../core/options.js";

export const AXIS_NAMES = ["x", "y", "z"];
/** Red, green and blue, as is usual for axes, in the shades of the groups' palette. */
const AXIS_COLORS = ["#d55e00", "#009e73", "#0f7fc4"];

/** `axes` is absent for vectors. With no points, the means show whether they are vectors or frames. */
export function layoutOf(points: unknown, means: unknown): { layout: Layout; axes?: number } {
  const given = shapeOfPoint(points);
  const [length = 3, axes] = given.length > 0 ? given : shapeOfPoint(means);
  if (length === 4 && axes === undefined)
    fail(
      "invalid-input",
      "points have 4 entries; turn quaternions into matrices with fromQuaternion",
    );
  if (axes === undefined) return { layout: 3 };
  if (length !== 3 || axes < 1 || axes > 3)
    fail(
      "invalid-input",
      `points are ${length}×${axes} matrices; expected frames in space, 3×1 to 3×3`,
    );
  return { layout: matrixLayout(3, axes), axes };
}

/** From matrices by rows to their columns, one after another. */
export function tipsOf(values: Float64Array, axes: number): Float64Array {
  if (axes === 1) return values;
  return values.map((_, at) => {
    const within = at % (3 * axes);
    const matrixStart = at - within;
    const row = within % 3;
    const column = Math.floor(within / 3);
    return values[matrixStart + row * axes + column] as number;
  });
}

/** Colours each tip by its axis. Each is then a row of its own. */
export function byAxis(coloring: Coloring, axes: number): Coloring {
  const count = coloring.groups.length * axes;
  return {
    ...coloring,
    groups: new Int32Array(count).fill(NO_GROUP),
    shades: new Int32Array(count).map((_, tip) => tip % axes),
    colorOfShade: (axis) => AXIS_COLORS[axis],
    entries: range(axes).map((axis) => ({
      name: `${AXIS_NAMES[axis]} axis`,
      color: AXIS_COLORS[axis],
      mark: "dot",
    })),
  };
}
