// From a table's cells to the rows of numbers that estimators take.
import * as v from "valibot";
import { describe, fail } from "../core/errors.js";
import { check } from "../core/options.js";
import type { Table } from "./table.js";

const names = v.array(v.string("text"), "an array");
const cells = v.object(
  { columns: names, rows: v.array(v.custom<unknown[]>(Array.isArray, "an array"), "an array") },
  "a table from readTable",
);

/** The named columns, or all of them, as rows of numbers. A cell that holds none is an error. */
export function toNumbers(
  table: Pick<Table, "columns" | "rows">,
  columns?: readonly string[],
): number[][] {
  const given = check("table", cells, table, "invalid-input");
  const indexOf = (name: string): number =>
    given.columns.includes(name)
      ? given.columns.indexOf(name)
      : fail("invalid-input", `The table has no column ${describe(name)}`);
  const chosen =
    columns === undefined
      ? [...given.columns.keys()]
      : check("columns", names, columns, "invalid-input").map(indexOf);
  return given.rows.map((row, index) =>
    chosen.map((column) => {
      const cell = row[column];
      if (typeof cell === "number" && Number.isFinite(cell)) return cell;
      const place = `row ${index}, column ${describe(given.columns[column])}`;
      return fail("invalid-input", `${place} is ${describe(cell)}; expected a number`);
    }),
  );
}
