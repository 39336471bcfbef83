// A table may hold each thing several times, as a site is held once for each tilt correction.
import type { Sheet } from "../data";
import { isWhole } from "./columns";
import type { Column } from "./profile";

/** A column's values, each with its count of rows. */
export type Tally = [value: string, count: number][];

export interface Repeats {
  /** The column that names the things, if one was found. */
  key?: number;
  /** The column that tells a thing's rows apart. */
  by: number;
  values: Tally;
}

/** Directions in different frames do not belong in one fit, even where no column shows them doubled. */
const FRAME_OF_REFERENCE = /tilt.?corr|coord.*(sys|frame)|^coord(inate)?s?$/i;
const LATEST_YEAR = 2200;
const MOST_VERSIONS = 4;
const MOST_COLUMNS = 12;
const SAMPLED_KEYS = 200;
const LEAST_REPEATED_KEYS = 3;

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
    if (counts.set(value, (counts.get(value) ?? 0) + 1).size > most) return undefined;
  }
  return [...counts].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
}

/** Whether keeping one value of some column would leave one row of each thing, where now there are more. */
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
    ...columns.filter(namesThings),
    ...columns.filter(
      (column) => !column.isBookkeeping && column.kind === "measure" && isWhole(column),
    ),
  ];
  for (const { index: key, isBookkeeping } of keys.slice(0, MOST_COLUMNS)) {
    const groups = rowsByKey(sheet, key, used);
    // Measurements repeat by chance, so a column of them names things only if nearly all do.
    const found = versions.find(
      ({ by }) => by !== key && tellsApart(sheet, by, groups, isBookkeeping ? 0.1 : 0.9),
    );
    if (found) return { key, ...found };
  }
  return versions.find(({ by }) => FRAME_OF_REFERENCE.test(`${sheet.columns[by]}`));
}

/** An hour or a month alone recurs in any log. A whole date, in words or digits, names a moment. */
function namesThings({ isBookkeeping, kind, wording, low }: Column): boolean {
  return isBookkeeping && (kind !== "time" || wording !== undefined || low > LATEST_YEAR);
}

/** All the rows of the first things. */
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
    toldApart.length >= Math.max(LEAST_REPEATED_KEYS, 0.9 * repeated.length) &&
    toldApart.length >= leastShare * groups.length
  );
}
