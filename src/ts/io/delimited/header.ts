// Finds where a table begins among its file's first lines, and what names its columns.
import { kindOf, toNumeral } from "../cells.js";
import type { Note } from "../types.js";
import { quoted } from "../wording.js";
import { columnSpans, hasUnseenColumn, placeCells, type Span } from "./aligned.js";
import { isCommented, type Separator, splitLine } from "./records.js";
import { filledWidth, kindsInNumericColumns, type Row, type Shape, shapeOf } from "./shape.js";

export interface Layout extends Shape {
  /** Empty if the file names no column. */
  names: string[];
  /** The line of the names. */
  headerLine: number | undefined;
  /** The line on which the rows begin. */
  firstLine: number;
  rowNames: boolean;
  spans: Span[] | undefined;
  /** The rows that were looked at. */
  body: Row[];
  notes: Note[];
  /** A header that has fewer names than the rows have cells. */
  misfit?: Row;
}

interface Header {
  row: Row;
  names: string[];
  rowNames?: boolean;
  doubt?: string;
}

const UNIT =
  /^([[(].*[\])]|°.?|deg(rees?)?|rad(ians?)?|grad|[kcmµn]?m|m?s|m\/s|h|%|-|[nµm]T|A\/m|Ma|ka|k?g|Hz|[µm]?V|units?|)$/i;
