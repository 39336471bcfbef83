// A table that a caller hands back, checked.
import * as v from "valibot";
import { describe, fail } from "../core/errors.js";
import { check } from "../core/options.js";
import { deferredRowsOf } from "./vectors.js";

export const columnNames = v.array(v.string("text"), "an array");
const withColumns = v.object({ columns: columnNames }, "a table from readTable");
const withRows = v.object({ rows: v.custom<unknown[]>(Array.isArray, "an array") });

/** The most column names that an error lists. */
const LISTED_COLUMNS = 12;

export class GivenTable {
  readonly columns: string[];
  readonly count: number;
  private readonly at: (index: number) => unknown;
  private readonly lines: ArrayLike<number> | undefined;

  constructor(table: unknown) {
    this.columns = check("table", withColumns, table, "invalid-input").columns;
    const deferred = deferredRowsOf(table);
    const rows = deferred ? [] : check("table", withRows, table, "invalid-input").rows;
    this.count = deferred?.count ?? rows.length;
    this.at = deferred?.at ?? ((index) => rows[index]);
    this.lines = (table as { lines?: Int32Array }).lines;
  }

  row(index: number): unknown[] {
    const row = this.at(index);
    if (!Array.isArray(row))
      fail("invalid-input", `table.rows.${index} is ${describe(row)}; expected an array`);
    return row;
  }

  /** Says where a cell is, and what it holds. */
  describeCell(index: number, column: number): string {
    const origin =
      this.lines?.length === this.count ? ` (line ${this.lines[index]} of the file)` : "";
    const cell = describe(this.row(index)[column]);
    return `row ${index}, column ${describe(this.columns[column])} is ${cell}${origin}`;
  }

  refuseColumn(name: string): never {
    const known = this.columns.slice(0, LISTED_COLUMNS).map(describe).join(", ");
    const more = this.columns.length > LISTED_COLUMNS ? " and more" : "";
    return fail(
      "invalid-input",
      `The table has no column ${describe(name)}. It has ${known}${more}`,
    );
  }
}
