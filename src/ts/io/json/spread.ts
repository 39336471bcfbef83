// From columns of any values to columns of cells. A vector or an object becomes several columns.
import { toNumeral } from "../cells.js";
import { checkCells } from "../sizes.js";
import type { Cell, Note, VectorColumn } from "../types.js";
import { LEAST_DEFERRED_NUMBERS } from "../vectors.js";
import { listed } from "../wording.js";
import { keyOf } from "./parse.js";
import { isObject, type JsonColumns, valueAt } from "./records.js";

type Columns = JsonColumns["columns"];

export interface FlatColumns {
  columns: [name: string, cells: Cell[]][];
  /** As in a grid. */
  vectors: Map<string, VectorColumn>;
}

/** How many levels of nesting become columns. */
const DEEPEST = 4;

/** `keepsVectors` lets long vectors of plain numbers stay whole. */
export function flatColumns(given: Columns, keepsVectors: boolean, notes: Note[]): FlatColumns {
  const count = given[0]?.[1].length ?? 0;
  const vectors = new Map<string, VectorColumn>();
  const nested: string[] = [];
  let width = given.length;

  function spread(name: string, values: unknown[], depth: number): Columns {
    if (!values.some((item) => typeof item === "object" && item !== null)) return [[name, values]];
    const present = values.filter((item) => item !== null && item !== undefined);
    const keys = keysOf(present);
    if (keys.length === 0 || depth === DEEPEST) {
      nested.push(name);
      return [[name, values]];
    }
    width += keys.length - 1;
    checkCells(count, width);
    const staysWhole =
      keepsVectors &&
      count * keys.length >= LEAST_DEFERRED_NUMBERS &&
      present.every(isPlainVector) &&
      !given.some(([other]) => other.startsWith(`${name}[`));
    if (staysWhole) {
      const names = keys.map((key) => `${name}[${key}]`);
      vectors.set(`${name}[0]`, { names, values: values as VectorColumn["values"] });
    }
    // The column of its first entry stands for a vector that stays whole.
    return (staysWhole ? [0] : keys).flatMap((key) => {
      if (typeof key === "number") {
        const entries = values.map((item) => (item as unknown[] | null)?.[key]);
        return spread(`${name}[${key}]`, entries, depth + 1);
      }
      const fields = values.map((item) => valueAt(item, key));
      return spread(`${name}.${keyOf(key)}`, fields, depth + 1);
    });
  }

  const columns = given.flatMap(([name, values]) => spread(name, values, 0));
  if (nested.length > 0)
    notes.push({
      code: "left-out",
      message: `Nested values in ${listed(nested)} were left out: they are not vectors of one length.`,
    });
  return { columns: columns.map(([name, values]) => [name, values.map(cellOf)]), vectors };
}

export function isPlainVector(item: unknown): item is (number | null)[] {
  if (!Array.isArray(item)) return false;
  // A loop, since a callback would make the engine box every number.
  for (let at = 0; at < item.length; at++)
    if (typeof item[at] !== "number" && item[at] !== null) return false;
  return true;
}

/** The indices of vectors of one length, or the keys of objects. Empty for anything else. */
function keysOf(items: unknown[]): (number | string)[] {
  const [first] = items;
  if (!Array.isArray(first))
    return items.every(isObject) ? [...new Set(items.flatMap(Object.keys))] : [];
  const isVector = (item: unknown): boolean =>
    Array.isArray(item) &&
    item.length === first.length &&
    (isPlainVector(item) || item.every((entry) => typeof entry !== "string" || toNumeral(entry)));
  return items.every(isVector) ? [...first.keys()] : [];
}

function cellOf(value: unknown): Cell {
  if (typeof value === "number") return Number.isFinite(value) ? value : null;
  if (typeof value === "string") return value;
  return typeof value === "boolean" ? String(value) : null;
}

export function rowsOf(columns: Cell[][]): Cell[][] {
  const count = columns[0]?.length ?? 0;
  return Array.from({ length: count }, (_, row) => columns.map((cells) => cells[row] ?? null));
}
