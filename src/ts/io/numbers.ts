// From a table's cells to the rows of numbers that estimators take.
import { fields, flag } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { check, readOptions } from "../core/options.js";
import { readClockTime } from "./angles.js";
import { readList } from "./brackets.js";
import { columnNames, GivenTable } from "./given-table.js";
import type { Table } from "./types.js";

/** The rows of a table that have a number in every chosen column. */
export interface CompleteRows {
  /** Their numbers. */
  rows: number[][];
  /** The index of each in the table's `rows`. */
  kept: number[];
  /** The indices of the others. */
  skipped: number[];
}

const numberOptions = fields({ skipIncomplete: flag });

/**
 * The named columns, or all of them, as rows of numbers. A cell that holds none is an error, unless
 * `skipIncomplete` is set. A clock time gives hours, and a list such as "[0.6, 0.8]" its entries.
 * "embedding" stands for the columns "embedding[0]", "embedding[1]" and so on.
 */
export function toNumbers(
  table: Pick<Table, "columns" | "rows">,
  columns: readonly string[] | undefined,
  options: { skipIncomplete: true },
): CompleteRows;
export function toNumbers(
  table: Pick<Table, "columns" | "rows">,
  columns?: readonly string[],
  options?: { skipIncomplete?: false | undefined },
): number[][];
export function toNumbers(
  table: Pick<Table, "columns" | "rows">,
  columns?: readonly string[],
  options?: { skipIncomplete?: boolean | undefined },
): number[][] | CompleteRows {
  const given = new GivenTable(table);
  const { skipIncomplete } = readOptions(numberOptions, options);
  const chosen =
    columns === undefined
      ? [...given.columns.keys()]
      : check("columns", columnNames, columns, "invalid-input").flatMap((name) =>
          indicesOf(name, given),
        );
  const complete: CompleteRows = { rows: [], kept: [], skipped: [] };
  for (let index = 0; index < given.count; index++) {
    const row = given.row(index);
    const values = chosen.map((column) => numbersIn(row[column]));
    const gap = values.indexOf(undefined);
    if (gap >= 0 && skipIncomplete) {
      complete.skipped.push(index);
      continue;
    }
    if (gap >= 0) {
      const remedy = "The option skipIncomplete leaves such rows out";
      fail(
        "invalid-input",
        `${given.describeCell(index, Number(chosen[gap]))}; expected a number. ${remedy}`,
      );
    }
    const numbers = (values.some(Array.isArray) ? values.flat() : values) as number[];
    const width = complete.rows[0]?.length ?? numbers.length;
    if (numbers.length !== width)
      fail(
        "invalid-input",
        `row ${index} has ${numbers.length} numbers, but those before it have ${width}`,
      );
    complete.rows.push(compact(numbers));
    complete.kept.push(index);
  }
  return skipIncomplete ? complete : complete.rows;
}

/** A copy that only ever held numbers, which an engine stores in a third of the memory. */
function compact(numbers: number[]): number[] {
  const copy = new Array<number>(numbers.length);
  for (let at = 0; at < numbers.length; at++) copy[at] = numbers[at] as number;
  return copy;
}

/** The column of this name, or else those of a vector's entries: "name[0]", "name[1]" and so on. */
function indicesOf(name: string, table: GivenTable): number[] {
  const { columns } = table;
  if (columns.includes(name)) return [columns.indexOf(name)];
  const entries = [...columns.keys()].filter((column) => columns[column]?.startsWith(`${name}[`));
  return entries.length > 0 ? entries : table.refuseColumn(name);
}

function numbersIn(cell: unknown): number | number[] | undefined {
  if (typeof cell === "number") return Number.isFinite(cell) ? cell : undefined;
  if (typeof cell !== "string") return undefined;
  const list = readList(cell);
  return list?.length && list.every(Number.isFinite) ? list : readClockTime(cell);
}
