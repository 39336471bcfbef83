// Between the notations of the sciences and points on manifolds. Angles are in degrees.
import { fail } from "../core/errors.js";
import { flatten, type Like, type Matrix, matrixLayout, type Vector } from "../core/layout.js";
import { check, choice, real } from "../core/options.js";

/**
 * The order of a symmetric 3×3 tensor's six entries.
 * - "upper": xx, xy, xz, yy, yz, zz (FSL, ITK)
 * - "lower": xx, xy, yy, xz, yz, zz (NIfTI, DIPY)
 * - "diagonal": xx, yy, zz, xy, xz, yz (MRtrix)
 * - "voigt": xx, yy, zz, yz, xz, xy
 */
export type TensorOrder = "upper" | "lower" | "diagonal" | "voigt";

type Six = [number, number, number, number, number, number];

const DEGREES = Math.PI / 180;
/** For each order, where its entries are in a matrix laid out by rows. */
const PLACES: Record<TensorOrder, Six> = {
  upper: [0, 1, 2, 4, 5, 8],
  lower: [0, 1, 4, 2, 5, 8],
  diagonal: [0, 4, 8, 1, 2, 5],
  voigt: [0, 4, 8, 5, 2, 1],
};
const tensorOrder = choice("upper", "lower", "diagonal", "voigt");

function radians(name: string, degrees: unknown, low = -720, high = 720): number {
  const value = check(name, real, degrees, "invalid-input");
  if (value < low || value > high)
    fail("invalid-input", `${name} must be between ${low}° and ${high}°, not ${value}`);
  return value * DEGREES;
}

function direction(elevation: number, azimuth: number): Vector {
  return [
    Math.cos(elevation) * Math.cos(azimuth),
    Math.cos(elevation) * Math.sin(azimuth),
    Math.sin(elevation),
  ];
}

/** Elevation, and azimuth from −180° to 180°. */
function anglesOf(vector: unknown): [number, number] {
  const [x = 0, y = 0, z = 0] = flatten("the vector", vector, 3);
  if (x === 0 && y === 0 && z === 0) fail("off-manifold", "the zero vector has no direction");
  return [Math.atan2(z, Math.hypot(x, y)) / DEGREES, Math.atan2(y, x) / DEGREES];
}

/** A point of `sphere(2)`, with x toward 0°N 0°E and z toward the north pole. */
export function fromLatLon(latitude: number, longitude: number): Vector {
  return direction(radians("latitude", latitude, -90, 90), radians("longitude", longitude));
}

/** The inverse of {@link fromLatLon}. */
export function toLatLon(vector: Like<Vector>): { latitude: number; longitude: number } {
  const [latitude, longitude] = anglesOf(vector);
  return { latitude, longitude };
}

/** A point of `sphere(2)`, with x north, y east and z down. Trend and plunge convert alike. */
export function fromDecInc(declination: number, inclination: number): Vector {
  return direction(
    radians("inclination", inclination, -90, 90),
    radians("declination", declination),
  );
}

/** The inverse of {@link fromDecInc}, with the declination from 0° to 360°. */
export function toDecInc(vector: Like<Vector>): { declination: number; inclination: number } {
  const [inclination, azimuth] = anglesOf(vector);
  return { declination: (azimuth + 360) % 360, inclination };
}

/** A plane's downward pole, with x north, y east and z down. As a column it is a point of `grassmann(3, 1)`. */
export function fromDip(dip: number, dipDirection: number): Vector {
  return direction(
    Math.PI / 2 - radians("dip", dip, 0, 90),
    radians("dip direction", dipDirection) + Math.PI,
  );
}

/** The inverse of {@link fromDip}. The pole may point either way. */
export function toDip(pole: Like<Vector>): { dip: number; dipDirection: number } {
  const [plunge, trend] = anglesOf(pole);
  return { dip: 90 - Math.abs(plunge), dipDirection: (trend + (plunge < 0 ? 360 : 540)) % 360 };
}

/** The rotation matrix of a quaternion [w, x, y, z]: a point of `stiefel(3, 3)`. */
export function fromQuaternion(quaternion: Like<Vector>): Matrix {
  const entries = flatten("the quaternion", quaternion, 4);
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

/** The unit quaternion [w, x, y, z] of a rotation matrix, with w ≥ 0. */
export function toQuaternion(rotation: Like<Matrix>): Vector {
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
  return fits
    ? quaternion
    : fail(
        "off-manifold",
        "the matrix is not a rotation: its columns must be orthonormal, with determinant +1",
      );
}

/** The symmetric matrix with these six entries. */
export function fromTensorEntries(entries: Like<Vector>, order: TensorOrder): Matrix {
  const [values, places] = [
    flatten("the entries", entries, 6),
    PLACES[check("order", tensorOrder, order)],
  ];
  return [0, 1, 2].map((i) =>
    [0, 1, 2].map((j) => Number(values[places.indexOf(3 * Math.min(i, j) + Math.max(i, j))])),
  );
}

/** The inverse of {@link fromTensorEntries}. */
export function toTensorEntries(tensor: Like<Matrix>, order: TensorOrder): number[] {
  const values = flatten("the tensor", tensor, matrixLayout(3, 3));
  return PLACES[check("order", tensorOrder, order)].map((place) => Number(values[place]));
}
