// The one rule for what a table is: it is fitted unasked only if its names and its values both point
// to one reading. Each kind of data says how far they point to each of its own.
import { mostRows } from "./columns";
import { type Forms, faultOfWidth } from "./forms";
import type { Column } from "./profile";

/** "clear" is unlikely by chance, "some" is what many tables have, and "none" only does not forbid it. */
export type Evidence = "clear" | "some" | "none";

export interface Reading {
  form: string;
  /** Those of the roles, then the rest. */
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
  /** Those that the values allow, the likeliest first. */
  offered: Found[];
  /** Those among them that names and values both point to. */
  contenders: Found[];
  sure: Found | undefined;
}

const WEIGHT: Record<Evidence, number> = { clear: 2, some: 1, none: 0 };
/** Reached only with evidence of both kinds, and one of them clear. */
const CONVINCING = 3;

const varies = ({ columns }: Reading): boolean => columns.some(({ kind }) => kind !== "constant");

/** Constant columns describe the instrument, unless they have a form that is no accident, as a plane's normals do. */
export function strengthOf(reading: Reading): number {
  const { names, values } = reading;
  return varies(reading) || values === "clear" ? WEIGHT[names] + WEIGHT[values] : 0;
}

/** Among equally strong readings, the earlier is the likelier. */
export function judge<Found extends Reading>(readings: Found[], forms: Forms): Verdict<Found> {
  const whole = distinct(readings).filter(({ form, columns }) => {
    const kind = forms[form];
    return kind && !faultOfWidth(columns.length, kind);
  });
  const isAllowed = ({ form, columns }: Reading): boolean =>
    mostRows(columns, (row) => !forms[form]?.fault?.(row));
  const allowed = whole.filter(isAllowed);
  // Angles that are named but out of range are a fault to hear of, not a reason to fit other columns.
  const strong = whole.filter(
    (reading) =>
      strengthOf(reading) >= CONVINCING && (reading.names === "clear" || allowed.includes(reading)),
  );
  const rivals = strong.filter((reading) => !strong.some((other) => givesWay(reading, other)));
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

function distinct<Found extends Reading>(readings: Found[]): Found[] {
  const seen = new Set<string>();
  return readings.filter(({ form, columns }) => {
    const indices = columns.map(({ index }) => index);
    const key = `${form} ${indices}`;
    return !seen.has(key) && seen.add(key) && new Set(indices).size === indices.length;
  });
}

/**
 * A dip direction is part of a plane, and a site's position only says where that was measured. An
 * accelerometer's three columns have length 1 by chance, beside the rotation that the file names.
 */
function givesWay(reading: Reading, other: Reading): boolean {
  const isPart =
    reading.columns.length < other.columns.length &&
    reading.columns.every((column) => other.columns.includes(column));
  const isSubject = !other.isPosition && other.columns.length > 1 && varies(other);
  const isLessNamed = reading.names !== "clear" && other.names === "clear";
  return isPart || (isSubject && (Boolean(reading.isPosition) || isLessNamed));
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
