// Columns that belong together, and questions about their values.
import type { Column } from "./profile";

/** Columns whose names differ only in an axis or a number, such as nx, ny and nz. */
export interface Family {
  stem: string;
  /** In the order of the file, by their axis or number. */
  members: Map<string, Column>;
}

/** A file may have a few bad rows. The visitor hears of those when the fit is asked for. */
const PASSING_SHARE = 0.8;

/** The columns that may be coordinates. One of a vector's may well be constant. */
export function measurements(columns: Column[]): Column[] {
  return columns.filter(({ isBookkeeping }) => !isBookkeeping);
}

/** Those of them that say something each by itself. */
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
    const [, before, axis, copy = ""] =
      /^(.*?)[_. ]?\[?([wxyz]|\d+)\]?(\.\d+)?$/.exec(column.name) ?? [];
    const [, leading, after] = /^([wxyz])[_. -](.+)$/.exec(column.name) ?? [];
    const [stem, key] = leading && !copy ? [after, leading] : [before, axis];
    if (stem === undefined || key === undefined) continue;
    const id = `${stem}/${/\d/.test(key)}${copy}`;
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

/** Every run of so many neighbouring columns. */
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

export function isUnit(vector: number[], tolerance = 0.1): boolean {
  return (
    Math.abs(Math.sqrt(vector.reduce((sum, entry) => sum + entry * entry, 0)) - 1) <= tolerance
  );
}

/** Whether angles may be in radians: the unit says so, or none exceeds a turn of 2π. */
export function mayBeRadians(columns: Column[]): boolean {
  if (columns.some(({ unit }) => /deg|°|^grad$/.test(unit))) return false;
  return columns.every(({ low, high }) => low >= -6.3 && high <= 6.3);
}

/** Whether a column goes far enough round the circle, and no further, to be an azimuth in degrees. */
export function spansAzimuths({ low, high }: Column): boolean {
  return low >= 0 ? high > 90 && high <= 360 : low >= -180 && high <= 180 && high - low > 180;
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
