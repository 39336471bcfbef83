// From a table's cells to the rows of numbers that estimators take.
import * as v from "valibot";
import { fields, flag } from "../core/checks.js";
import { describe, fail } from "../core/errors.js";
import { check, readOptions } from "../core/options.js";
import { readClockTime } from "./angles.js";
import { readList } from "./brackets.js";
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

const names = v.array(v.string("text"), "an array");
const cells = v.object(
  { columns: names, rows: v.custom<unknown[]>(Array.isArray, "an array") },
  "a table from readTable",
);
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
  const given = check("table", cells, table, "invalid-input");
  const { skipIncomplete } = readOptions(numberOptions, options);
  const chosen =
    columns === undefined
      ? [...given.columns.keys()]
      : check("columns", names, columns, "invalid-input").flatMap((name) =>
          indicesOf(name, given.columns),
        );
  const complete: CompleteRows = { rows: [], kept: [], skipped: [] };
  for (const [index, row] of given.rows.entries()) {
    if (!Array.isArray(row))
      fail("invalid-input", `table.rows.${index} is ${describe(row)}; expected an array`);
    const values = chosen.map((column) => numbersIn(row[column]));
    const gap = values.indexOf(undefined);
    if (gap >= 0 && skipIncomplete) {
      complete.skipped.push(index);
      continue;
    }
    if (gap >= 0) {
      const column = Number(chosen[gap]);
      const place = `row ${index}, column ${describe(given.columns[column])}`;
      const line = (table as { lines?: Int32Array }).lines;
      const origin = line?.length === given.rows.length ? ` (line ${line[index]} of the file)` : "";
      fail(
        "invalid-input",
        `${place} is ${describe(row[column])}${origin}; expected a number. The option skipIncomplete leaves such rows out`,
      );
    }
    const numbers = (values.some(Array.isArray) ? values.flat() : values) as number[];
    const width = complete.rows[0]?.length ?? numbers.length;
    if (numbers.length !== width)
      fail(
        "invalid-input",
        `row ${index} has ${numbers.length} numbers, but those before it have ${width}`,
      );
    complete.rows.push(numbers);
    complete.kept.push(index);
  }
  return skipIncomplete ? complete : complete.rows;
}

function indicesOf(name: string, columns: string[]): number[] {
  if (columns.includes(name)) return [columns.indexOf(name)];
  const entries = [...columns.keys()].filter((column) => columns[column]?.startsWith(`${name}[`));
  if (entries.length > 0) return entries;
  const known = columns.slice(0, 12).map(describe).join(", ");
  return fail(
    "invalid-input",
    `The table has no column ${describe(name)}. It has ${known}${columns.length > 12 ? " and more" : ""}`,
  );
}

function numbersIn(cell: unknown): number | number[] | undefined {
  if (typeof cell === "number") return Number.isFinite(cell) ? cell : undefined;
  if (typeof cell !== "string") return undefined;
  const list = readList(cell);
  return list?.length && list.every(Number.isFinite) ? list : readClockTime(cell);
}
