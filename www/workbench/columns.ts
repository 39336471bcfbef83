// The table's other columns, as groups, subjects, covariates and texts.
import { parseClockTime } from "manifold-stats/io";
import type { Cell, UserTable } from "../shell/data";
import { extentOf } from "../shell/intake/fills";
import { cellsOf } from "../shell/user-table";
import type { ColumnField } from "./frames";

/** Stands for a covariate where the table has none. No reader gives a column this title. */
export const ROW_ORDER = " row order";
const MOST_GROUPS = 24;
const MOST_COLUMNS = 60;
/** Columns are judged on a subsample of about so many rows. */
const JUDGED_ROWS = 5000;
/** Its multiples choose that subsample. Even steps would miss half of a column that alternates. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const ISO_DATE = /^\d{4}-\d\d-\d\d(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;
const CLOCK_TIME = /^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?$/;
/**
 * Only these become the covariate by default. Any other number may be an id, or the response
 * itself.
 */
export const LIKELY_COVARIATE =
  /(^|[^a-z])(time\w*|date\w*|age|days?|years?|depth|dose)($|[^a-z])/i;

/** A date gives its milliseconds, in UTC unless it says otherwise, and a time of day its hours. */
function numberIn(cell: Cell | undefined): number {
  if (typeof cell !== "string") return cell ?? Number.NaN;
  const [date, time = "00:00", zone = "Z"] = ISO_DATE.exec(cell) ?? [];
  if (date) return Date.parse(`${date.slice(0, 10)}T${time}${zone}`);
  if (CLOCK_TIME.test(cell)) return parseClockTime(cell);
  return cell.trim() ? Number(cell) : Number.NaN;
}

/** Each fitted row's number, or null for a gap or a fill value. */
export function numbersIn(table: UserTable, name: string): (number | null)[] {
  if (name === ROW_ORDER) return [...table.used.keys()];
  const column = table.columns.indexOf(name);
  const values = table.used.map((row) => numberIn(table.rows[row]?.[column]));
  const { fills } = extentOf(values.length, (row) => values[row] as number, values);
  const isClock = table.used.some((row) => CLOCK_TIME.test(`${table.rows[row]?.[column]}`));
  return (isClock ? pastMidnight(values) : values).map((value) =>
    Number.isFinite(value) && !fills.includes(value) ? value : null,
  );
}

/** Starts the day after the longest gap, so that a night's times run on: 22, 23, 24, 25. */
function pastMidnight(hours: number[]): number[] {
  const sorted = Float64Array.from(hours.filter(Number.isFinite)).sort();
  let start = Number(sorted[0]);
  const gapOverMidnight = start + 24 - Number(sorted.at(-1));
  // The day starts at midnight unless another gap is plainly longer.
  let gapToBeat = 2 * gapOverMidnight + 1;
  for (const [index, hour] of sorted.entries()) {
    const gap = hour - Number(sorted[index - 1]);
    if (!(gap > gapToBeat)) continue;
    gapToBeat = gap;
    start = hour;
  }
  return hours.map((hour) => (hour < start ? hour + 24 : hour));
}

export function isDated({ columns, rows, used }: UserTable, name: string): boolean {
  const column = columns.indexOf(name);
  return used.slice(0, JUDGED_ROWS).some((row) => ISO_DATE.test(`${rows[row]?.[column]}`));
}

/** Each fitted row's label, or "" for a gap. */
export function labelsIn(table: UserTable, name: string): string[] {
  return cellsOf(table, table.columns.indexOf(name));
}

/** The columns that could serve each field, the likeliest first. */
export function offeredColumns(whole: UserTable, fitted: string[]): Record<ColumnField, string[]> {
  const isSampled = whole.used.length > JUDGED_ROWS;
  const isJudged = (_: number, at: number): boolean =>
    ((at * GOLDEN_RATIO) % 1) * whole.used.length < JUDGED_ROWS;
  const table = { ...whole, used: whole.used.filter(isJudged) };
  const taken = new Set(fitted);
  const columns = table.columns
    .filter((name) => !taken.has(name))
    .slice(0, MOST_COLUMNS)
    .map((name) => {
      const labels = labelsIn(table, name).filter(Boolean);
      const numbers = numbersIn(table, name).filter((value) => value !== null);
      const distinct = new Set(labels).size;
      const hasRepeats = isSampled ? distinct < labels.length : 3 * distinct <= 2 * labels.length;
      return {
        name,
        distinct,
        repeats: distinct > 1 && hasRepeats,
        isNumeric: 2 * numbers.length > labels.length && new Set(numbers).size > 2,
      };
    });
  const namesOf = (subset: typeof columns): string[] => subset.map(({ name }) => name);
  const groups = columns.filter(({ repeats, distinct }) => repeats && distinct <= MOST_GROUPS);
  const numeric = columns.filter(({ isNumeric }) => isNumeric);
  const isLikely = ({ name }: { name: string }): number => Number(LIKELY_COVARIATE.test(name));
  return {
    by: namesOf(groups.toSorted((a, b) => a.distinct - b.distinct)),
    against: [...namesOf(numeric.toSorted((a, b) => isLikely(b) - isLikely(a))), ROW_ORDER],
    subjects: namesOf(columns.filter(({ repeats, distinct }) => repeats && distinct > 2)),
    colour: namesOf(columns.filter((column) => groups.includes(column) || column.isNumeric)),
  };
}

/** Not a list, a number or a date. */
function isText(cell: Cell | undefined): boolean {
  return typeof cell === "string" && !/^\s*\[|^[\d.eE]+$/.test(cell) && !ISO_DATE.test(cell);
}

/** The column with the most text that differs from row to row. */
export function textsOf(table: UserTable): string[] | undefined {
  const sample = table.rows.slice(0, 200);
  const lengths = table.columns.map((_, column) => {
    const texts = new Set(sample.map((row) => row[column]).filter(isText));
    return [...texts].join("").length;
  });
  const most = lengths.reduce((a, b) => Math.max(a, b), 0);
  return most > 0 ? cellsOf(table, lengths.indexOf(most)) : undefined;
}
