// From a JSON value to a grid.
import { fail } from "../../core/errors.js";
import { isMissingNumber, toNumeral } from "../cells.js";
import { ColumnEvidence, reportMarks, weighMarks } from "../decimal.js";
import { checkTableSize } from "../sizes.js";
import type { Cell, Grid, Note, TableOptions } from "../types.js";
import { geoRecords, isGeoJson } from "./geojson.js";
import { nestedTable } from "./nested.js";
import { columnsOf, valueAt } from "./records.js";
import { flatColumns, isPlainVector, rowsOf } from "./spread.js";

/** The name of a column whose digits would lose their leading zeros: "site_id", "codes" or "userId". */
const IDENTIFIER = /(^|[_. ])(id|code|zip|key)s?$|[a-z]Id$/;
/** The same in any case, as a whole name: "ID" or "Zip". */
const BARE_IDENTIFIER = /^(id|code|zip)$/i;
/** Sixteen digits or more, which a double may not hold exactly. */
const LONG_INTEGER = /^\d{16}/;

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
  const format = isGeo ? "geojson" : isLines ? "json-lines" : "json";
  if (!options.header && isMatrix(value)) {
    checkTableSize(value.length, value[0]?.length ?? 0);
    return { names: [], rows: value, reading: { format } };
  }
  const nested = isGeo ? undefined : nestedTable(value, options.table, notes);
  const records = isGeo
    ? geoRecords(isFeatures ? { features: value } : (value as Record<string, unknown>), notes)
    : (nested?.value ?? value);
  const found = columnsOf(records, options, notes);
  if (!found.columns[0]?.[1].length) fail("invalid-input", "The file holds no table");

  const { columns, vectors } = flatColumns(found.columns, !options.transpose, notes);
  const names = columns.map(([name]) => name);
  const units = nested && valueAt(value, `${nested.name}_units`);
  const unitOf = (name: string): string => {
    const unit = valueAt(units, name);
    return typeof unit === "string" ? unit : "";
  };
  return {
    names: names.some(Boolean) ? names : [],
    units: names.map(unitOf),
    rows: rowsOf(withNumbers(columns, options, notes)),
    vectors,
    reading: { format, rowNames: found.rowNames ?? false, ...(nested && { table: nested.name }) },
  };
}

/** Such a value is a grid's rows as it stands, and needs no copy. */
function isMatrix(value: unknown): value is (number | null)[][] {
  if (!Array.isArray(value) || !Array.isArray(value[0])) return false;
  const { length } = value[0];
  return value.every(
    (row) =>
      isPlainVector(row) &&
      row.length === length &&
      !row.includes(Number.POSITIVE_INFINITY) &&
      !row.includes(Number.NEGATIVE_INFINITY),
  );
}

/** Reads a column of numbers in quotes as delimited text would be read. */
export function withNumbers(
  columns: [string, Cell[]][],
  { decimal }: TableOptions,
  notes: Note[],
): Cell[][] {
  const quotedNumbers = columns.filter(
    ([name, cells]) =>
      !IDENTIFIER.test(name) && !BARE_IDENTIFIER.test(name) && hasQuotedNumbers(cells),
  );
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
  // The first reading only gathers evidence on the marks, and the second applies them.
  const evidence = read([]).map((column) => column.evidence);
  const marks = weighMarks(evidence, false);
  if (!decimal)
    reportMarks(marks, evidence, (column) => quotedNumbers[column]?.[0] || "a column", notes);
  const numbers = new Map(
    read(marks.byColumn).map(({ cells }, column) => [quotedNumbers[column], cells]),
  );
  return columns.map((column) => numbers.get(column) ?? column[1]);
}

/** Whether over four in five of its texts are numerals, or its only texts are gaps among numbers. */
function hasQuotedNumbers(cells: Cell[]): boolean {
  const counts = { numbers: 0, gaps: 0, numerals: 0, others: 0 };
  for (const cell of cells) {
    if (typeof cell === "number") counts.numbers++;
    if (typeof cell !== "string") continue;
    const text = cell.trim();
    if (isMissingNumber(text)) counts.gaps++;
    else if (!LONG_INTEGER.test(cell) && toNumeral(text)) counts.numerals++;
    else {
      counts.others++;
      if (5 * counts.others >= cells.length) return false;
    }
  }
  const { numbers, gaps, numerals, others } = counts;
  return numerals > 4 * others || (others === 0 && numbers > 0 && gaps > 0);
}
