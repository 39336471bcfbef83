// Finds the rows in a JSON value, in each of the layouts that pandas, R and web services write.
import { fail } from "../../core/errors.js";
import { kindOf } from "../cells.js";
import { checkCells, checkRows } from "../sizes.js";
import type { Note, TableOptions } from "../types.js";
import { advised, listed, quoted } from "../wording.js";
import { keyOf } from "./parse.js";

type Json = Record<string, unknown>;
type Entry<Value = unknown> = [key: string, value: Value];

/** Columns of any JSON values. One that has no name is called "". */
export interface JsonColumns {
  columns: [name: string, values: unknown[]][];
  rowNames?: boolean;
}

export const isObject = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);
/** Whether the keys are 0, 1, 2 and so on. */
const isCounting = (keys: unknown[]): boolean =>
  keys.every((key, index) => `${key}` === `${index}`);
const TRANSPOSE: Note["choices"] = [
  { label: "Swap rows and columns", options: { transpose: true } },
];

const isWholeNumber = (key: string): boolean => /^\d+$/.test(key);

export function columnsOf(value: unknown, options: TableOptions, notes: Note[]): JsonColumns {
  if (Array.isArray(value)) return ofRows(value, options, notes);
  const entries = Object.entries(value as Json).map(([key, part]): Entry => [keyOf(key), part]);
  const { columns, index, data, schema } = value as Json;

  // pandas' "split" layout: {"columns": ["x", "y"], "index": [0], "data": [[1, 2]]}.
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    const names = columns.map((name) =>
      isObject(name) ? `${name.name}` : [name].flat().join(" "),
    );
    const table = ofRows([names, ...data], { header: true }, notes);
    return Array.isArray(index) && index.length === data.length ? withIndex(table, index) : table;
  }
  // pandas' "table" layout: {"schema": {…}, "data": [{"x": 1, "y": 2}]}.
  if (isObject(schema) && Array.isArray(data)) return ofRows(data, options, notes);

  // Lists under keys: {"x": [1, 3], "y": [2, 4]}.
  const arrays = entries.filter((entry): entry is Entry<unknown[]> => Array.isArray(entry[1]));
  const hasRecords = arrays.some(([, items]) => isObject(items[0]));
  const lists = arrays.filter(([key]) => !(hasRecords && key === "bbox"));
  if (lists.some(([, items]) => items.length > 0)) return ofLists(lists, entries, options, notes);

  const objects = entries.filter((entry): entry is Entry<Json> => isObject(entry[1]));
  if (objects.length === 0) {
    // A pandas Series is keyed by its index: {"0": 1.5, "1": 2.5}. Anything else is a single row.
    const keys = entries.map(([key]) => key);
    const isSeries = keys.length > 1 && keys.every(isWholeNumber);
    if (!isSeries) return ofRows([value], options, notes);
    return withIndex({ columns: [["", entries.map(([, item]) => item)]] }, keys);
  }
  noteLeftOut(entries, objects, notes);
  // One object around the table: {"result": {"x": [1, 3], "y": [2, 4]}}.
  const inner = objects[0]?.[1] ?? {};
  const isWrapper =
    objects.length === 1 &&
    Object.values(inner).some(Array.isArray) &&
    !Object.keys(inner).every((key) => isWholeNumber(keyOf(key)));
  return isWrapper ? columnsOf(inner, options, notes) : ofObjects(objects, options, notes);
}

function noteLeftOut(entries: Entry[], kept: Entry[], notes: Note[]): void {
  const keys = new Set(kept.map(([key]) => key));
  const others = entries.map(([key]) => key).filter((key) => !keys.has(key));
  if (others.length > 0)
    notes.push({
      code: "left-out",
      message: `Left out ${listed(others)}, beside ${listed([...keys])}.`,
    });
}

