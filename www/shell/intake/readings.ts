// Decides what a table holds. Each kind of data suggests readings, with the evidence from the
// columns' names and from their values. A table is fitted without asking only if both support
// exactly one reading.
import { mostRows } from "./columns";
import { type Forms, faultOfWidth } from "./forms";
import type { Column } from "./profile";

/**
 * "clear" is unlikely by chance, "some" is what many tables have, and "none" only does not forbid
 * it.
 */
export type Evidence = "clear" | "some" | "none";

/** One way to read a table: a form, and the columns that fill it. */
export interface Reading {
  form: string;
  /** The columns for the form's roles, then any further ones. */
  columns: Column[];
  /** A file without names has "some" for any reading. */
  names: Evidence;
  values: Evidence;
  /** Why it cannot be taken without asking. */
  doubt?: string | undefined;
  /** What it takes for granted, which the visitor is told. */
  assumes?: string | undefined;
  /** Whether it may only say where another reading's rows were measured. */
  isPosition?: boolean;
}

export type Suggester = (columns: Column[]) => Reading[];

/** What a page can read, and how to tell from a table. */
export interface Notations {
  forms: Forms;
  suggest: Suggester;
}

export interface Verdict<Found extends Reading> {
  /** The readings that the values allow, the likeliest first. */
  offered: Found[];
  /** Those among them that both names and values support. */
  contenders: Found[];
  /** The reading to fit without asking, if there is one. */
  sure: Found | undefined;
}

const WEIGHT: Record<Evidence, number> = { clear: 2, some: 1, none: 0 };
/** Reached only with evidence of both kinds, and one of them clear. */
const CONVINCING = 3;

const varies = ({ columns }: Reading): boolean => columns.some(({ kind }) => kind !== "constant");

/**
 * The total weight of the evidence. Columns that are all constant get none, since they usually
 * describe the instrument. They do count if their values are clear, as the unit normals of a plane are.
 */
export function strengthOf(reading: Reading): number {
  const { names, values } = reading;
  return varies(reading) || values === "clear" ? WEIGHT[names] + WEIGHT[values] : 0;
}

/** Among equally strong readings, the earlier is the likelier. */
export function judge<Found extends Reading>(readings: Found[], forms: Forms): Verdict<Found> {
  const complete = distinct(readings).filter(({ form: name, columns }) => {
    const form = forms[name];
    return form && !faultOfWidth(columns.length, form);
  });
  const isAllowed = ({ form, columns }: Reading): boolean =>
    mostRows(columns, (row) => !forms[form]?.fault?.(row));
  const allowed = complete.filter(isAllowed);
  // Named angles that are out of range stay in the running. The visitor should hear of that fault,
  // and not get a fit of other columns.
  const strong = complete.filter(
    (reading) =>
      strengthOf(reading) >= CONVINCING && (reading.names === "clear" || allowed.includes(reading)),
  );
  const rivals = strong.filter(
    (reading) => !strong.some((other) => isSupersededBy(reading, other)),
  );
  const contenders = rivals.filter((reading) => allowed.includes(reading));
  const rank = (reading: Found): number =>
    strengthOf(reading) + (contenders.includes(reading) ? CONVINCING : 0);
  const [only] = contenders;
  return {
    offered: allowed.toSorted((a, b) => rank(b) - rank(a)),
    contenders,
    sure: rivals.length === 1 && !only?.doubt ? only : undefined,
  };
}

/** Drops repeated readings, and those that use a column twice. */
function distinct<Found extends Reading>(readings: Found[]): Found[] {
  const seen = new Set<string>();
  return readings.filter(({ form, columns }) => {
    const indices = columns.map(({ index }) => index);
    const key = `${form} ${indices}`;
    if (seen.has(key)) return false;
    seen.add(key);
    return new Set(indices).size === indices.length;
  });
}

/**
 * One strong reading yields to another in three cases:
 * - Its columns are a subset of the other's, as a dip direction is part of a plane.
 * - It is a position, which only says where the other was measured.
 * - Only the other is clearly named. An accelerometer's three columns may have length 1, beside the
 *   rotation that the file names.
 */
function isSupersededBy(reading: Reading, other: Reading): boolean {
  const isSubset =
    reading.columns.length < other.columns.length &&
    reading.columns.every((column) => other.columns.includes(column));
  const isOtherMeasured = !other.isPosition && other.columns.length > 1 && varies(other);
  const isLessNamed = reading.names !== "clear" && other.names === "clear";
  return isSubset || (isOtherMeasured && (Boolean(reading.isPosition) || isLessNamed));
}

/** Such as "a plane: dip and dip direction (Dip = a, Dip direction = b)". */
export function labelOf({ form, columns }: Reading, forms: Forms, titles: string[]): string {
  const { label, roles = [] } = forms[form] ?? {};
  const names = columns.map(({ index }, role) => {
    const title = (titles[index] ?? "").slice(0, 60);
    return roles[role] && roles.length > 1 ? `${roles[role]} = ${title}` : title;
  });
  const shown = names.length > 9 ? [...names.slice(0, 2), "…", names.at(-1)] : names;
  return `${label} (${shown.join(", ")})`;
}
