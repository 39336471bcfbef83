import { type Manifold, type Matrix, rotations } from "manifold-stats";
import { fromEulerAngles, fromQuaternion, toEulerAngles, toQuaternion } from "manifold-stats/io";
import type { UserData } from "../../shell/data";
import { angleInDegrees, signed } from "../formats";
import { overlaysIn } from "../scores";
import type { Job, Space } from "../space";
import { EULER } from "./forms";

/** How a row becomes a matrix and back, each with the code for it. */
interface Notation extends Pick<Space<Matrix>, "write" | "writeCode"> {
  read(row: number[]): Matrix;
  readCode: string;
  decimals: number;
}

const NO_SYMMETRY =
  "Each rotation is taken as it is. A crystal’s symmetry is not allowed for, so equivalent orientations count as different.";

const cross = ([a = 0, b = 0, c = 0]: number[], [d = 0, e = 0, f = 0]: number[]): number[] => [
  b * f - c * e,
  c * d - a * f,
  a * e - b * d,
];

/** The third axis is made from the first two. One that is given must agree with it. */
function ofAxes({ form, width }: UserData, manifold: Manifold<Matrix>): Notation {
  const count = width / 3;
  const entryOf = (coordinate: number, axis: number): number =>
    form === "rowMajor" ? coordinate * count + axis : 3 * axis + coordinate;
  const places = [0, 1, 2].map((axis) => [0, 1, 2].map((coordinate) => entryOf(coordinate, axis)));
  return {
    read(row) {
      const [x = [], y = [], given = []] = places.map((entries) =>
        entries.map((entry) => Number(row[entry])),
      );
      const z = cross(x, y);
      const isLeftHanded =
        count === 3 && z.reduce((sum, entry, at) => sum + entry * Number(given[at]), 0) < 0;
      if (isLeftHanded)
        throw new Error(
          "its axes are left-handed, so it is no rotation. Reverse one of them, or choose only two.",
        );
      return manifold.project([0, 1, 2].map((at) => [x[at], y[at], z[at]].map(Number)));
    },
    readCode: "rotations().project, of its first two axes and their cross product",
    write(rotation) {
      const row = new Array<number>(width);
      for (const [axis, entries] of places.slice(0, count).entries())
        for (const [coordinate, entry] of entries.entries())
          row[entry] = Number(rotation[coordinate]?.[axis]);
      return row;
    },
    writeCode: "mean",
    decimals: 3,
  };
}

function notationOf(data: UserData, manifold: Manifold<Matrix>): Notation {
  if (data.form === "quaternion")
    return {
      read: (row) => fromQuaternion(row),
      readCode: "fromQuaternion(row)",
      write: (rotation) => toQuaternion(rotation),
      writeCode: "toQuaternion(mean)",
      decimals: 4,
    };
  const euler = EULER[data.form];
  if (!euler) return ofAxes(data, manifold);
  const { sequence, degreesPerUnit } = euler;
  const isDegrees = degreesPerUnit === 1;
  return {
    read: (row) =>
      fromEulerAngles(
        row.map((angle) => angle * degreesPerUnit),
        sequence,
      ),
    readCode: `fromEulerAngles(${isDegrees ? "row" : "row.map((angle) => angle * (180 / Math.PI))"}, "${sequence}")`,
    write: (rotation) => toEulerAngles(rotation, sequence).map((angle) => angle / degreesPerUnit),
    writeCode: `toEulerAngles(mean, "${sequence}")${isDegrees ? "" : ".map((angle) => angle / (180 / Math.PI))"}`,
    decimals: isDegrees ? 2 : 4,
  };
}

export function open({ data, script }: Job): Space<Matrix> {
  const manifold = script.step("manifold", "rotations()", rotations());
  const { read, readCode, write, writeCode, decimals } = notationOf(data, manifold);
  const points = script.convert(data, readCode, read);
  return {
    manifold,
    points,
    noun: "rotations",
    write,
    writeCode,
    headings: data.columns,
    format: (rotation) => write(rotation).map((entry) => signed(entry.toFixed(decimals))),
    formatDistance: angleInDegrees,
    unit: "radians",
    diameter: Math.PI,
    mayBeUniform: true,
    remarks: data.form.startsWith("bunge") ? [NO_SYMMETRY] : [],
    draw: (layers) => [script.draw("The turned axes", "globe", { points, ...overlaysIn(layers) })],
  };
}
