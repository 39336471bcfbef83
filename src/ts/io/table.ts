import Papa from "papaparse";
import { checkSize, fail } from "../core/errors.js";
import { choice, fields, flag, readOptions } from "../core/options.js";
import { limits } from "../generated/limits.js";
import { type DecimalMark, decimalMarkOf, isMissing, isNumeric, toNumber } from "./cells.js";
import { type Bytes, toText } from "./decode.js";
import { jsonTable } from "./json.js";

/** A table as it was read. */
export interface Table {
  /** The header's names, or "column 1" and so on. */
  columns: string[];
  /** Each row has one cell per column. An empty cell is null. */
  rows: (number | string | null)[][];
  /** What was left out or assumed. */
  warnings: string[];
}

/** Options of {@link readTable}. Whichever is absent is detected. */
export interface TableOptions {
  /** " " stands for any run of spaces. */
  delimiter?: "," | ";" | "\t" | "|" | " " | undefined;
  /** The decimal mark. */
  decimal?: "." | "," | undefined;
  /** Whether the table begins with the columns' names. */
  header?: boolean | undefined;
}

const DELIMITERS = ["\t", ";", "|", ",", " "] as const;
const SNIFFED_LENGTH = 200_000;
const tableOptions = fields({
  delimiter: choice(...DELIMITERS),
  decimal: choice(".", ","),
  header: flag,
});

/** Reads delimited or aligned text in any common encoding, a JSON array, or GeoJSON points. */
export function readTable(file: Bytes | string, options?: TableOptions): Table {
  const settings = readOptions(tableOptions, options);
  const warnings: string[] = [];
  let text = toText(file, warnings);
  if (/^\s*(\{\s*"|\[\s*[[{\d"\]-])/.test(text.slice(0, 1000))) return jsonTable(text, warnings);
  if (/^:(FULLY-SPECIFIED|DEGREES)$/m.test(text.slice(0, 1000)))
    fail(
      "unsupported-format",
      "This is an Acclaim motion file (.amc). Convert it to one row per frame",
    );

  const declared = /^"?sep=(.)"?[,;\t]*\n/i.exec(text);
  text = text.slice(declared?.[0].length ?? 0);
  const delimiter = settings.delimiter ?? declared?.[1] ?? detectDelimiter(text);
  const { header, body } = findTable(
    split(text, delimiter, true),
    delimiter,
    settings.header,
    warnings,
  );
  const mark = settings.decimal ?? decimalMarkOf(body, delimiter === ",");
  const width = body.reduce((most, row) => Math.max(most, row.length), header?.length ?? 0);
  checkSize("the number of cells", width * body.length, limits.values);
  const columns = Array.from(
    { length: width },
    (_, index) => header?.[index] || `column ${index + 1}`,
  );
  const rows = body.map((row) => columns.map((_, index) => readCell(row[index] ?? "", mark)));
  return {
    columns,
    rows,
    warnings: [...warnings, ...columns.flatMap((name, index) => textWarning(name, rows, index))],
  };
}

function readCell(cell: string, mark: DecimalMark): number | string | null {
  return isMissing(cell) ? null : (toNumber(cell, mark) ?? cell);
}

