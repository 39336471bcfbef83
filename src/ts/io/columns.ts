// What every format's grid goes through last: names, notations, and notes on text among numbers.
import { fail } from "../core/errors.js";
import { isDate, isMissingNumber } from "./cells.js";
import { refuseTable } from "./choice.js";
import type { Column } from "./notations/column.js";
import { readNotations } from "./notations.js";
import { checkRows } from "./sizes.js";
import type { Cell, Grid, Notation, Note, ReadTable, TableOptions } from "./types.js";
import { spreadVectors } from "./vectors.js";
import { listed, quoted } from "./wording.js";

/** Digits with something about them that keeps them from being a number. */
const NEAR_NUMBERS = [
  // $1,200, (15), <0.1 or 45%.
  /^[-+−('"=$€£<>~≈\s]*\d[\d.,\s]*[-)'"%€\s]*$/,
  // 46°30′, 12.5° or 45 SE.
  /^\d+\s*[°d]\s*\d+\s*['′m]|^\d[\d.]*(°| ?[NSEW]{1,3}$)/,
  // 12 km or 3.5m/s.
  /^-?\d+([.,]\d+ ?| )[a-zµ/]{1,5}$/i,
];
/** A compass point such as SSE, or the start of an angle: 4, -4 or N 4. */
const ANGLE_START = /^[NSEW]{1,3}$|^[NSEW]? ?[-+−–]?\d/i;

/** How many of a column's text cells are tested for being near numbers. */
const JUDGED_TEXTS = 10_000;
/** How many rows at each end of a table are searched for a sign of a notation. */
const END_ROWS = 1000;
/** In characters. No word for a gap is this long. */
const GAP_LENGTH_LIMIT = 9;

const isNearNumber = (cell: string): boolean =>
  cell.length < 40 &&
  NEAR_NUMBERS.some((pattern) => pattern.test(cell)) &&
  /\D/.test(cell) &&
  !isDate(cell);

export function finishTable<Format>(
  given: Grid<Format>,
  options: TableOptions,
  notes: Note[],
): ReadTable<Format> {
  if (options.table !== undefined && given.reading.table === undefined)
    refuseTable(options.table, []);
  const grid = options.transpose ? transposed(given) : given;
  let { names, rows } = grid;
  if (rows.length === 0 || rows[0]?.length === 0) fail("invalid-input", "The file holds no table");
  let notations: (Notation | undefined)[] = [];
  let texts = textColumns(rows);
  if (options.notations !== false && texts.size > 0) {
    const read = withNotations(grid, texts, options.notations === true, notes);
    if (read) {
      ({ names, rows, notations } = read);
      texts = textColumns(rows);
    }
  }
  const columns = distinctNames(names, rows[0]?.length ?? 0, notes);
  for (const column of texts) checkText(rows, column, `${columns[column]}`, grid.lines, notes);
  const inNotation = notations.flatMap((notation, column) =>
    notation ? [[columns[column], notation]] : [],
  );
  const units = grid.names.flatMap((name, column) =>
    grid.units?.[column] && columns.includes(name) ? [[name, grid.units[column]]] : [],
  );
  const table = {
    columns,
    rows,
    warnings: notes.map(({ message }) => message),
    notes,
    reading: {
      header: grid.names.length > 0,
      rowNames: false,
      ...grid.reading,
      notations: Object.fromEntries(inNotation),
      ...(units.length > 0 && { units: Object.fromEntries(units.reverse()) }),
    },
    ...(grid.lines && { lines: grid.lines }),
  };
  if (grid.vectors?.size) spreadVectors(table, grid.vectors);
  return table;
}

function textColumns(rows: Cell[][]): Set<number> {
  const found = new Set<number>();
  for (const row of rows) {
    for (let column = 0; column < row.length; column++)
      if (typeof row[column] === "string") found.add(column);
  }
  return found;
}

/** Undefined if no column is in a notation. Only text and its neighbours are copied to find out. */
function withNotations(
  { names, rows }: Grid<unknown>,
  texts: Set<number>,
  isForced: boolean,
  notes: Note[],
): { names: string[]; rows: Cell[][]; notations: (Notation | undefined)[] } | undefined {
  const sample =
    rows.length > 2 * END_ROWS ? [...rows.slice(0, END_ROWS), ...rows.slice(-END_ROWS)] : rows;
  const mayBeAngle = (cell: Cell | undefined): boolean =>
    typeof cell === "string" && ANGLE_START.test(cell) && !isDate(cell);
  if (![...texts].some((column) => sample.some((row) => mayBeAngle(row[column])))) return undefined;
  const given = (rows[0] ?? []).map(
    (_, column): Column => ({
      name: names[column] ?? "",
      cells: rows.map((row) => row[column] ?? null),
    }),
  );
  const columns = readNotations(given, isForced, notes);
  if (columns.every((column, index) => column === given[index])) return undefined;
  return {
    names: columns.map(({ name }) => name),
    rows: rows.map((_, row) => columns.map(({ cells }) => cells[row] ?? null)),
    notations: columns.map(({ notation }) => notation),
  };
}

/** A repeated name gets a number, as pandas gives it. */
function distinctNames(names: string[], width: number, notes: Note[]): string[] {
  const given = Array.from(
    { length: width },
    (_, column) => names[column] || `column ${column + 1}`,
  );
  const taken = new Set(given);
  const repeats = new Map<string, number>();
  const renamed: string[] = [];
  const columns = given.map((name) => {
    let count = repeats.get(name) ?? 0;
    while (count > 0 && taken.has(`${name}.${count}`)) count++;
    repeats.set(name, count + 1);
    if (count === 0) return name;
    taken.add(`${name}.${count}`);
    renamed.push(`${name}.${count}`);
    return `${name}.${count}`;
  });
  if (renamed.length > 0)
    notes.push({
      code: "names",
      message: `Columns that repeat a name are now ${listed(renamed)}.`,
    });
  return columns;
}

/** In a column that is mostly numbers, empties the words for a gap. Notes text that looks misread. */
function checkText(
  rows: Cell[][],
  column: number,
  name: string,
  lines: Int32Array | undefined,
  notes: Note[],
): void {
  let numbers = 0;
  let texts = 0;
  let gaps = 0;
  let nearNumbers = 0;
  let firstText = -1;
  for (let index = 0; index < rows.length; index++) {
    const cell = rows[index]?.[column];
    if (typeof cell === "number") numbers++;
    else if (typeof cell === "string" && cell.length < GAP_LENGTH_LIMIT && isMissingNumber(cell))
      gaps++;
    else if (typeof cell === "string") {
      if (texts === 0) firstText = index;
      texts++;
      if (texts <= JUDGED_TEXTS && isNearNumber(cell)) nearNumbers++;
    }
  }
  if (gaps > 0 && numbers > texts) {
    for (const row of rows) if (isMissingNumber(`${row[column]}`)) row[column] = null;
  }
  const where = lines ? `on line ${lines[firstText]}` : `in row ${firstText}`;
  const example = `such as ${quoted(rows[firstText]?.[column])} ${where}`;
  const note = (message: string): void =>
    void notes.push({ code: "text", message, ...(lines && { lines: [Number(lines[firstText])] }) });
  if (texts > 0 && rows[firstText]?.[column] === "...")
    note(`The table was cut short with "..." when it was printed. Save it to a file instead.`);
  else if (texts > 0 && numbers >= texts)
    note(
      `${quoted(name)} is mostly numbers, but ${texts} of its cells ${texts > 1 ? "are" : "is"} text, ${example}.`,
    );
  else if (
    2 * nearNumbers > Math.min(texts, JUDGED_TEXTS) &&
    !notes.some((other) => other.code === "notation" && other.column === name)
  )
    note(`${quoted(name)} was left as text, since its cells are not plain numbers, ${example}.`);
}

function transposed<Format>({ names, rows, reading }: Grid<Format>): Grid<Format> {
  const width = rows[0]?.length ?? 0;
  checkRows(width);
  const hasNames =
    width > 1 && (reading.rowNames || rows.every(([first]) => typeof first === "string"));
  // The old header, if there is one, becomes a first column. This is its name.
  const headerColumn = names.length > 0 ? [hasNames ? (names[0] ?? "") : ""] : [];
  const newRows = Array.from({ length: width }, (_, column): Cell[] => [
    ...headerColumn.map(() => names[column] || null),
    ...rows.map((row) => row[column] ?? null),
  ]);
  return {
    names: hasNames ? [...headerColumn, ...rows.map(([first]) => `${first ?? ""}`)] : [],
    rows: newRows.slice(Number(hasNames)),
    reading: { ...reading, rowNames: headerColumn.length > 0 },
  };
}
