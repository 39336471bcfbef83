// Between rotation matrices and the other ways to write a rotation. Angles are in degrees.
import * as v from "valibot";
import { choice } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { flatten, type Like, type Matrix, matrixLayout, type Vector } from "../core/layout.js";
import { check, unlessIndex } from "../core/options.js";

/** Where the scalar part stands: first as in MATLAB, or last as in SciPy, ROS and Eigen's stored coefficients. */
export type QuaternionOrder = "wxyz" | "xyzw";

const RADIANS_PER_DEGREE = Math.PI / 180;
/** How far each entry of a matrix may be from that of the rotation which it is taken for. */
const ENTRY_TOLERANCE = 5e-3;
/** Gimbal lock is where the sine or cosine of half the middle angle is about this small. */
const GIMBAL_LOCK = 1e-9;
/** "zxz" or "ZYX", but not a mix of cases. */
const THREE_AXES = /^([xyz]{3}|[XYZ]{3})$/;
/** The "xx" of "xxy". */
const REPEATED_AXIS = /(.)\1/;
const quaternionOrder = choice("wxyz", "xyzw");
const axisSequence = v.custom<string>(
  (value) => typeof value === "string" && THREE_AXES.test(value) && !REPEATED_AXIS.test(value),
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
  const [xx = 0, xy = 0, xz = 0, yx = 0, yy = 0, yz = 0, zx = 0, zy = 0, zz = 0] = entries;
  // This is 4 q qᵀ for q = (w, x, y, z), so each row is a multiple of q.
  // The longest row loses the fewest digits.
  const multiples = [
    [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
    [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
    [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
    [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
  ];
  const [longest = []] = multiples.sort((one, other) => Math.hypot(...other) - Math.hypot(...one));
  const length = Math.hypot(...longest);
  const sign = Number(longest[0]) < 0 ? -1 : 1;
  const quaternion = longest.map((entry) => entry / length / sign);
  const fits =
    quaternion.every(Number.isFinite) &&
    fromQuaternion(quaternion)
      .flat()
      .every((entry, index) => Math.abs(entry - Number(entries[index])) < ENTRY_TOLERANCE);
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
    const angle = Number(turns[step]) * RADIANS_PER_DEGREE;
    const cos = Math.cos(angle);
    const sin = Math.sin(angle);
    // Multiplying on the left by a turn about `axis` mixes the rows of the other two axes.
    const i = (axis + 1) % 3;
    const j = (axis + 2) % 3;
    const first = rows[i] ?? [];
    const second = rows[j] ?? [];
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
  const { axes, isMoving } = fixedAxes(sequence);
  const [i = 0, j = 0, last = 0] = axes;
  const k = 3 - i - j;
  const repeatsAxis = last === i;
  // The quaternion's components along the axes i, j and k, made a right-handed frame.
  const [w = 0, ...vector] = toQuaternion(rotation);
  const parity = (j - i + 3) % 3 === 1 ? 1 : -1;
  const x = Number(vector[i]);
  const y = Number(vector[j]);
  const z = parity * Number(vector[k]);
  // Turns by α, β and γ about the fixed axes i, j and i have the quaternion
  //   a = cos(β/2) cos((γ + α)/2),  c = sin(β/2) cos((γ − α)/2),
  //   b = cos(β/2) sin((γ + α)/2),  d = sin(β/2) sin((γ − α)/2).
  // With three different axes, a quarter turn about the second makes the first and last alike.
  const [a, b, c, d] = repeatsAxis ? [w, x, y, z] : [w - y, x + z, y + w, z - x];
  const cosHalfMiddle = Math.hypot(a, b);
  const sinHalfMiddle = Math.hypot(c, d);
  let halfSum = Math.atan2(b, a);
  let halfDifference = Math.atan2(d, c);
  // In gimbal lock one of these is free, and is chosen to make the caller's third angle 0.
  const lockSign = isMoving ? 1 : -1;
  if (sinHalfMiddle < GIMBAL_LOCK) halfDifference = lockSign * halfSum;
  if (cosHalfMiddle < GIMBAL_LOCK) halfSum = lockSign * halfDifference;
  const angles = [
    halfSum - halfDifference,
    2 * Math.atan2(sinHalfMiddle, cosHalfMiddle) - (repeatsAxis ? 0 : Math.PI / 2),
    (halfSum + halfDifference) * (repeatsAxis ? 1 : parity),
  ].map(wrappedDegrees);
  return isMoving ? angles.reverse() : angles;
}

/** An angle in radians, as degrees from −180° to 180°. */
function wrappedDegrees(angle: number): number {
  return (angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI))) / RADIANS_PER_DEGREE;
}
