// Columns that belong together, and questions about their values.
import type { Column } from "./profile";

/** Columns whose names differ only in an axis or a number, such as nx, ny and nz. */
export interface Family {
  stem: string;
  /** In the order of the file, by their axis or number. */
  members: Map<string, Column>;
}

/**
 * The share of rows that must pass a test. A file may have a few bad rows, which are reported when
 * the fit is asked for.
 */
const PASSING_SHARE = 0.8;
/** 2π, rounded up. */
const FULL_TURN_RADIANS = 6.3;

/** A name that ends in an axis or a number, such as "nx", "v[2]", or "x.1" for a repeated "x". */
const TRAILING_KEY = /^(.*?)[_. ]?\[?([wxyz]|\d+)\]?(\.\d+)?$/;
/** A name that starts with an axis, such as "x_normal". */
const LEADING_KEY = /^([wxyz])[_. -](.+)$/;

/**
 * The columns that may be coordinates. Constant ones count, since a vector may have such an entry.
 */
export function measurements(columns: Column[]): Column[] {
  return columns.filter(({ isBookkeeping }) => !isBookkeeping);
}

/** The columns of measurements that vary, without codes and constants. */
export function varying(columns: Column[]): Column[] {
  return columns.filter(({ kind }) => kind === "measure");
}

/** Matches any of some words, standing alone in a name. */
export function word(pattern: string): RegExp {
  return new RegExp(`(^|[^a-z])(${pattern})(?![a-z])`);
}

export function named(columns: Column[], pattern: RegExp): Column[] {
  return columns.filter(({ name }) => pattern.test(name));
}

export function familiesOf(columns: Column[]): Family[] {
  const families = new Map<string, Family>();
  for (const column of measurements(columns)) {
    const [, before, trailing, copy = ""] = TRAILING_KEY.exec(column.name) ?? [];
    const [, leading, after] = LEADING_KEY.exec(column.name) ?? [];
    const isKeyLeading = leading && !copy;
    const stem = isKeyLeading ? after : before;
    const key = isKeyLeading ? leading : trailing;
    if (stem === undefined || key === undefined) continue;
    const isNumbered = /\d/.test(key);
    const id = `${stem}/${isNumbered}${copy}`;
    const family = families.get(id) ?? { stem, members: new Map() };
    families.set(id, family);
    if (!family.members.has(key)) family.members.set(key, column);
  }
  return [...families.values()].filter(({ members }) => members.size > 1);
}

/** The members with exactly these keys, in this order. */
export function membersOf({ members }: Family, keys: string): Column[] | undefined {
  const found = [...keys].flatMap((key) => members.get(key) ?? []);
  return found.length === keys.length && members.size === keys.length ? found : undefined;
}

/** Every window of `length` neighbouring columns. */
export function runsOf(columns: Column[], length: number): Column[][] {
  return columns.slice(length - 1).map((_, start) => columns.slice(start, start + length));
}

/** Whether most complete rows pass. Rows of zeros stand for missing ones. */
export function mostRows(columns: Column[], passes: (row: number[]) => boolean): boolean {
  const rows = (columns[0]?.sample ?? [])
    .map((_, row) => columns.map(({ sample }) => Number(sample[row])))
    .filter((row) => row.every(Number.isFinite) && row.some(Boolean));
  return rows.length > 0 && rows.filter((row) => passes(row)).length >= PASSING_SHARE * rows.length;
}

/** How far a length may be from 1 where the values are the only evidence of a unit vector. */
export const TIGHT_UNIT_TOLERANCE = 0.02;

export function isUnit(vector: number[], tolerance = 0.1): boolean {
  const length = Math.sqrt(vector.reduce((sum, entry) => sum + entry * entry, 0));
  return Math.abs(length - 1) <= tolerance;
}

/** Whether angles may be in radians: no unit says degrees, and all lie within ±2π. */
export function mayBeRadians(columns: Column[]): boolean {
  if (columns.some(({ unit }) => /deg|°|^grad$/.test(unit))) return false;
  return columns.every(({ low, high }) => low >= -FULL_TURN_RADIANS && high <= FULL_TURN_RADIANS);
}

/**
 * Whether a column goes far enough round the circle, and no further, to be an azimuth in degrees.
 */
export function spansAzimuths({ low, high }: Column): boolean {
  if (low >= 0) return high > 90 && high <= 360;
  return low >= -180 && high <= 180 && high - low > 180;
}

const ANGULAR_UNIT =
  /^(°|º|deg|grad|gon|[lm]?rad|10s|tens|true|compass|decimal|dd|dms|-$|$)(?!.*\/)/;
const TEMPERATURE = /^(°|º|deg(rees?)?)[ _]?[cfk](elsius|ahrenheit)?$/;

/** Whether its unit, if it has one, is one of angles. */
export function mayBeAngle({ unit }: Column): boolean {
  return ANGULAR_UNIT.test(unit) && !TEMPERATURE.test(unit);
}

/** Whether every number in its sample is whole. Gaps do not count. */
export function isWhole({ sample }: Column): boolean {
  return sample.every((value) => !(value % 1));
}
