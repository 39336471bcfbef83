// Between rotation matrices and the other ways to write a rotation. Angles are in degrees.
import * as v from "valibot";
import { choice } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { flatten, type Like, type Matrix, matrixLayout, type Vector } from "../core/layout.js";
import { check, unlessIndex } from "../core/options.js";

/** Where the scalar part stands: first as in MATLAB, or last as in SciPy, ROS and Eigen's stored coefficients. */
export type QuaternionOrder = "wxyz" | "xyzw";

const DEGREES = Math.PI / 180;
const quaternionOrder = choice("wxyz", "xyzw");
const axisSequence = v.custom<string>(
  (value) =>
    typeof value === "string" && /^([xyz]{3}|[XYZ]{3})$/.test(value) && !/(.)\1/.test(value),
  'three axes, such as "ZYX" or "zxz", with no two alike in a row',
);

function isScalarLast(order: unknown): boolean {
  return check("order", quaternionOrder, unlessIndex(order) ?? "wxyz") === "xyzw";
}

/** The rotation matrix of a quaternion, by default [w, x, y, z]: a point of `rotations()`. */
export function fromQuaternion(quaternion: Like<Vector>, order: QuaternionOrder): Matrix;
export function fromQuaternion(quaternion: Like<Vector>): Matrix;
export function fromQuaternion(quaternion: Like<Vector>, order?: QuaternionOrder): Matrix {
  const given = [...flatten("the quaternion", quaternion, 4)];
  const entries = isScalarLast(order) ? [...given.slice(3), ...given.slice(0, 3)] : given;
  const length = Math.hypot(...entries);
  if (!(length > 0 && length < Number.POSITIVE_INFINITY))
    fail("off-manifold", `a quaternion of length ${length} is no rotation`);
  const [w = 0, x = 0, y = 0, z = 0] = entries.map((entry) => entry / length);
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
  ];
}

/** The unit quaternion of a rotation matrix, with w ≥ 0, by default as [w, x, y, z]. */
export function toQuaternion(rotation: Like<Matrix>, order: QuaternionOrder): Vector;
export function toQuaternion(rotation: Like<Matrix>): Vector;
export function toQuaternion(rotation: Like<Matrix>, order?: QuaternionOrder): Vector {
  const entries = flatten("the rotation", rotation, matrixLayout(3, 3));
  const [a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0, i = 0] = entries;
  // Each row is a multiple of the quaternion. The longest loses the fewest digits.
  const multiples = [
    [1 + a + e + i, h - f, c - g, d - b],
    [h - f, 1 + a - e - i, b + d, c + g],
    [c - g, b + d, 1 - a + e - i, f + h],
    [d - b, c + g, f + h, 1 - a - e + i],
  ];
  const [best = []] = multiples.sort((one, other) => Math.hypot(...other) - Math.hypot(...one));
  const quaternion = best.map(
    (entry) => entry / Math.hypot(...best) / (Number(best[0]) < 0 ? -1 : 1),
  );
  const fits =
    quaternion.every(Number.isFinite) &&
    fromQuaternion(quaternion)
      .flat()
      .every((entry, index) => Math.abs(entry - Number(entries[index])) < 5e-3);
  if (!fits)
    fail(
      "off-manifold",
      "the matrix is not a rotation: its columns must be orthonormal, with determinant +1",
    );
  return isScalarLast(order) ? [...quaternion.slice(1), ...quaternion.slice(0, 1)] : quaternion;
}

/** The axes as 0, 1 and 2, in the order in which they turn the fixed frame. */
function fixedAxes(sequence: unknown): { axes: number[]; isMoving: boolean } {
  const letters = check("sequence", axisSequence, sequence);
  const axes = [...letters.toLowerCase()].map((letter) => "xyz".indexOf(letter));
  const isMoving = letters !== letters.toLowerCase();
  return { axes: isMoving ? axes.reverse() : axes, isMoving };
}

/**
 * The rotation matrix of three Euler angles, in degrees. It is active: it turns a column vector, and
 * its transpose turns the frame. As in SciPy, capitals turn about the moving axes and small letters
 * about the fixed ones: yaw, pitch and roll are "ZYX", and Bunge's angles "ZXZ", transposed.
 */
export function fromEulerAngles(angles: Like<Vector>, sequence: string): Matrix {
  const { axes, isMoving } = fixedAxes(sequence);
  const turns = [...flatten("the angles", angles, 3)];
  if (isMoving) turns.reverse();
  const rows = [0, 1, 2].map((i) => [0, 1, 2].map((j) => Number(i === j)));
  for (const [step, axis] of axes.entries()) {
    const angle = Number(turns[step]) * DEGREES;
    const [cos, sin, i, j] = [Math.cos(angle), Math.sin(angle), (axis + 1) % 3, (axis + 2) % 3];
    const [first = [], second = []] = [rows[i], rows[j]];
    rows[i] = first.map((entry, column) => cos * entry - sin * Number(second[column]));
    rows[j] = first.map((entry, column) => sin * entry + cos * Number(second[column]));
  }
  return rows;
}

/**
 * The inverse of {@link fromEulerAngles}, in degrees. In gimbal lock, where the first and last axes
 * coincide, the third angle is 0.
 */
export function toEulerAngles(rotation: Like<Matrix>, sequence: string): Vector {
  const {
    axes: [i = 0, j = 0, last = 0],
    isMoving,
  } = fixedAxes(sequence);
  const [w = 0, ...vector] = toQuaternion(rotation);
  const k = 3 - i - j;
  const parity = (j - i + 3) % 3 === 1 ? 1 : -1;
  const [x, y, z] = [Number(vector[i]), Number(vector[j]), parity * Number(vector[k])];
  // With three different axes, a quarter turn about the second makes the first and last alike.
  const [a, b, c, d] = last === i ? [w, x, y, z] : [w - y, x + z, y + w, z - x];
  const [inner, outer] = [Math.hypot(a, b), Math.hypot(c, d)];
  let [halfSum, halfDifference] = [Math.atan2(b, a), Math.atan2(d, c)];
  const locked = isMoving ? 1 : -1;
  if (outer < 1e-9) halfDifference = locked * halfSum;
  if (inner < 1e-9) halfSum = locked * halfDifference;
  const angles = [
    halfSum - halfDifference,
    2 * Math.atan2(outer, inner) - (last === i ? 0 : Math.PI / 2),
    (halfSum + halfDifference) * (last === i ? 1 : parity),
  ].map((angle) => (angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI))) / DEGREES);
  return isMoving ? angles.reverse() : angles;
}
