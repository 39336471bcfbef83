// A web service's reply, whose tables lie among settings and descriptions at any depth.
import { type Candidate, chooseTable } from "../choice.js";
import type { Note } from "../types.js";
import { keyOf } from "./parse.js";
import { isObject } from "./records.js";

type Json = Record<string, unknown>;

interface Nested extends Candidate {
  value: unknown;
}

const DEEPEST = 5;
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
  const isVector = (part: unknown): boolean =>
    !Array.isArray(part) || !part.some((entry) => typeof entry === "string" || isObject(entry));
  const isAlike = (object: Json): boolean =>
    Object.keys(object).some((key) => Object.hasOwn(first, key)) &&
    Object.values(object).every(isVector);
  const hasUnits = Object.keys(value).some((key) => /units$/i.test(key));
  return (
    objects.length > 1 &&
    !hasUnits &&
    !Object.values(value).some(Array.isArray) &&
    objects.every(isAlike)
  );
}

function tablesIn(object: Json, path: string[]): Nested[] {
  const entries = Object.entries(object).map(([key, part]) => [keyOf(key), part] as const);
  const inner = entries.flatMap(([key, part]) =>
    isObject(part) && path.length < DEEPEST ? tablesIn(part, [...path, key]) : [],
  );
  const lists = entries.flatMap(([key, part]) =>
    Array.isArray(part) && part.length > 0 ? [{ key, items: part }] : [],
  );
  const ofRecords = path.length > 0 ? lists.filter(({ items }) => isObject(items[0])) : [];
  const own = ofRecords.map(({ key, items }) => ({
    name: [...path, key].join("."),
    value: items,
    rows: items.length,
    preference: items.length,
  }));
  const columns = lists.filter((list) => !ofRecords.includes(list));
  const rows = columns.reduce((most, { items }) => Math.max(most, items.length), 0);
  // One short list, such as a bounding box, is a setting.
  const isTable = columns.length > 1 || typeof columns[0]?.items[0] === "object" || rows > 6;
  if (!isTable) return [...own, ...inner];
  const value = Object.fromEntries(columns.map(({ key, items }) => [key, items]));
  const name = path.join(".") || TOP;
  return [
    { name, value: path.length > 0 ? value : object, rows, preference: rows },
    ...own,
    ...inner,
  ];
}
