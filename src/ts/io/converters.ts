// Between the notations of the sciences and points on manifolds. Angles are in degrees.
import * as v from "valibot";
import { choice, real } from "../core/checks.js";
import { describe, fail } from "../core/errors.js";
import { flatten, type Like, type Matrix, matrixLayout, type Vector } from "../core/layout.js";
import { check } from "../core/options.js";
import {
  readBearing,
  readClockTime,
  readCompassPoint,
  readDegrees,
  readLetteredDip,
  rightHandStrike,
} from "./angles.js";
import { toNumeral } from "./cells.js";

/**
 * The order of a symmetric 3×3 tensor's six entries.
 * - "upper": xx, xy, xz, yy, yz, zz (FSL, ITK)
 * - "lower": xx, xy, yy, xz, yz, zz (NIfTI, DIPY)
 * - "diagonal": xx, yy, zz, xy, xz, yz (MRtrix)
 * - "voigt": xx, yy, zz, yz, xz, xy
 */
export type TensorOrder = "upper" | "lower" | "diagonal" | "voigt";

type Six = [number, number, number, number, number, number];

const RADIANS_PER_DEGREE = Math.PI / 180;
/** For each order, where its entries are in a matrix laid out by rows. */
const ENTRY_INDICES: Record<TensorOrder, Six> = {
  upper: [0, 1, 2, 4, 5, 8],
  lower: [0, 1, 4, 2, 5, 8],
  diagonal: [0, 4, 8, 1, 2, 5],
  voigt: [0, 4, 8, 5, 2, 1],
};
const anyText = v.string("text");
const tensorOrder = choice("upper", "lower", "diagonal", "voigt");

function radians(name: string, degrees: unknown, low = -720, high = 720): number {
  const value = check(name, real, degrees, "invalid-input");
  if (value < low || value > high)
    fail("invalid-input", `${name} must be between ${low}° and ${high}°, not ${value}`);
  return value * RADIANS_PER_DEGREE;
}

/** The unit vector (cos e cos a, cos e sin a, sin e), for an elevation e and an azimuth a in radians. */
function direction(elevation: number, azimuth: number): Vector {
  return [
    Math.cos(elevation) * Math.cos(azimuth),
    Math.cos(elevation) * Math.sin(azimuth),
    Math.sin(elevation),
  ];
}

/** In degrees, the elevation atan2(z, √(x² + y²)), and the azimuth atan2(y, x) from −180° to 180°. */
function anglesOf(vector: unknown): [number, number] {
  const [x = 0, y = 0, z = 0] = flatten("the vector", vector, 3);
  if (x === 0 && y === 0 && z === 0) fail("off-manifold", "the zero vector has no direction");
  return [
    Math.atan2(z, Math.hypot(x, y)) / RADIANS_PER_DEGREE,
    Math.atan2(y, x) / RADIANS_PER_DEGREE,
  ];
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

/** A plane's downward pole, with x north, y east and z down. It is a point of `axes(2)`. */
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

/**
 * A plane's downward pole, as from {@link fromDip}. Numbers follow the right-hand rule: the plane
 * dips to the right of the strike. Text may be by quadrant, as in `fromStrikeDip("N30E", "45SE")`.
 */
export function fromStrikeDip(strike: number | string, dip: number | string): Vector {
  const azimuth = typeof strike === "string" ? parseDegrees(strike) : strike;
  const lettered = typeof dip === "string" ? readLetteredDip(dip.trim()) : undefined;
  const angle = lettered?.dip ?? (typeof dip === "string" ? parseDegrees(dip) : dip);
  // Called only for its check of the range.
  radians("strike", azimuth);
  const rightHanded =
    rightHandStrike(azimuth, { dip: angle, toward: lettered?.toward }) ??
    fail("invalid-input", `the dip ${describe(dip)} points along the strike ${describe(strike)}`);
  return fromDip(angle, (rightHanded + 90) % 360);
}

/** The inverse of {@link fromStrikeDip}, by the right-hand rule. The pole may point either way. */
export function toStrikeDip(pole: Like<Vector>): { strike: number; dip: number } {
  const { dip, dipDirection } = toDip(pole);
  return { strike: (dipDirection + 270) % 360, dip };
}

/**
 * The degrees in text such as "46°30′15″N" or "7.5W", where south and west are negative, or in a
 * bearing such as "N30E" or "SSW", clockwise from north.
 */
export function parseDegrees(text: string): number {
  const given = check("the angle", anyText, text, "invalid-input").trim();
  const numeral = given.includes(" ") ? undefined : toNumeral(given);
  return (
    numeral?.[given.includes(",") ? "," : "."] ??
    readBearing(given) ??
    readDegrees(given)?.value ??
    readCompassPoint(given) ??
    fail("invalid-input", `${describe(text)} is no angle. Write it as 46.5, 46°30'N, N30E or SSW`)
  );
}

/** The hours after midnight of "17:45", "17:45:30" or "5:45 pm". */
export function parseClockTime(text: string): number {
  return (
    readClockTime(check("the time", anyText, text, "invalid-input").trim()) ??
    fail("invalid-input", `${describe(text)} is no clock time. Write it as 17:45 or 5:45 pm`)
  );
}

/** The symmetric matrix with these six entries. */
export function fromTensorEntries(entries: Like<Vector>, order: TensorOrder): Matrix {
  const values = flatten("the entries", entries, 6);
  const indices = ENTRY_INDICES[check("order", tensorOrder, order)];
  return [0, 1, 2].map((i) =>
    [0, 1, 2].map((j) => Number(values[indices.indexOf(3 * Math.min(i, j) + Math.max(i, j))])),
  );
}

/** The inverse of {@link fromTensorEntries}. */
export function toTensorEntries(tensor: Like<Matrix>, order: TensorOrder): number[] {
  const values = flatten("the tensor", tensor, matrixLayout(3, 3));
  return ENTRY_INDICES[check("order", tensorOrder, order)].map((index) => Number(values[index]));
}
