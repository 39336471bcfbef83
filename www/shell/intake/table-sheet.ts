// From a table's cells to a sheet's numbers. Times of day, compass points and lists hold numbers
// too.
import { parseClockTime, parseDegrees, type ReadTable, toNumbers } from "manifold-stats/io";
import type { Cell, Sheet } from "../data";

/** How one column of the table becomes one or several columns of the sheet. */
interface Source {
  titles: string[];
  wording?: "clock" | "compass";
  /** The numbers in a cell that is text, one for each title. */
  numbersIn?(text: string): number[] | undefined;
}

const JUDGED_CELLS = 200;
const TIME_OF_DAY =
  /(?:^|[ T])(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?)(?:Z| ?UTC| ?[+-]\d\d:?\d\d)?$/i;
const DATE_ALONE = /^\d{4}-\d\d-\d\d$/;
const COMPASS_POINT = /^([NS]?[NS][EW]|[EW][NS][EW]|[NESW])$/;
const BEARING = /dir|bearing|heading|aspect|richtung|^wd|wind/i;
/** Letters beside a dip give only its side, and beside a latitude its sign. */
const SIDE = /dip|fall|quad|side|hemi/i;
const RIGHT_ASCENSION = /^_?(ra|right.?ascension)(?![a-ik-z])/i;
const DEGREES_PER_HOUR = 15;

function attempt<Result>(parse: () => Result): Result | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}

function hoursIn(text: string): number | undefined {
  // A workbook's midnight is a date alone.
  if (DATE_ALONE.test(text)) return 0;
  const [, time] = TIME_OF_DAY.exec(text) ?? [];
  return time === undefined ? undefined : attempt(() => parseClockTime(time));
}

function degreesIn(text: string): number | undefined {
  const letters = text.toUpperCase().replace(/(N)ORTH|(E)AST|(S)OUTH|(W)EST|[- ]/g, "$1$2$3$4");
  return COMPASS_POINT.test(letters) ? attempt(() => parseDegrees(letters)) : undefined;
}

function listIn(text: string): number[] | undefined {
  return /^[[(]/.test(text)
    ? attempt(() => toNumbers({ columns: ["list"], rows: [[text]] })[0])
    : undefined;
}

function sourceOf(title: string, cells: Cell[], isBesideDip: boolean): Source {
  const texts = cells.filter((cell) => typeof cell === "string");
  const mostCells = (reads: (text: string) => unknown): boolean =>
    2 * texts.filter(reads).length > cells.length;
  const asList =
    (read: (text: string) => number | undefined, scale = 1) =>
    (text: string) => [scale * (read(text) ?? Number.NaN)];
  if (mostCells((text) => TIME_OF_DAY.test(text)))
    return RIGHT_ASCENSION.test(title)
      ? { titles: [title], numbersIn: asList(hoursIn, DEGREES_PER_HOUR) }
      : { titles: [title], wording: "clock", numbersIn: asList(hoursIn) };
  const compassPoints = new Set(texts.map(degreesIn));
  const isBearing = BEARING.test(title) || (compassPoints.size > 4 && !isBesideDip);
  if (isBearing && !SIDE.test(title) && mostCells((text) => degreesIn(text) !== undefined))
    return { titles: [title], wording: "compass", numbersIn: asList(degreesIn) };
  const length = listIn(texts[0] ?? "")?.length ?? 0;
  const isVector = length > 1 && texts.slice(0, 5).every((text) => listIn(text)?.length === length);
  if (!isVector) return { titles: [title] };
  return { titles: Array.from({ length }, (_, entry) => `${title}[${entry}]`), numbersIn: listIn };
}

export function tableSheet(name: string, table: Omit<ReadTable<string>, "warnings">): Sheet {
  const { rows, notes, reading, lines } = table;
  const stride = Math.ceil(rows.length / JUDGED_CELLS);
  const judged = rows.filter((_, row) => row % stride === 0);
  const sources = table.columns.map((title, column) => {
    const cells = judged.flatMap((row) => row[column] ?? []);
    return sourceOf(title, cells, /dip/i.test(table.columns[column - 1] ?? ""));
  });
  const origins = sources.flatMap(({ titles }, column) => titles.map(() => column));
  const values = new Float64Array(rows.length * origins.length).fill(Number.NaN);
  let filled = 0;
  for (const row of rows)
    for (const [column, { titles, numbersIn }] of sources.entries()) {
      const cell = row[column];
      if (typeof cell === "number") values[filled] = cell;
      const numbers = typeof cell === "string" ? numbersIn?.(cell) : undefined;
      if (numbers?.length === titles.length) values.set(numbers, filled);
      filled += titles.length;
    }

  function cell(row: number, column: number): Cell {
    const origin = origins[column] ?? 0;
    const entry = values[row * origins.length + column] as number;
    const isEntry = sources[origin]?.titles.length !== 1 && !Number.isNaN(entry);
    return isEntry ? entry : (rows[row]?.[origin] ?? null);
  }
  const columns = sources.flatMap(({ titles }) => titles);
  const units = new Map(Object.entries(reading.units ?? {}));
  return {
    name,
    columns,
    values,
    cell,
    units: columns.map((title) => units.get(title)),
    wordings: origins.map((origin) => sources[origin]?.wording),
    notes,
    lines,
    rowNames: reading.rowNames,
  };
}
