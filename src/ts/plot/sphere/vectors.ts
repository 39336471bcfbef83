// Unit vectors in space, and the curves that they lie on.
import { fail } from "../../core/errors.js";
import { clamp, range } from "../core/numbers.js";
import { type Oval, projectedEllipse } from "../core/overlays.js";

export type Triple = readonly [x: number, y: number, z: number];

export const DEGREE = Math.PI / 180;
const OUTLINE_STEPS = 72;
/** Curves are drawn as straight pieces of at most this angle. */
const LONGEST_PIECE = 3 * DEGREE;

export const inner = (a: Triple, b: Triple): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** ofA · a + ofB · b. Without b, it scales a. */
export function combine(a: Triple, ofA: number, b: Triple = a, ofB = 0): Triple {
  return [ofA * a[0] + ofB * b[0], ofA * a[1] + ofB * b[1], ofA * a[2] + ofB * b[2]];
}

/** A zero vector gives the z axis. */
export function unit(vector: Triple): Triple {
  const length = Math.hypot(...vector);
  return length > 0 ? combine(vector, 1 / length) : [0, 0, 1];
}

function cross(a: Triple, b: Triple): Triple {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** Two unit vectors that are perpendicular to each other and to this one. */
export function tangentBasis(vector: Triple): [Triple, Triple] {
  const notParallel: Triple = Math.abs(vector[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0];
  const first = unit(cross(vector, notParallel));
  return [first, cross(vector, first)];
}

export function tripleAt(values: ArrayLike<number>, index = 0): Triple {
  return [
    values[3 * index] as number,
    values[3 * index + 1] as number,
    values[3 * index + 2] as number,
  ];
}

export function triplesOf(values: ArrayLike<number>): Triple[] {
  return range(values.length / 3).map((index) => unit(tripleAt(values, index)));
}

/** Scales each vector to length 1, in place. */
export function normalize(name: string, values: Float64Array, perRow = 1): Float64Array {
  for (let at = 0; at < values.length; at += 3) {
    const x = values[at] as number;
    const y = values[at + 1] as number;
    const z = values[at + 2] as number;
    const squared = x * x + y * y + z * z;
    // Math.hypot is needed only where the squares may have underflowed or overflowed.
    const length = squared > 1e-200 && squared < 1e200 ? Math.sqrt(squared) : Math.hypot(x, y, z);
    if (length === 0)
      fail(
        "invalid-input",
        `${name}: row ${Math.floor(at / 3 / perRow)} has a zero vector, which has no direction`,
      );
    values[at] = x / length;
    values[at + 1] = y / length;
    values[at + 2] = z / length;
  }
  return values;
}

/**
 * An ellipse in the tangent plane at the centre c, mapped to the sphere by
 * Exp(v) = cos ‖v‖ · c + sin ‖v‖ · v / ‖v‖. With a `radius` in radians it is a circle, and `axes` is
 * not used. One that reaches the antipode has no outline.
 */
export function outlineOf(centerGiven: Triple, axes: Triple[], radius?: number): Triple[] {
  const center = unit(centerGiven);
  const [first, second] = tangentBasis(center);
  const { major, minor, angle } =
    radius === undefined
      ? projectedEllipse(axes.map((axis) => [inner(axis, first), inner(axis, second)]))
      : { major: radius, minor: radius, angle: 0 };
  if (!(major > 0 && major < Math.PI)) return [];
  const majorAxis = combine(first, Math.cos(angle), second, Math.sin(angle));
  const minorAxis = combine(first, -Math.sin(angle), second, Math.cos(angle));
  return range(OUTLINE_STEPS + 1).map((step) => {
    const phase = (2 * Math.PI * step) / OUTLINE_STEPS;
    const tangent = combine(majorAxis, major * Math.cos(phase), minorAxis, minor * Math.sin(phase));
    const length = Math.hypot(...tangent);
    return combine(center, Math.cos(length), unit(tangent), Math.sin(length));
  });
}

export function outlineOfOval({ center, axes, radius }: Oval): Triple[] {
  return outlineOf(
    tripleAt(center),
    axes.map((axis) => tripleAt(axis)),
    radius,
  );
}

/** The whole circle that has this pole. */
export function greatCircle(pole: Triple): Triple[] {
  return outlineOf(pole, [], Math.PI / 2);
}

/**
 * Fills in the geodesics between points. A share t of the way from a to b, which are an angle θ apart,
 * is the direction of sin((1 − t) θ) a + sin(t θ) b. An axis is taken by its end that is nearer to a.
 */
export function alongGeodesics(points: Triple[], isAxial: boolean): Triple[] {
  const filled = points.slice(0, 1);
  for (const given of points.slice(1)) {
    const from = filled.at(-1) as Triple;
    const to = isAxial && inner(from, given) < 0 ? combine(given, -1) : given;
    const angle = Math.acos(clamp(inner(from, to), -1, 1));
    const pieces = Math.ceil(angle / LONGEST_PIECE);
    for (let piece = 1; piece < pieces; piece++) {
      const share = piece / pieces;
      filled.push(unit(combine(from, Math.sin((1 - share) * angle), to, Math.sin(share * angle))));
    }
    filled.push(to);
  }
  return filled;
}

/** Of a vector with x toward 0°N 0°E and z toward the north pole, in degrees. */
export function longitudeLatitude([x, y, z]: Triple): [number, number] {
  return [Math.atan2(y, x) / DEGREE, Math.atan2(z, Math.hypot(x, y)) / DEGREE];
}
