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

/** The name of a setting, such as "Site:" or "elevation =". */
const SETTING_NAME = /[:=]$/;
/** Digits with no decimal mark, such as -12. */
const WHOLE_NUMBER = /^-?\d*$/;
/** A header that follows a list of settings is looked for among this many rows. */
const LONGEST_PREAMBLE = 100;
/** A column is a list of different words if more than this share of them is distinct. */
const DISTINCT_SHARE = 0.9;

/** `rows` has no blank lines or rules. `comments` are the commented lines that are not in it. */
export function findLayout(
  rows: Row[],
  comments: Row[],
  separator: Separator,
  hasHeader: boolean | undefined,
): Layout {
  const shape = shapeOf(rows);
  const firstData = firstDataRow(rows, shape);
  const above = rows.slice(0, firstData);
  const data = rows.slice(firstData);
  const notes: Note[] = [];

  // The header is a line of text above the data, or else the first row, or else a comment.
  let header = hasHeader === false ? undefined : textHeader(above, data, shape, separator);
  let start = header ? rows.indexOf(header.row) + 1 : headlessStart(above, rows, shape);
  const [top] = rows.slice(start);
  if (!header && top && hasHeader === undefined) {
    const below = rows.slice(start + 1);
    const verdict = numericHeader(top, below, shape);
    if (verdict?.isHeader) header = { ...asHeader(top, below, shape), doubt: verdict.doubt };
    else if (verdict?.doubt) notes.push(headerNote(verdict.doubt, top, false));
  } else if (!header && top && hasHeader) header = asHeader(top, data.slice(1), shape);
  if (header && header.row === top) start++;
  if (!header && hasHeader !== false)
    header = commentedHeader(comments, rows[start]?.line ?? 0, shape, separator);
  if (header?.doubt && hasHeader === undefined)
    notes.push(headerNote(header.doubt, header.row, true));

  const { names, units, extraLines } = header
    ? readHeading(header, rows.slice(start, firstData), shape)
    : { names: [], units: [], extraLines: 0 };
  start += extraLines;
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

/**
 * The names and units. `between` has the lines between the header and the first row that is surely
 * data, and `extraLines` says how many of those belong to the header.
 */
function readHeading(
  header: Header,
  between: Row[],
  shape: Shape,
): { names: string[]; units: string[]; extraLines: number } {
  const names = header.names.slice(0, filledWidth(header.names));
  let units = header.units ?? [];
  let extraLines = 0;
  const [next] = between;
  if (!next) return { names, units, extraLines };

  // pandas prints the name of its index on a line of its own.
  const isIndexName = header.rowNames && filledWidth(next.cells) === 1 && next.spans;
  if (isIndexName) {
    names[0] = `${next.cells[0]}`;
    extraLines++;
  } else if (isUnits(next, shape)) {
    units = next.cells.map(String);
    extraLines++;
  }
  // Under the units, a logger may say how each column was sampled.
  const sampling = between[extraLines];
  if (sampling && units.length > 0) {
    const counts = kindsInNumericColumns(sampling.kinds, shape);
    if (counts.value === 0 && counts.text >= 3) extraLines++;
  }
  return { names, units, extraLines };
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
  const isVaried = words.size > DISTINCT_SHARE * (body.length + 1);
  return width === 1 && !isNumeric[0] && body.length > 0 && isVaried;
}

const isAllNames = (row: Row, shape: Shape): boolean =>
  row.cells.length === shape.width &&
  row.kinds.every((kind) => kind === "text") &&
  new Set(row.cells).size === shape.width;

const startsWithSettingName = (row: Row | undefined): boolean =>
  SETTING_NAME.test(`${row?.cells[0]}`);

/** Such as "Site: 12", unless the last row is like it. */
function isSetting(row: Row, rows: Row[]): boolean {
  return startsWithSettingName(row) && !startsWithSettingName(rows.at(-1));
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
    (row, index) => index > first && index < LONGEST_PREAMBLE && isAllNames(row, shape),
  );
  const settings = rows.slice(first, Math.max(first, header));
  const isSetApart =
    Number(rows[header]?.line) > Number(rows[header - 1]?.line) + 1 ||
    settings.every((row) => startsWithSettingName(row) || filledWidth(row.cells) < shape.filled) ||
    (shape.isNumeric[0] && settings.every(({ kinds }) => kinds[0] === "text"));
  const isRepeat = rows.slice(0, first).some(({ text }) => text === rows[header]?.text);
  const after = rows.findIndex((row, index) => index > header && isData(row));
  const isPreamble = settings.every(({ kinds }) => kinds[0] === "text") && isSetApart && !isRepeat;
  if (header >= 0 && isPreamble && after >= 0) return after;
  return first < 0 ? rows.length : first;
}

/**
 * The index of the first row of a table with no header. Rows of missing values, or short ones, may
 * come before the first that is surely data, so it is the one after the last line of the title.
 */
function headlessStart(above: Row[], rows: Row[], shape: Shape): number {
  if (!shape.isNumeric.includes(true)) return Math.max(0, above.length - 1);
  const titleEnd = above.findLastIndex((row, index) => {
    const { value, missing, text } = kindsInNumericColumns(row.kinds, shape);
    const isShort = 2 * row.cells.length <= shape.width;
    const isName =
      /^\S+$/.test(`${row.cells[0]}`) &&
      !shape.isNumeric[0] &&
      rows[index + 1]?.line === row.line + 1;
    const isBare = value + missing === 0 && !(isName && row.cells.length === shape.width);
    return (!isQualified(row, shape) && (text > 0 || isBare)) || isShort || isSetting(row, rows);
  });
  return titleEnd + 1;
}

/** The header's row, if it has fewer names than the rows have cells. */
function shortHeader({ row, names }: Header, shape: Shape): Row | undefined {
  return !row.spans && names.length < shape.filled ? row : undefined;
}

/** The row, if it is a header that decimal commas make look like a title: "a,b" over "1,5,2,5". */
function splitHeader(row: Row | undefined, body: Row[], { delimiter }: Separator): Row | undefined {
  const isNames = row && row.cells.length > 1 && row.kinds.every((kind) => kind === "text");
  const isSplit = body.every(({ cells, kinds }) =>
    cells.every((cell, column) => kinds[column] !== "value" || WHOLE_NUMBER.test(`${cell}`)),
  );
  return delimiter === "," && isNames && isSplit && !row.cells.some(isProse) ? row : undefined;
}
