// The visitor's whole table. It stays in the worker, and goes into a link only on request.
import type { Cell, OtherColumn, OwnData, OwnTable, Sheet } from "./data";

const MOST_LABELS = 20;
const DESCRIBED_COLUMNS = 6;

const sheets = new Map<number, Sheet>();
let [lastId, idInUse] = [0, 0];

/** Keeps a sheet that was just read, beside the one being fitted. */
export function keepSheet(sheet: Sheet): number {
  for (const id of sheets.keys()) if (id !== idInUse) sheets.delete(id);
  sheets.set(++lastId, sheet);
  return lastId;
}

export function keptSheet(id: number): Sheet {
  const sheet = sheets.get(id);
  if (!sheet) throw new Error("Another file was read since. Choose this one again.");
  return sheet;
}

export function markInUse(data: OwnData | undefined): void {
  idInUse = data?.source?.id ?? 0;
}

/** Puts back the values that the page left out of a request, since sending many would hold it up. */
export function withValues(data: OwnData | undefined): OwnData | undefined {
  if (!data?.source) return data;
  const [{ used, columns: chosen }, sheet] = [data.source, keptSheet(data.source.id)];
  const values = new Float64Array(used.length * chosen.length);
  let filled = 0;
  for (const row of used)
    for (const column of chosen)
      values[filled++] = Number(sheet.values[row * sheet.columns.length + column]) + 0;
  return { ...data, values };
}

function rowsIn(values: Float64Array, width: number): Cell[][] {
  return Array.from({ length: values.length / width }, (_, row) =>
    Array.from(values.subarray(row * width, (row + 1) * width), (cell) =>
      Number.isFinite(cell) ? cell : null,
    ),
  );
}

/** As the file had it, or if only the fitted columns came in a link, those. */
export function tableOf(data: OwnData): OwnTable {
  if (data.table) return data.table;
  if (!data.source) {
    const { others = [] } = data;
    const rows = rowsIn(data.values, data.width).map((fitted, row) => [
      ...fitted,
      ...others.map(({ cells }) => cells[row] ?? null),
    ]);
    const columns = [...data.columns, ...others.map(({ title }) => title)];
    return { columns, rows, used: rows.map((_, row) => row) };
  }
  const { written, columns, values } = keptSheet(data.source.id);
  const used = Array.from(data.source.used);
  return { ...(written ?? { columns, rows: rowsIn(values, columns.length) }), used };
}

/** Those of the titles that the table has, in its order. */
export function otherColumns({ columns, rows, used }: OwnTable, titles: string[]): OtherColumn[] {
  return columns.flatMap((title, column) =>
    titles.includes(title) ? { title, cells: used.map((row) => rows[row]?.[column] ?? null) } : [],
  );
}

/** Names one of the fitted rows by its place in the table and its first cells. */
export function describeRow({ columns, rows, used }: OwnTable, fitted: number): string {
  const row = used[fitted] ?? 0;
  const cells = columns.slice(0, DESCRIBED_COLUMNS).map((name, at) => {
    const cell = rows[row]?.[at] ?? "–";
    const isLong = typeof cell === "number" && !Number.isInteger(cell) && Math.abs(cell) < 1e6;
    return `${name.slice(0, 30)} ${String(isLong ? Number(cell.toPrecision(7)) : cell).slice(0, 60)}`;
  });
  return `Row ${row}: ${cells.join(" · ")}`;
}

/** Each fitted row's cell in a column, as text. An empty cell gives "". */
export function cellsOf({ rows, used }: OwnTable, column: number): string[] {
  return used.map((row) => String(rows[row]?.[column] ?? ""));
}

/** The columns that could be labels: those with a few different values, which repeat. */
export function labelColumns(table: OwnTable, fitted: string[]): [index: number, name: string][] {
  return table.columns.slice(0, 200).flatMap((name, index): [number, string][] => {
    const kinds = new Set<string>();
    for (const row of table.used)
      if (kinds.add(String(table.rows[row]?.[index] ?? "")).size > MOST_LABELS + 1) return [];
    kinds.delete("");
    const isLabel = kinds.size >= 2 && 2 * kinds.size <= table.used.length;
    return isLabel && !fitted.includes(name) ? [[index, name]] : [];
  });
}