/** Rows of trimmed cells. */
function split(text: string, delimiter: string, strict = false): string[][] {
  if (delimiter === " ") {
    // Where columns are aligned by wider gaps, a single space belongs to a cell.
    const lines = text.split("\n").map((line) => line.trim());
    const [narrow, wide] = [/"[^"]*"|\S+/g, /"[^"]*"|\S+( \S+)*/g].map((cell) =>
      lines.map((line) =>
        Array.from(line.match(cell) ?? [], (found) => found.replace(/^"(.*)"$/, "$1")),
      ),
    ) as [string[][], string[][]];
    const joinsNumbers = wide.some(
      (row) =>
        row.length > 1 &&
        row.some((cell) => cell.includes(" ") && cell.split(" ").every(isNumeric)),
    );
    return !joinsNumbers &&
      usualWidth(wide).width > 1 &&
      usualWidth(wide).rows >= usualWidth(narrow).rows
      ? wide
      : narrow;
  }
  // A quote in a comment would swallow the lines after it.
  const prepared = text
    .replace(/^(#|\/\/)[^\n]*/gm, (line) => line.replaceAll('"', ""))
    .replaceAll(`${delimiter} "`, `${delimiter}"`);
  const { data, errors } = Papa.parse<string[]>(prepared, { delimiter, newline: "\n" });
  const unclosed = errors.find(({ code }) => code === "MissingQuotes");
  if (strict && unclosed)
    fail("invalid-input", `row ${(unclosed.row ?? 0) + 1} opens a quote that never closes`);
  return data.map((row) => row.map((cell) => cell.trim()));
}

const isComment = ([first = ""]: string[]): boolean => /^(#(?!N\/A)|\/\/|%)/i.test(first);
const isBlank = (row: string[]): boolean => row.every((cell) => cell === "");
const filledWidth = (row: string[]): number => row.findLastIndex((cell) => cell !== "") + 1;

/** The most common number of cells, and how many rows have it. */
function usualWidth(rows: string[][]): { width: number; rows: number } {
  const counts = new Map<number, number>();
  for (const { length } of rows.filter((row) => !isBlank(row) && !isComment(row)))
    counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width = 0, count = 0] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  return { width, rows: count };
}

/** The one under which rows agree in width, and the largest share of the text reads as numbers. */
function detectDelimiter(text: string): string {
  const sample =
    text.length > SNIFFED_LENGTH
      ? text.slice(0, text.lastIndexOf("\n", SNIFFED_LENGTH) + 1 || undefined)
      : text;
  const scores = DELIMITERS.map((delimiter) => {
    const rows = split(sample, delimiter).filter((row) => !isBlank(row) && !isComment(row));
    const [usual, cells] = [usualWidth(rows), rows.flat()];
    const numeric = cells.filter(isNumeric).join("").length / (cells.join("").length || 1);
    // A hard delimiter that splits nearly every row is there on purpose. Commas and spaces may not be.
    const deliberate = ", ".includes(delimiter) ? 0 : 0.5;
    const agreement =
      (usual.rows + rows.filter((row) => row.length > 1).length) / (2 * rows.length);
    return usual.width > 1
      ? agreement * (1 + deliberate) + numeric - (delimiter === " " ? 0.05 : 0)
      : 0;
  });
  const lines = sample
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line && !isComment([line]));
  const isOneColumn =
    lines.length > 1 &&
    !lines[0]?.includes(",") &&
    !isNumeric(lines[0] ?? "") &&
    lines.slice(1).every(isNumeric);
  return isOneColumn ? "\t" : (DELIMITERS[scores.indexOf(Math.max(...scores))] as string);
}

function findTable(
  lines: string[][],
  delimiter: string,
  hasHeader: boolean | undefined,
  warnings: string[],
): { header?: string[]; body: string[][] } {
  const filled = lines.filter((row) => !isBlank(row));
  const { width } = usualWidth(filled);
  // Under a header, only a short line is a comment: a name or a row may begin with # too.
  const isRemark = (row: string[]): boolean =>
    isComment(row) &&
    (row.length !== width ||
      width === 1 ||
      filledWidth(row) === 1 ||
      !row.slice(1).some(isNumeric));
  const content = filled.filter((row) => !isRemark(row));
  if (content.length === 0) fail("invalid-input", "The file holds no table");
  const usual = usualWidth(content.map((row) => row.slice(0, filledWidth(row)))).width;
  const isData = (row: string[]): boolean => row.some(isNumeric) && row.length >= width / 2;
  const isFull = (row: string[]): boolean =>
    row.length >= width - 1 && filledWidth(row) >= Math.max(Math.min(2, usual), usual - 1);
  const wordy = content.map(
    (row) => row.filter((cell) => !isNumeric(cell) && !isMissing(cell)).length,
  );
  const typical = wordy.toSorted((a, b) => a - b)[(wordy.length - 1) >> 1] ?? 0;
  const firstData = content.findIndex(
    (row, index) =>
      isData(row) &&
      isFull(row) &&
      (wordy[index] ?? 0) <= Math.max(typical, filledWidth(row) / 2 - 1),
  );
  const above = content.slice(0, firstData < 0 ? content.findIndex(isFull) + 1 : firstData);
  // A row of units may follow the names. Where spaces separate cells, a title may look like names.
  const complete =
    delimiter === " " || width === 1
      ? -1
      : above.findIndex((row) => filledWidth(row) >= width && !row.some(isNumeric));
  const named =
    complete >= 0
      ? complete
      : above.findLastIndex(
          (row) => isFull(row) && row.filter(isNumeric).length < filledWidth(row) / 2,
        );
  const firstRow = above.findIndex(
    (row) =>
      row.length === width &&
      row.filter((cell) => isNumeric(cell) || isMissing(cell)).length === width &&
      isData(row),
  );
  const start = named >= 0 ? named : firstRow >= 0 ? firstRow : above.length;

  let header = (hasHeader ?? named >= 0) ? content[start] : undefined;
  const remark = filled[filled.indexOf(content[start] ?? []) - 1];
  const commented =
    remark && isComment(remark)
      ? [remark[0]?.replace(/^(#|\/\/|%)\s*/, "") ?? "", ...remark.slice(1)]
      : [];
  const body = content.slice(start + (header ? 1 : 0));
  const names = commented.filter(Boolean);
  const usesRemark = !header && hasHeader !== false && names.length === usual && usual > 1;
  if (usesRemark) header = names;
  if (body.length === 0) fail("invalid-input", "The file has a header, but no rows");

  const extra =
    header && body.findIndex((row) => filledWidth(row) > Math.max(header.length, width));
  if (extra !== undefined && extra >= 0) {
    fail(
      "invalid-input",
      `Row ${extra + 1} of the table has ${body[extra]?.length} cells, but the header has ${header?.length}. An unquoted delimiter or a decimal comma may have split a cell`,
    );
  }
  const isSplit =
    delimiter === "," &&
    !header &&
    hasHeader !== false &&
    body.flat().every((cell) => /^-?\d*$/.test(cell));
  const heading =
    header ?? (isSplit && (content[start - 1]?.length ?? 0) > 1 ? content[start - 1] : undefined);
  if (heading && usual > heading.length) {
    fail(
      "invalid-input",
      `The rows have ${usual} cells, but the header has ${heading.length}. Decimal commas in a comma-separated file would do that`,
    );
  }
  const [skipped, short] = [
    filled.length - body.length - Number(Boolean(header)),
    body.filter((row) => row.length < usual).length,
  ];
  const blank = lines.findLastIndex((row) => !isBlank(row)) + 1 - filled.length;
  if (skipped > 0)
    warnings.push(`Left out ${skipped} title or comment line${skipped > 1 ? "s" : ""}.`);
  if (blank > 0) warnings.push(`Left out ${blank} empty row${blank > 1 ? "s" : ""}.`);
  if (short > 0)
    warnings.push(
      `${short} row${short > 1 ? "s have" : " has"} too few cells, and the last ones were taken as empty.`,
    );
  const trimmed = (row: string[]): string[] => row.slice(0, filledWidth(row));
  return header
    ? { header: trimmed(header), body: body.map(trimmed) }
    : { body: body.map(trimmed) };
}

/** Names a notation that was left as text, or stray text in a column of numbers. */
function textWarning(name: string, rows: Table["rows"], column: number): string[] {
  const cells = rows.map((row) => row[column]);
  const texts = cells.filter((cell) => typeof cell === "string");
  const share = (pattern: RegExp): number =>
    texts.filter((cell) => cell.length < 40 && pattern.test(cell)).length / rows.length;
  const example = `such as "${texts[0]?.slice(0, 40)}"`;
  if (share(/^\d+\s*[°d:]\s*\d+\s*['′m]/) > 0.5)
    return [
      `"${name}" is in degrees and minutes, ${example}, which is not read. Use decimal degrees.`,
    ];
  if (share(/^([NS]\d+[EW]|\d[\d.]*°?\s?[NSEW]{1,2})$/) > 0.5)
    return [
      `"${name}" has compass letters, ${example}, a notation that is not read. Use signed degrees, or dip and dip direction.`,
    ];
  const isStray =
    texts.length > 0 && cells.filter((cell) => typeof cell === "number").length > texts.length;
  return isStray
    ? [`"${name}" is mostly numbers, but ${texts.length} of its cells are text, ${example}.`]
    : [];
}
