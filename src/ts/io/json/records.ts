// Finds the rows in a JSON value, in each of the layouts that pandas, R and web services write.
import { fail } from "../../core/errors.js";
import { kindOf } from "../cells.js";
import { checkCells, checkRows } from "../sizes.js";
import type { Note, TableOptions } from "../types.js";
import { advised, listed, quoted } from "../wording.js";
import { keyOf } from "./parse.js";

type Json = Record<string, unknown>;

/** Columns of any JSON values. One that has no name is called "". */
export interface JsonColumns {
  columns: [name: string, values: unknown[]][];
  rowNames?: boolean;
}

export const isObject = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isCounting = (keys: unknown[]): boolean =>
  keys.every((key, index) => `${key}` === `${index}`);
const TRANSPOSE: Note["choices"] = [
  { label: "Swap rows and columns", options: { transpose: true } },
];

export function columnsOf(value: unknown, options: TableOptions, notes: Note[]): JsonColumns {
  if (Array.isArray(value)) return ofRows(value, options, notes);
  const entries = Object.entries(value as Json).map(([key, part]): [string, unknown] => [
    keyOf(key),
    part,
  ]);
  const { columns, index, data, schema } = value as Json;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    const names = columns.map((name) =>
      isObject(name) ? `${name.name}` : [name].flat().join(" "),
    );
    const table = ofRows([names, ...data], { header: true }, notes);
    return Array.isArray(index) && index.length === data.length ? withIndex(table, index) : table;
  }
  if (isObject(schema) && Array.isArray(data)) return ofRows(data, options, notes);

  const arrays = entries.filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const hasRecords = arrays.some(([, items]) => isObject(items[0]));
  const lists = arrays.filter(([key]) => !(hasRecords && key === "bbox"));
  const objects = entries.filter((entry): entry is [string, Json] => isObject(entry[1]));
  const leaveOut = (kept: [string, unknown][]): void => {
    const keys = new Set(kept.map(([key]) => key));
    const others = entries.map(([key]) => key).filter((key) => !keys.has(key));
    if (others.length > 0)
      notes.push({
        code: "left-out",
        message: `Left out ${listed(others)}, beside ${listed([...keys])}.`,
      });
  };
  const longest = lists.reduce((most, [, { length }]) => Math.max(most, length), 0);
  if (longest > 0) {
    const kept = lists.filter(([, { length }]) => length === longest);
    const [[, only] = ["", []]] = kept;
    const isRagged =
      kept.length < lists.length &&
      lists.every(([, list]) => list.every((item) => typeof item === "number"));
    if (isRagged) {
      const [name, { length }] = lists.find((list) => !kept.includes(list)) ?? ["", []];
      fail(
        "invalid-input",
        `The columns differ in length: ${quoted(kept[0]?.[0])} has ${longest} values, and ${quoted(name)} has ${length}`,
      );
    }
    leaveOut(kept);
    if (kept.length === 1 && only.every((item) => typeof item === "object"))
      return ofRows(only, options, notes);
    const isNested = kept.length > 1 && kept.every(([, [item]]) => Array.isArray(item));
    if ((kept.length > longest || isNested) && options.transpose === undefined)
      notes.push({
        code: "layout",
        ...advised(
          "Each key was taken for a column.",
          "If each is a row, set the option transpose.",
        ),
        choices: TRANSPOSE,
      });
    return { columns: kept };
  }
  // A pandas Series is keyed by its index.
  if (objects.length === 0 && entries.length > 1 && entries.every(([key]) => /^\d+$/.test(key)))
    return withIndex(
      { columns: [["", entries.map(([, item]) => item)]] },
      entries.map(([key]) => key),
    );
  if (objects.length === 0) return ofRows([value], options, notes);
  leaveOut(objects);
  const [[, inner] = ["", {}]] = objects;
  if (
    objects.length === 1 &&
    Object.values(inner).some(Array.isArray) &&
    !Object.keys(inner).every((key) => /^\d+$/.test(keyOf(key)))
  )
    return columnsOf(inner, options, notes);
  return ofObjects(objects, options, notes);
}

/** pandas writes each column as an object keyed by the index. People write each row so. */
function ofObjects(objects: [string, Json][], options: TableOptions, notes: Note[]): JsonColumns {
  const outer = objects.map(([key]) => key);
  const inner = [...new Set(objects.flatMap(([, object]) => Object.keys(object)))];
  checkCells(inner.length, outer.length);
  const isNumbered = (keys: string[]): boolean =>
    keys.every((key) => kindOf(keyOf(key)) === "value");
  const isRows = !isNumbered(inner) && (isNumbered(outer) || outer.length > inner.length);
  const isOpen = isNumbered(inner)
    ? isNumbered(outer) && outer.length > inner.length
    : !isNumbered(outer);
  if (isOpen && options.transpose === undefined) {
    const wording = advised(
      `The outer keys, such as ${quoted(outer[0])}, were taken for ${isRows ? "rows" : "columns"}.`,
      "The option transpose swaps rows and columns.",
    );
    notes.push({ code: "layout", ...wording, choices: TRANSPOSE });
  }
  if (isRows)
    return withIndex(
      ofRows(
        objects.map(([, object]) => object),
        options,
        notes,
      ),
      outer,
    );
  const columns = objects.map(([name, object]): [string, unknown[]] => [
    name,
    inner.map((key) => own(object, key)),
  ]);
  return withIndex({ columns }, inner.map(keyOf));
}

/** An index that only counts the rows says nothing. */
function withIndex(table: JsonColumns, index: unknown[]): JsonColumns {
  return isCounting(index) ? table : { columns: [["", index], ...table.columns], rowNames: true };
}

export const own = (object: unknown, key: string): unknown =>
  isObject(object) && Object.hasOwn(object, key) ? object[key] : undefined;

function ofRows(items: unknown[], { header }: TableOptions, notes: Note[]): JsonColumns {
  checkRows(items.length);
  const objects = items.filter(isObject);
  if (objects.length > 0) {
    const odd = items.findIndex((item) => item !== null && !isObject(item));
    if (odd >= 0) fail("invalid-input", `Row ${odd} is not an object, as the other rows are`);
    const keys = new Set<string>();
    for (const object of objects) for (const key of Object.keys(object)) keys.add(key);
    checkCells(items.length, keys.size);
    return { columns: [...keys].map((key) => [keyOf(key), items.map((item) => own(item, key))]) };
  }
  const all = items.map((item): unknown[] => [item].flat(4));
  const [first = [], second = []] = all;
  const isValue = (cell: unknown): boolean =>
    typeof cell === "number" || (typeof cell === "string" && kindOf(cell) === "value");
  const isNames =
    first.every((cell) => typeof cell === "string" && !isValue(cell)) && second.some(isValue);
  const [names, rows] = (header ?? isNames) ? [first, all.slice(1)] : [[], all];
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
