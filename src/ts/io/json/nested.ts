// A web service's reply, whose tables lie among settings and descriptions at any depth.
import { type Candidate, chooseTable } from "../choice.js";
import type { Note } from "../types.js";
import { keyOf } from "./parse.js";
import { isObject } from "./records.js";

type Json = Record<string, unknown>;

interface Nested extends Candidate {
  value: unknown;
}

/** How many keys deep a table is looked for. */
const DEEPEST = 5;
/** How many of a list's first items are searched for a number. */
const SAMPLED_ITEMS = 5;
/** A lone list of plain values up to this length, such as a bounding box, is a setting. */
const LONGEST_SETTING = 6;
/** The name of a table that is the outermost object itself. */
const TOP = "top level";

/** The part of a reply that holds its rows. Undefined if the value as a whole is the table. */
export function nestedTable(
  value: unknown,
  wanted: string | undefined,
  notes: Note[],
): { name: string; value: unknown } | undefined {
  if (!isObject(value) || isKeyedTable(value)) return undefined;
  const tables = tablesIn(value, []);
  // pandas' "table" layout describes its columns in a list beside the rows.
  const isDescribed = Array.isArray(value.data) && isObject(value.schema);
  const isFlat = tables.every(({ name }) => name === TOP) || isDescribed;
  return isFlat ? undefined : chooseTable(tables, wanted, notes);
}

/** Whether the objects in it are rows by name, or pandas' columns, with vectors in some cells. */
function isKeyedTable(value: Json): boolean {
  const objects = Object.values(value).filter(isObject);
  const [first = {}] = objects;
  const isAlike = (object: Json): boolean =>
    Object.keys(object).some((key) => Object.hasOwn(first, key)) &&
    !Object.values(object).some((part) => Array.isArray(part) && isObject(part[0]));
  // Rows' vectors have one length throughout, and the columns of different tables do not.
  const heights = new Set(objects.map(heightAsColumns).filter((height) => height > 0));
  const hasUnits = Object.keys(value).some((key) => /units$/i.test(key));
  const isOfTables = hasUnits || heights.size > 1 || Object.values(value).some(Array.isArray);
  return objects.length > 1 && !isOfTables && objects.every(isAlike);
}

/** 0 unless an object is several lists of one length, and nothing else. */
function heightAsColumns(object: Json): number {
  const lengths = Object.values(object).map((part) => (Array.isArray(part) ? part.length : 0));
  const [first = 0] = lengths;
  return lengths.length > 1 && lengths.every((length) => length === first) ? first : 0;
}

/**
 * Longer tables are preferred. A list of field names may be longer than the data, but has no
 * numbers, so a table without any gets a preference below 1.
 */
function preferenceFor(rows: number, firstCells: unknown[]): number {
  const hasNumber = (cell: unknown): boolean =>
    typeof cell === "number" ||
    (typeof cell === "object" && cell !== null && Object.values(cell).flat().some(Number.isFinite));
  return firstCells.some(hasNumber) ? rows : 1 - 1 / rows;
}

/** The object's lists as the columns of one table, each list of records, and the same further in. */
function tablesIn(object: Json, path: string[]): Nested[] {
  const entries = Object.entries(object).map(([key, part]) => [keyOf(key), part] as const);
  const inner = entries.flatMap(([key, part]) =>
    isObject(part) && path.length < DEEPEST ? tablesIn(part, [...path, key]) : [],
  );
  const lists = entries.flatMap(([key, part]) =>
    Array.isArray(part) && part.length > 0 ? [{ key, items: part }] : [],
  );
  const ofRecords = path.length > 0 ? lists.filter(({ items }) => isObject(items[0])) : [];
  const recordTables = ofRecords.map(({ key, items }) => ({
    name: [...path, key].join("."),
    value: items,
    rows: items.length,
    preference: preferenceFor(items.length, items.slice(0, SAMPLED_ITEMS)),
  }));
  const columns = lists.filter((list) => !ofRecords.includes(list));
  const rows = columns.reduce((most, { items }) => Math.max(most, items.length), 0);
  const isTable =
    columns.length > 1 || typeof columns[0]?.items[0] === "object" || rows > LONGEST_SETTING;
  if (!isTable) return [...recordTables, ...inner];
  const value = Object.fromEntries(columns.map(({ key, items }) => [key, items]));
  const preference = preferenceFor(
    rows,
    columns.flatMap(({ items }) => items.slice(0, SAMPLED_ITEMS)),
  );
  const name = path.join(".") || TOP;
  return [
    { name, value: path.length > 0 ? value : object, rows, preference },
    ...recordTables,
    ...inner,
  ];
}
