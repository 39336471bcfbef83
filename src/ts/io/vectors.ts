// In a row that also holds text, JavaScript keeps each number in an object of its own, at three times
// its size. So a large table keeps its vectors whole until its `rows` are asked for, which
// `toNumbers` and `toLabels` never do.
import type { Cell, Table, VectorColumn } from "./types.js";

/** A table's rows, one at a time. */
export interface RowSource {
  count: number;
  at(index: number): Cell[];
}

/** Below this many numbers the saving is not worth an accessor that hides `rows` from a console. */
export const LEAST_DEFERRED_NUMBERS = 1_000_000;

const deferredRows = new WeakMap<object, RowSource>();

/** Undefined unless the table's `rows` have yet to be made. */
export function deferredRowsOf(table: unknown): RowSource | undefined {
  return deferredRows.get(Object(table));
}

/** Puts each vector's entries in place of the column that stands for it. */
export function spreadVectors(table: Table, vectors: Map<string, VectorColumn>): void {
  const vectorAt = table.columns.map((name) => vectors.get(name));
  const narrowRows = table.rows;
  table.columns = table.columns.flatMap((name, column) => vectorAt[column]?.names ?? name);
  const width = table.columns.length;

  function rowAt(index: number): Cell[] {
    const row = new Array<Cell>(width);
    let filled = 0;
    for (const [column, vector] of vectorAt.entries()) {
      if (!vector) row[filled++] = narrowRows[index]?.[column] ?? null;
      const entries = vector?.values[index];
      for (let entry = 0; entry < (vector?.names.length ?? 0); entry++) {
        const value = entries?.[entry];
        row[filled++] = Number.isFinite(value) ? (value as number) : null;
      }
    }
    return row;
  }

  let rows: Cell[][] | undefined;
  function keepRows(given: Cell[][]): Cell[][] {
    deferredRows.delete(table);
    vectorAt.length = 0;
    rows = given;
    return given;
  }
  function spreadRow(_: unknown, index: number): Cell[] {
    const row = rowAt(index);
    // So that the two forms are never both held whole.
    for (const vector of vectorAt) if (vector) vector.values[index] = undefined;
    return row;
  }
  deferredRows.set(table, { count: narrowRows.length, at: rowAt });
  Object.defineProperty(table, "rows", {
    get: () => rows ?? keepRows(narrowRows.map(spreadRow)),
    set: keepRows,
  });
}