const PROSE = /[:=]|\.$|\b(the|of|from|by|and|with|for)\b|(\S+ ){3}/i;
const isProse = (cell: unknown): boolean => PROSE.test(`${cell}`.replace(/\s*[[(].*/, ""));
const numberIn = (cell: string | number | undefined): number =>
  typeof cell === "number" ? cell : (toNumeral(cell ?? "")?.["."] ?? Number.NaN);
const hasFraction = (cell: string | number | undefined): boolean =>
  typeof cell === "number" ? !Number.isInteger(cell) : /[.,]/.test(cell ?? "");

/** `rows` has no blank lines or rules. `comments` are the commented lines that are not in it. */
export function findLayout(
  rows: Row[],
  comments: Row[],
  separator: Separator,
  hasHeader: boolean | undefined,
): Layout {
  const shape = shapeOf(rows);
  const first = firstDataRow(rows, shape);
  const [above, data] = [rows.slice(0, first), rows.slice(first)];
  const notes: Note[] = [];
  let header = hasHeader === false ? undefined : textHeader(above, data, shape, separator);
  let start = header ? rows.indexOf(header.row) + 1 : headlessStart(above, rows, shape);
  const [top] = rows.slice(start);
  if (!header && top && hasHeader === undefined) {
    const verdict = numericHeader(top, rows.slice(start + 1), shape);
    if (verdict?.isHeader) header = { ...asHeader(top, data, shape), ...verdict };
    else if (verdict?.doubt) notes.push(headerNote(verdict.doubt, top, false));
  } else if (!header && top && hasHeader) header = asHeader(top, data.slice(1), shape);
  if (header && header.row === top) start++;
  if (!header && hasHeader !== false)
    header = commentedHeader(comments, rows[start]?.line ?? 0, shape, separator);
  if (header?.doubt && hasHeader === undefined)
    notes.push(headerNote(header.doubt, header.row, true));

  const names = header?.names.slice(0, filledWidth(header.names)) ?? [];
  const next = rows[start];
  if (header && next && start < first) {
    // pandas prints the name of its index on a line of its own.
    const isIndexName = header.rowNames && filledWidth(next.cells) === 1 && next.spans;
    if (isIndexName) names[0] = `${next.cells[0]}`;
    if (isIndexName || isUnits(next, shape)) start++;
  }
  const body = rows.slice(start);
  const width = separator.delimiter === " " && header ? names.length : shape.width;
  if (separator.delimiter === " " && !header && hasUnseenColumn(body, width)) {
    const message =
      "The cells stand in more columns than any row fills, so some may be in the wrong one. Add a header, or write NA for an empty cell.";
    notes.push({ code: "ragged", message });
  }
  const aligned = header && !isCommented(header.row) ? [header.row, ...body] : body;
  const misfit = header
    ? shortHeader(header, shape)
    : splitHeader(rows[start - 1], body, separator);
  return {
    ...shape,
    width,
    names,
    headerLine: header?.row.line,
    firstLine: body[0]?.line ?? (rows.at(-1)?.line ?? 0) + 1,
    rowNames: Boolean(header && (header.rowNames || (names[0] === "" && body[0]?.cells[0] !== ""))),
    spans: columnSpans(aligned, width) ?? columnSpans(body, width),
    body,
    notes,
    ...(misfit && hasHeader !== false && { misfit }),
  };
}

function headerNote(doubt: string, { line, text }: Row, isHeader: boolean): Note {
  const taken = isHeader ? "the columns' names" : "a row";
  return {
    code: "header",
    message: `Line ${line}, ${quoted(text.trim())}, was taken for ${taken}, ${doubt}. The option header settles it.`,
    lines: [line],
    choices: [
      { label: isHeader ? "It is a row" : "It is the header", options: { header: !isHeader } },
    ],
  };
}

const isWide = ({ cells }: Row, { filled }: Shape): boolean =>
  filledWidth(cells) >= Math.max(Math.min(2, filled), filled - 1);

const isAllNames = (row: Row, shape: Shape): boolean =>
  row.cells.length === shape.width &&
  row.kinds.every((kind) => kind === "text") &&
  new Set(row.cells).size === shape.width;

/** Such as "Site: 12", unless the last row is like it. */
function isSetting(row: Row, rows: Row[]): boolean {
  const [own, last] = [row, rows.at(-1)].map((one) => /[:=]$/.test(`${one?.cells[0]}`));
  return Boolean(own && !last);
}

/** The index of the first row that is surely data. In a table of text, the second full row. */
function firstDataRow(rows: Row[], shape: Shape): number {
  if (!shape.isNumeric.includes(true)) return rows.findIndex((row) => isWide(row, shape)) + 1;
  const isData = (row: Row): boolean => {
    const { value, text } = kindsInNumericColumns(row.kinds, shape);
    const isLong =
      row.cells.length >= shape.width - 1 &&
      (!row.spans || row.cells.length <= shape.width || text === 0);
    return value > 0 && value >= text && isLong && isWide(row, shape) && !isSetting(row, rows);
  };
  const first = rows.findIndex(isData);
  // Settings such as "Elevation,1200" look like data until a header follows them.
  const header = rows.findIndex(
    (row, index) => index > first && index < 100 && isAllNames(row, shape),
  );
  const settings = rows.slice(first, Math.max(first, header));
  const isSetApart =
    Number(rows[header]?.line) > Number(rows[header - 1]?.line) + 1 ||
    settings.every(
      ({ cells }) => /[:=]$/.test(`${cells[0]}`) || filledWidth(cells) < shape.filled,
    ) ||
    (shape.isNumeric[0] && settings.every(({ kinds }) => kinds[0] === "text"));
  const isRepeat = rows.slice(0, first).some(({ text }) => text === rows[header]?.text);
  const after = rows.findIndex((row, index) => index > header && isData(row));
  const isPreamble = settings.every(({ kinds }) => kinds[0] === "text") && isSetApart && !isRepeat;
  return header >= 0 && isPreamble && after >= 0 ? after : first < 0 ? rows.length : first;
}

/** Rows of missing values, or short ones, may come before the first that is surely data. */
function headlessStart(above: Row[], rows: Row[], shape: Shape): number {
  if (!shape.isNumeric.includes(true)) return Math.max(0, above.length - 1);
  const last = above.findLastIndex((row) => {
    const { value, missing, text } = kindsInNumericColumns(row.kinds, shape);
    const isShort = 2 * row.cells.length <= shape.width;
    return text > 0 || value + missing === 0 || isShort || isSetting(row, rows);
  });
  return last + 1;
}

function isUnits(row: Row, shape: Shape): boolean {
  const { value, text } = kindsInNumericColumns(row.kinds, shape);
  const units = row.cells.filter((cell) => UNIT.test(`${cell}`)).length;
  return value === 0 && text > 0 && 2 * units > row.cells.length;
}

/** Of several lines of text, the names are the first, unless that reads as a title. */
function textHeader(
  above: Row[],
  data: Row[],
  shape: Shape,
  separator: Separator,
): Header | undefined {
  const headers = above.flatMap((row) => {
    const count = (kind: string): number => row.kinds.filter((other) => other === kind).length;
    const isNamed =
      count("text") > count("value") &&
      2 * count("empty") <= filledWidth(row.cells) + row.cells.length - filledWidth(row.cells);
    const hasNames =
      !shape.isNumeric.includes(true) ||
      kindsInNumericColumns(row.kinds, shape).text > 0 ||
      row.cells.length !== shape.width;
    if (!(isNamed || row === above.at(-1)) || count("text") <= count("value") || !hasNames)
      return [];
    const header = row.spans
      ? spacedHeader(row, data, shape, separator)
      : isWide(row, shape) && asHeader(row, data, shape);
    if (!header) return [];
    const { missing, value } = kindsInNumericColumns(header.names.map(kindOf), shape);
    return [missing + value > 0 ? { ...header, doubt: "though not all of it is text" } : header];
  });
  // Only the last run of such lines can belong to the table.
  const run = headers.findLastIndex(
    ({ row }, index) =>
      row.line !== Number(headers[index - 1]?.row.line) + 1 && !isUnits(row, shape),
  );
  const named = headers
    .slice(Math.max(0, run))
    .filter(({ row }, index) => index === 0 || !isUnits(row, shape));
  const isComplete = ({ names }: Header): boolean =>
    names.slice(1, shape.filled).every(Boolean) && names.length >= shape.filled;
  const plain = named.filter((header) => isComplete(header) && !header.names.some(isProse));
  const isTitleLike = separator.delimiter === " " || shape.width === 1;
  const chosen = (isTitleLike ? plain.at(-1) : plain[0]) ?? named.at(-1);
  // A sentence with a comma in it is no header that lacks a name.
  return chosen && (isComplete(chosen) || !chosen.names.some(isProse)) ? chosen : undefined;
}

/** R and pandas give no name to a first column that names the rows. */
function asHeader(row: Row, data: Row[], shape: Shape): Header {
  const names = row.cells.map(String);
  if (names.length !== shape.width - 1 || shape.filled < shape.width) return { row, names };
  const firsts = data.map(({ cells }) => cells[0]);
  if (new Set(firsts).size < firsts.length) return { row, names };
  const isQuoted = [row, ...data].every(({ text }) => text.startsWith('"'));
  const isIndented = row.spans && (row.spans[0]?.[0] ?? 0) >= (data[0]?.spans?.[0]?.[1] ?? 0);
  const hasCommas = !row.spans && data.every(({ text }) => !/[\t;|]/.test(text));
  const isCounted = isSequence(firsts.map(numberIn)) && firsts.length >= (hasCommas ? 5 : 2);
  const named = { row, names: ["", ...names], rowNames: true };
  if (isQuoted || isIndented || isCounted) return named;
  const doubt = "with no name for the first column";
  return hasCommas || shape.isNumeric[0] ? { row, names } : { ...named, doubt };
}

/** Spaces split a name such as "dec (deg)" too, so the names are joined until their count fits. */
function spacedHeader(
  row: Row,
  data: Row[],
  shape: Shape,
  separator: Separator,
): Header | undefined {
  const columns = columnSpans(data, shape.width);
  const placed = columns && placeCells(row, columns);
  // A row with a gap or a name of two words stands under the columns, and names no number.
  const namesNoNumber = placed && kindsInNumericColumns(placed.map(kindOf), shape).text === 0;
  if (namesNoNumber && shape.isNumeric.includes(true)) return undefined;
  const others = row.text.includes('"') ? [] : otherSplits(row.text, separator);
  const ways = [row.cells.map(String), ...others].filter(
    (way) => 2 * way.filter((name) => kindOf(name) === "value").length < way.length,
  );
  const fitting = (width: number): string[] | undefined => ways.find((way) => way.length === width);
  const widest = Math.max(...data.map(({ cells }) => cells.length));
  const names = fitting(shape.width) ?? (row.cells.some(isProse) ? undefined : fitting(widest));
  if (names) return { row, names };
  const short = fitting(shape.width - 1);
  const indexed = short && asHeader({ ...row, cells: short }, data, shape);
  if (indexed?.rowNames) return { ...indexed, row };
  // No row need be complete, if all stand under the names.
  const spans = row.cells.length > widest && columnSpans([row], row.cells.length);
  const isAligned = spans && data.every((record) => placeCells(record, spans));
  return isAligned ? { row, names: row.cells.map(String) } : undefined;
}

function otherSplits(text: string, separator: Separator): string[][] {
  const joined = text.match(/(dip dir\w*\.?|\S+)( ?(\([^()]{0,20}\)|\[[^[\]]{0,20}\]))?/gi) ?? [];
  const keeps = separator.keeps === "phrases" ? {} : { keeps: "phrases" as const };
  return [joined, splitLine(text, { delimiter: " ", ...keeps }, 0).cells.map(String)];
}

/** NumPy and many loggers put the names in the last comment above the rows. */
function commentedHeader(
  comments: Row[],
  firstLine: number,
  shape: Shape,
  separator: Separator,
): Header | undefined {
  const row = comments.findLast(({ line, text }) => line < firstLine && /[\p{L}\d]/u.test(text));
  if (!row || shape.filled < 2) return undefined;
  const text = row.text.replace(/^\s*(#+|\/\/|%+)\s*((columns|fields|format):)?/i, "");
  const cellsOf = (delimiter: string): string[] =>
    splitLine(text, { delimiter }, 0).cells.map(String).filter(Boolean);
  const own = row.cells.map(String);
  const ways = [
    cellsOf(separator.delimiter),
    // "#" is a common name for a column of row numbers.
    own[0] === "#" && !row.spans ? own.slice(0, filledWidth(own)) : [],
    ...(/[,;\t]/.test(text) ? [cellsOf(",")] : [cellsOf(" "), ...otherSplits(text, separator)]),
  ];
  const names = ways.find((way) => way.length === shape.filled);
  const isNames = names?.every((name) => kindOf(name) === "text" && !isProse(name));
  return names && isNames ? { row, names } : undefined;
}

function isSequence(numbers: number[]): boolean {
  const [first = Number.NaN] = numbers;
  return Number.isInteger(first) && numbers.every((number, index) => number === first + index);
}

/** Whether a first row of numbers names the columns, as pandas' 0, 1, 2 or a run of years does. */
function numericHeader(
  top: Row,
  below: Row[],
  shape: Shape,
): { isHeader: boolean; doubt?: string } | undefined {
  const columns = [...top.kinds.keys()].filter((column) => top.kinds[column] === "value");
  if (below.length === 0 || columns.length === 0) return undefined;
  const numbers = columns.map((column) => numberIn(top.cells[column]));
  const isWhole = columns.every((column) => !hasFraction(top.cells[column]));
  const counts = isWhole && isSequence(numbers);
  const lead = top.kinds[0];
  const isIndexed =
    (lead === "empty" && below.every(({ kinds }) => kinds[0] !== "empty")) ||
    (top.cells.length === shape.width - 1 && asHeader(top, below, shape).rowNames);
  const index = below.map(({ cells }) => numberIn(cells[0]));
  if (counts && isIndexed && numbers[0] === 0 && (isSequence(index) || !shape.isNumeric[0]))
    return { isHeader: true };

  const standsOut =
    isWhole &&
    below.every(({ cells, kinds }) =>
      columns.every((column) => kinds[column] !== "value" || hasFraction(cells[column])),
    );
  const hasStrayText = shape.isNumeric.some(
    (numeric, column) =>
      numeric &&
      top.kinds[column] === "text" &&
      below.every(({ kinds }) => kinds[column] !== "text"),
  );
  const rises =
    numbers.length > 1 && numbers.every((number, at) => number > (numbers[at - 1] ?? -1));
  const doubt = "though it holds numbers";
  if (counts && numbers[0] === 0 && (isIndexed || (standsOut && numbers.length > 1)))
    return { isHeader: true, doubt };
  if (
    rises &&
    lead !== "value" &&
    (hasStrayText || (standsOut && (counts || isIndexed) && below.length > 1))
  )
    return { isHeader: true, doubt };
  const isPandas =
    counts && numbers[0] === 0 && (numbers.length > 1 || (standsOut && shape.width === 1));
  const mayName =
    isPandas || hasStrayText || (rises && (isIndexed || (standsOut && below.length > 2)));
  return mayName ? { isHeader: false, doubt: "though it may be the columns' names" } : undefined;
}

function shortHeader({ row, names }: Header, shape: Shape): Row | undefined {
  return !row.spans && names.length < shape.filled ? row : undefined;
}

/** "a,b" over "1,5,2,5" is no title. */
function splitHeader(row: Row | undefined, body: Row[], { delimiter }: Separator): Row | undefined {
  const isNames = row && row.cells.length > 1 && row.kinds.every((kind) => kind === "text");
  const isSplit = body.every(({ cells, kinds }) =>
    cells.every((cell, column) => kinds[column] !== "value" || /^-?\d*$/.test(`${cell}`)),
  );
  return delimiter === "," && isNames && isSplit && !row.cells.some(isProse) ? row : undefined;
}
