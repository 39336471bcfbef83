// From JSON values to cells. A vector or an object in a row becomes several columns.
import { checkSize, fail } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { isMissingNumber, toNumeral } from "../cells.js";
import { ColumnEvidence, reportMarks, weighMarks } from "../decimal.js";
import type { Cell, Grid, Note, TableOptions } from "../types.js";
import { listed } from "../wording.js";
import { geoRecords, isGeoJson } from "./geojson.js";
import { keyOf } from "./parse.js";
import { columnsOf, isObject, type JsonColumns, own } from "./records.js";

type Columns = JsonColumns["columns"];

const DEEPEST = 4;
/** Digits that are a name, and would lose their zeros as a number. */
const IDENTIFIER = /(^|[_. ])(id|code|zip|key)s?$|[a-z]Id$/;

export function jsonGrid(
  parsed: { value: unknown; isLines: boolean },
  options: TableOptions,
  notes: Note[],
): Grid {
  const { value, isLines } = parsed;
  const isFeatures =
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((item) => isGeoJson(item) && item.type === "Feature");
  const isGeo = isFeatures || isGeoJson(value);
  const rows = isGeo
    ? geoRecords(isFeatures ? { features: value } : (value as Record<string, unknown>), notes)
    : value;
  const found = columnsOf(rows, options, notes);
  const count = found.columns[0]?.[1].length ?? 0;
  if (count === 0) fail("invalid-input", "The file holds no table");

  const nested: string[] = [];
  let width = found.columns.length;
  function spread(name: string, values: unknown[], depth: number): Columns {
    const given = values.filter((item) => item !== null && item !== undefined);
    const [first] = given;
    if (!given.some((item) => typeof item === "object")) return [[name, values]];
    const isVector =
      Array.isArray(first) &&
      given.every(
        (item) =>
          Array.isArray(item) &&
          item.length === first.length &&
          item.every((entry) => typeof entry !== "string" || toNumeral(entry)),
      );
    const keys = isVector
      ? [...first.keys()]
      : given.every(isObject)
        ? [...new Set(given.flatMap(Object.keys))]
        : [];
    if (keys.length === 0 || depth === DEEPEST) {
      nested.push(name);
      return [[name, values]];
    }
    width += keys.length - 1;
    checkSize("the number of cells", width * count, limits.values);
    return keys.flatMap((key) =>
      typeof key === "number"
        ? spread(
            `${name}[${key}]`,
            values.map((item) => (item as unknown[] | null)?.[key]),
            depth + 1,
          )
        : spread(
            `${name}.${keyOf(key)}`,
            values.map((item) => own(item, key)),
            depth + 1,
          ),
    );
  }
  const columns = found.columns.flatMap(([name, values]) => spread(name, values, 0));
  if (nested.length > 0)
    notes.push({
      code: "left-out",
      message: `Nested values in ${listed(nested)} were left out: they are not vectors of one length.`,
    });

  const cells = withNumbers(
    columns.map(([name, values]) => [name, values.map(cellOf)]),
    options,
    notes,
  );
  return {
    names: columns.some(([name]) => name) ? columns.map(([name]) => name) : [],
    rows: Array.from({ length: count }, (_, row) => cells.map((column) => column[row] ?? null)),
    reading: {
      format: isGeo ? "geojson" : isLines ? "json-lines" : "json",
      rowNames: found.rowNames ?? false,
    },
  };
}

function cellOf(value: unknown): Cell {
  if (typeof value === "number") return Number.isFinite(value) ? value : null;
  return typeof value === "string" ? value : typeof value === "boolean" ? String(value) : null;
}

/** Reads a column of numbers in quotes as delimited text would be read. */
function withNumbers(
  columns: [string, Cell[]][],
  { decimal }: TableOptions,
  notes: Note[],
): Cell[][] {
  const quotedNumbers = columns.filter(([name, cells]) => {
    const texts = cells.filter((cell) => typeof cell === "string" && !isMissingNumber(cell.trim()));
    const numerals = texts.filter(
      (text) => !/^\d{16}/.test(`${text}`) && toNumeral(`${text}`.trim()),
    );
    const others = texts.length - numerals.length;
    const isMostly =
      numerals.length > 4 * others ||
      (others === 0 &&
        cells.some((cell) => typeof cell === "number") &&
        cells.some((cell) => typeof cell === "string"));
    return isMostly && !IDENTIFIER.test(name) && !/^(id|code|zip)$/i.test(name);
  });
  const read = (marks: ("." | ",")[]) =>
    quotedNumbers.map(([, cells], column) => {
      const evidence = new ColumnEvidence();
      const mark = decimal ?? marks[column] ?? ".";
      return {
        evidence,
        cells: cells.map((cell) =>
          typeof cell === "string" ? evidence.read(cell.trim(), mark) : cell,
        ),
      };
    });
  const evidence = read([]).map((column) => column.evidence);
  const marks = weighMarks(evidence, false);
  if (!decimal)
    reportMarks(marks, evidence, (column) => quotedNumbers[column]?.[0] || "a column", notes);
  const numbers = new Map(
    read(marks.byColumn).map(({ cells }, column) => [quotedNumbers[column], cells]),
  );
  return columns.map((column) => numbers.get(column) ?? column[1]);
}