/** The longest `lists` among an object's `entries` are its columns, or a lone one holds its rows. */
function ofLists(
  lists: Entry<unknown[]>[],
  entries: Entry[],
  options: TableOptions,
  notes: Note[],
): JsonColumns {
  const longest = lists.reduce((most, [, { length }]) => Math.max(most, length), 0);
  const kept = lists.filter(([, { length }]) => length === longest);
  const [firstName, firstItems] = kept[0] as Entry<unknown[]>;
  const shorter = lists.find(([, { length }]) => length < longest);
  if (shorter && lists.every(([, items]) => items.every((item) => typeof item === "number"))) {
    const [name, { length }] = shorter;
    fail(
      "invalid-input",
      `The columns differ in length: ${quoted(firstName)} has ${longest} values, and ${quoted(name)} has ${length}`,
    );
  }
  noteLeftOut(entries, kept, notes);
  if (kept.length === 1 && firstItems.every((item) => typeof item === "object"))
    return ofRows(firstItems, options, notes);
  const isNested = kept.length > 1 && kept.every(([, [item]]) => Array.isArray(item));
  if ((kept.length > longest || isNested) && options.transpose === undefined)
    notes.push({
      code: "layout",
      ...advised("Each key was taken for a column.", "If each is a row, set the option transpose."),
      choices: TRANSPOSE,
    });
  return { columns: kept };
}

/** pandas writes each column as an object keyed by the index. People write each row so. */
function ofObjects(objects: Entry<Json>[], options: TableOptions, notes: Note[]): JsonColumns {
  const outer = objects.map(([key]) => key);
  const inner = [...new Set(objects.flatMap(([, object]) => Object.keys(object)))];
  checkCells(inner.length, outer.length);
  const isNumbered = (keys: string[]): boolean =>
    keys.every((key) => kindOf(keyOf(key)) === "value");
  const isRows = !isNumbered(inner) && (isNumbered(outer) || outer.length > inner.length);
  const isDoubtful = isNumbered(inner)
    ? isNumbered(outer) && outer.length > inner.length
    : !isNumbered(outer);
  if (isDoubtful && options.transpose === undefined) {
    const wording = advised(
      `The outer keys, such as ${quoted(outer[0])}, were taken for ${isRows ? "rows" : "columns"}.`,
      "The option transpose swaps rows and columns.",
    );
    notes.push({ code: "layout", ...wording, choices: TRANSPOSE });
  }
  if (isRows) {
    const records = objects.map(([, object]) => object);
    return withIndex(ofRows(records, options, notes), outer);
  }
  const columns = objects.map(([name, object]): [string, unknown[]] => [
    name,
    inner.map((key) => valueAt(object, key)),
  ]);
  return withIndex({ columns }, inner.map(keyOf));
}

/** An index that only counts the rows says nothing. */
function withIndex(table: JsonColumns, index: unknown[]): JsonColumns {
  return isCounting(index) ? table : { columns: [["", index], ...table.columns], rowNames: true };
}

/** The value under a key that the object has itself, and does not inherit. */
export const valueAt = (object: unknown, key: string): unknown =>
  isObject(object) && Object.hasOwn(object, key) ? object[key] : undefined;

/** A list of records, of lists, or of single values. */
function ofRows(items: unknown[], { header }: TableOptions, notes: Note[]): JsonColumns {
  checkRows(items.length);
  const objects = items.filter(isObject);
  if (objects.length > 0) {
    const misfit = items.findIndex((item) => item !== null && !isObject(item));
    if (misfit >= 0) fail("invalid-input", `Row ${misfit} is not an object, as the other rows are`);
    const keys = new Set<string>();
    for (const object of objects) for (const key of Object.keys(object)) keys.add(key);
    checkCells(items.length, keys.size);
    return {
      columns: [...keys].map((key) => [keyOf(key), items.map((item) => valueAt(item, key))]),
    };
  }
  const all = items.map((item): unknown[] => [item].flat(4));
  const [first = [], second = []] = all;
  const isValue = (cell: unknown): boolean =>
    typeof cell === "number" || (typeof cell === "string" && kindOf(cell) === "value");
  const isNames =
    first.every((cell) => typeof cell === "string" && !isValue(cell)) && second.some(isValue);
  const hasHeader = header ?? isNames;
  const names = hasHeader ? first : [];
  const rows = hasHeader ? all.slice(1) : all;
  const width = all.reduce((most, { length }) => Math.max(most, length), 0);
  checkCells(rows.length, width);
  const short = rows.findIndex(({ length }) => length < width);
  if (short >= 0) {
    const message = `The rows differ in length: row ${short} has ${rows[short]?.length} cells of ${width}. The last ones were taken as empty.`;
    notes.push({ code: "ragged", message });
  }
  return {
    columns: Array.from({ length: width }, (_, column) => [
      `${names[column] ?? ""}`,
      rows.map((row) => row[column]),
    ]),
  };
}
