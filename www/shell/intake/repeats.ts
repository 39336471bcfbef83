// Finds repeated subjects. A table may have several rows for each, as a palaeomagnetic site has one
// for each tilt correction.
import type { Sheet } from "../data";
import { isWhole } from "./columns";
import type { Column } from "./profile";

/** A column's values, each with its count of rows. */
export type Tally = [value: string, count: number][];

export interface Repeats {
  /** The column that identifies the subjects, if one was found. */
  key?: number;
  /** The column that tells one subject's rows apart. */
  by: number;
  values: Tally;
}

/**
 * Directions in different frames do not belong in one fit, even if no repeated subject is found.
 */
const FRAME_OF_REFERENCE = /tilt.?corr|coord.*(sys|frame)|^coord(inate)?s?$/i;
/** A time column of larger numbers holds whole dates or timestamps. */
const LATEST_YEAR = 2200;
/** The most rows that one subject may have. */
const MOST_VERSIONS = 4;
/** So many columns are tried as `key`, and so many as `by`. */
const MOST_COLUMNS = 12;
const SAMPLED_KEYS = 200;
const LEAST_REPEATED_KEYS = 3;
/** The share of subjects that must be repeated, if the key is a label or an index. */
const LEAST_SHARE_OF_LABELS = 0.1;
/** The same if the key is a measurement. Those repeat by chance, so nearly all must. */
const LEAST_SHARE_OF_MEASUREMENTS = 0.9;
/** The share of the repeated subjects whose rows `by` must tell apart. */
const LEAST_SHARE_TOLD_APART = 0.9;

/** Undefined if the column has more than `most` different values in these rows. */
export function tallyOf(
  sheet: Sheet,
  column: number,
  rows: Iterable<number>,
  most: number,
): Tally | undefined {
  const counts = new Map<string, number>();
  for (const row of rows) {
    const value = `${sheet.cell(row, column) ?? ""}`;
    counts.set(value, (counts.get(value) ?? 0) + 1);
    if (counts.size > most) return undefined;
  }
  return [...counts].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
}

/** Looks for a column such that keeping one of its values would leave one row for each subject. */
export function findRepeats(
  sheet: Sheet,
  columns: Column[],
  used: Int32Array,
): Repeats | undefined {
  const versions = columns
    .filter(({ kind }) => kind === "code" || kind === "text")
    .flatMap(({ index }) => {
      const values = tallyOf(sheet, index, used, MOST_VERSIONS);
      return values && values.length > 1 ? [{ by: index, values }] : [];
    })
    .slice(0, MOST_COLUMNS);
  if (versions.length === 0) return undefined;
  const keys = [
    ...columns.filter(mayIdentifySubjects),
    ...columns.filter(
      (column) => !column.isBookkeeping && column.kind === "measure" && isWhole(column),
    ),
  ];
  for (const { index: key, isBookkeeping } of keys.slice(0, MOST_COLUMNS)) {
    const groups = rowsByKey(sheet, key, used);
    const leastShare = isBookkeeping ? LEAST_SHARE_OF_LABELS : LEAST_SHARE_OF_MEASUREMENTS;
    const found = versions.find(
      ({ by }) => by !== key && tellsApart(sheet, by, groups, leastShare),
    );
    if (found) return { key, ...found };
  }
  return versions.find(({ by }) => FRAME_OF_REFERENCE.test(`${sheet.columns[by]}`));
}

/** An hour or a month alone recurs in any log. A whole date, in words or digits, names a moment. */
function mayIdentifySubjects({ isBookkeeping, kind, wording, low }: Column): boolean {
  return isBookkeeping && (kind !== "time" || wording !== undefined || low > LATEST_YEAR);
}

/** The rows of each of the first `SAMPLED_KEYS` subjects. */
function rowsByKey(sheet: Sheet, key: number, used: Int32Array): number[][] {
  const groups = new Map<unknown, number[]>();
  for (const row of used) {
    const name = sheet.cell(row, key);
    if (name !== null && !groups.has(name) && groups.size < SAMPLED_KEYS) groups.set(name, []);
    groups.get(name)?.push(row);
  }
  return [...groups.values()];
}

function tellsApart(sheet: Sheet, by: number, groups: number[][], leastShare: number): boolean {
  const repeated = groups.filter(({ length }) => length > 1);
  const toldApart = repeated.filter(
    (rows) =>
      rows.length <= MOST_VERSIONS &&
      new Set(rows.map((row) => sheet.cell(row, by))).size === rows.length,
  );
  return (
    toldApart.length >= Math.max(LEAST_REPEATED_KEYS, LEAST_SHARE_TOLD_APART * repeated.length) &&
    toldApart.length >= leastShare * groups.length
  );
}
