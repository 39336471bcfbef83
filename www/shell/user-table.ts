// The visitor's whole table. It stays in the worker, and goes into a link only on request.
import type { Cell, OtherColumn, Sheet, UserData, UserTable } from "./data";

const MOST_LABELS = 20;
/** Only so many columns are searched for labels. */
const SEARCHED_COLUMNS = 200;
const DESCRIBED_COLUMNS = 6;

const sheets = new Map<number, Sheet>();
let lastId = 0;
let idInUse = 0;

/**
 * Stores a sheet that was just read, and returns its id. Of the others, only the one in use stays.
 */
export function keepSheet(sheet: Sheet): number {
  for (const id of sheets.keys()) if (id !== idInUse) sheets.delete(id);
  lastId++;
  sheets.set(lastId, sheet);
  return lastId;
}

export function keptSheet(id: number): Sheet {
  const sheet = sheets.get(id);
  if (!sheet) throw new Error("Another file was read since. Choose this one again.");
  return sheet;
}

export function markInUse(data: UserData | undefined): void {
  idInUse = data?.source?.id ?? 0;
}

/** Restores the values that the page leaves out of a request, since sending many would block it. */
export function withValues(data: UserData | undefined): UserData | undefined {
  if (!data?.source) return data;
  const { id, used, columns: chosen } = data.source;
  const sheet = keptSheet(id);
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

/** The table as the file had it. If a link carried only some columns, it has only those. */
export function tableOf(data: UserData): UserTable {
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

/** The columns with these titles, in the table's order. A title that the table lacks is skipped. */
export function otherColumns({ columns, rows, used }: UserTable, titles: string[]): OtherColumn[] {
  return columns.flatMap((title, column) =>
    titles.includes(title) ? { title, cells: used.map((row) => rows[row]?.[column] ?? null) } : [],
  );
}

/** Names one of the fitted rows by its place in the table and its first cells. */
export function describeRow({ columns, rows, used }: UserTable, fitted: number): string {
  const row = used[fitted] ?? 0;
  const cells = columns.slice(0, DESCRIBED_COLUMNS).map((name, column) => {
    const cell = rows[row]?.[column] ?? "–";
    const isRounded = typeof cell === "number" && !Number.isInteger(cell) && Math.abs(cell) < 1e6;
    const text = String(isRounded ? Number(cell.toPrecision(7)) : cell);
    return `${name.slice(0, 30)} ${text.slice(0, 60)}`;
  });
  return `Row ${row}: ${cells.join(" · ")}`;
}

/** Each fitted row's cell in a column, as text. An empty cell gives "". */
export function cellsOf({ rows, used }: UserTable, column: number): string[] {
  return used.map((row) => String(rows[row]?.[column] ?? ""));
}

/** The columns that could be labels: those with a few different values, which repeat. */
export function labelColumns(table: UserTable, fitted: string[]): [index: number, name: string][] {
  return table.columns.slice(0, SEARCHED_COLUMNS).flatMap((name, index): [number, string][] => {
    const labels = new Set<string>();
    for (const row of table.used) {
      labels.add(String(table.rows[row]?.[index] ?? ""));
      // One more is allowed, for the empty cell.
      if (labels.size > MOST_LABELS + 1) return [];
    }
    labels.delete("");
    const isLabel = labels.size >= 2 && 2 * labels.size <= table.used.length;
    return isLabel && !fitted.includes(name) ? [[index, name]] : [];
  });
}
