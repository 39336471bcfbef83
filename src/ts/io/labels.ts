// From a table's column to the groups, classes or subjects that estimators take.
import * as v from "valibot";
import { fields, real, whole } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { check, readOptions } from "../core/options.js";
import { GivenTable } from "./given-table.js";
import type { Table } from "./types.js";

/** Options of {@link toLabels}. */
export interface LabelOptions {
  /** The indices of the wanted rows, such as those that `toNumbers` has `kept`. By default, all. */
  rows?: readonly number[] | undefined;
  /** The label of an empty cell, which is otherwise an error. */
  missing?: string | number | undefined;
}

const anyText = v.string("a column's name");
const labelOptions = fields({
  rows: v.array(whole, "an array of indices"),
  missing: v.union([v.string(), real], "text or a number"),
});

/** One column as labels, for the `groups`, `labels` or `subjects` of an estimator. */
export function toLabels(
  table: Pick<Table, "columns" | "rows">,
  column: string,
  options?: LabelOptions,
): (string | number)[] {
  const given = new GivenTable(table);
  const { rows, missing } = readOptions(labelOptions, options);
  const columnIndex = given.columns.indexOf(check("column", anyText, column, "invalid-input"));
  if (columnIndex < 0) given.refuseColumn(column);
  const wantedRows = rows ?? Array.from({ length: given.count }, (_, index) => index);
  return wantedRows.map((index) => {
    if (index >= given.count)
      fail("invalid-option", `options.rows has ${index}, but the table has ${given.count} rows`);
    const cell = given.row(index)[columnIndex];
    const label = cell === null || cell === "" ? missing : cell;
    if (typeof label === "string" || Number.isFinite(label)) return label as string | number;
    const remedy = "The option missing gives such rows one, and rows chooses among them";
    return fail(
      "invalid-input",
      `${given.describeCell(index, columnIndex)}; expected a label. ${remedy}`,
    );
  });
}
