// Finds where a table begins among its file's first lines.
import type { Note } from "../types.js";
import { advised, quoted } from "../wording.js";
import { columnSpans, hasUnseenColumn, type Span } from "./aligned.js";
import {
  asHeader,
  commentedHeader,
  type Header,
  isProse,
  isQualified,
  isUnits,
  isWide,
  numericHeader,
  textHeader,
} from "./header.js";
import { isCommented, type Separator } from "./records.js";
import { filledWidth, kindsInNumericColumns, type Row, type Shape, shapeOf } from "./shape.js";

export interface Layout extends Shape {
  /** Empty if the file names no column. */
  names: string[];
  /** Empty if the file has no line of units. */
  units: string[];
  /** The line of the names. */
  headerLine: number | undefined;
  /** The line on which the rows begin. */
  firstLine: number;
  rowNames: boolean;
  spans: Span[] | undefined;
  /** The title and header. */
  above: Row[];
  /** The rows that were looked at. */
  body: Row[];
  notes: Note[];
  /** A header that has fewer names than the rows have cells. */
  misfit?: Row;
}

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
    if (verdict?.isHeader)
      header = { ...asHeader(top, rows.slice(start + 1), shape), doubt: undefined, ...verdict };
    else if (verdict?.doubt) notes.push(headerNote(verdict.doubt, top, false));
  } else if (!header && top && hasHeader) header = asHeader(top, data.slice(1), shape);
  if (header && header.row === top) start++;
  if (!header && hasHeader !== false)
    header = commentedHeader(comments, rows[start]?.line ?? 0, shape, separator);
  if (header?.doubt && hasHeader === undefined)
    notes.push(headerNote(header.doubt, header.row, true));

  const names = header?.names.slice(0, filledWidth(header.names)) ?? [];
  const next = rows[start];
  let units = header?.units ?? [];
  if (header && next && start < first) {
    // pandas prints the name of its index on a line of its own.
    const isIndexName = header.rowNames && filledWidth(next.cells) === 1 && next.spans;
    if (isIndexName) names[0] = `${next.cells[0]}`;
    else if (isUnits(next, shape)) units = next.cells.map(String);
    if (isIndexName || isUnits(next, shape)) start++;
    // Under the units, a logger may say how each column was sampled.
    const after = rows[start];
    const words =
      after && units.length > 0 && start < first
        ? kindsInNumericColumns(after.kinds, shape)
        : undefined;
    if (words?.value === 0 && words.text >= 3) start++;
  }
  const body = rows.slice(start);
  if (header && hasHeader === undefined && isListOfWords(header.row, body, shape))
    notes.push(headerNote("though it may be the first of the list", header.row, true));
  const width =
    separator.delimiter === " " && header ? Math.max(names.length, shape.width) : shape.width;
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
    units,
    headerLine: header?.row.line,
    firstLine: body[0]?.line ?? (rows.at(-1)?.line ?? 0) + 1,
    rowNames: Boolean(header && (header.rowNames || (names[0] === "" && body[0]?.cells[0] !== ""))),
    spans: columnSpans(aligned, width) ?? columnSpans(body, width),
    above: rows.slice(0, start),
    body,
    notes,
    ...(misfit && hasHeader !== false && { misfit }),
  };
}

function headerNote(doubt: string, { line, text }: Row, isHeader: boolean): Note {
  const taken = isHeader ? "the columns' names" : "a row";
  return {
    code: "header",
    ...advised(
      `Line ${line}, ${quoted(text.trim())}, was taken for ${taken}, ${doubt}.`,
      "The option header settles it.",
    ),
    lines: [line],
    choices: [
      { label: isHeader ? "It is a row" : "It is the header", options: { header: !isHeader } },
    ],
  };
}

/** Over a single column of words that all differ, nothing sets a name apart. */
function isListOfWords(top: Row, body: Row[], { width, isNumeric }: Shape): boolean {
  const words = new Set([top, ...body].map(({ text }) => text));
  return width === 1 && !isNumeric[0] && body.length > 0 && words.size > 0.9 * (body.length + 1);
}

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
  const last = above.findLastIndex((row, index) => {
    const { value, missing, text } = kindsInNumericColumns(row.kinds, shape);
    const isShort = 2 * row.cells.length <= shape.width;
    const isName =
      /^\S+$/.test(`${row.cells[0]}`) &&
      !shape.isNumeric[0] &&
      rows[index + 1]?.line === row.line + 1;
    const isBare = value + missing === 0 && !(isName && row.cells.length === shape.width);
    return (!isQualified(row, shape) && (text > 0 || isBare)) || isShort || isSetting(row, rows);
  });
  return last + 1;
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
