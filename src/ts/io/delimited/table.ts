// Delimited and aligned text, and anything else that comes as records.
import { fail } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { toNumeral } from "../cells.js";
import { type Marks, reportMarks, reportRounding, weighMarks } from "../decimal.js";
import { linesOf, startOf, type Text } from "../decode.js";
import { checkBytes, checkTableSize } from "../sizes.js";
import { AmbiguousFileError, type Grid, type Note, type TableOptions } from "../types.js";
import { advised } from "../wording.js";
import { Body } from "./body.js";
import { chooseDialect, DECLARATION, type Dialect } from "./dialect.js";
import { plainRowReader } from "./plain-rows.js";
import { forEachRecord, type Shortcut } from "./records.js";
import { blocksOf, chooseSection, isMagic } from "./sections.js";
import { dropTotals } from "./totals.js";

/** How many characters at the start of a file are searched for the marks of MATLAB and MagIC. */
const START_LENGTH = 4000;
/** "Columns 1 through 7", which MATLAB prints above each block of a wide matrix. */
const MATLAB_BLOCK = /^\s*Columns? \d+ (through|and) \d+:?$/m;
/** "1.0e+03 *". Captures the power. */
const MATLAB_FACTOR = /^ *1\.0+e([+-]\d{1,3}) \*$/m;
/** The delimiters between which the fast path can cut out words. */
const COMMON_DELIMITER = /^[\t;|, ]$/;

/** The one table of a text, or one of its several. */
export function chosenGrid(text: Text, options: TableOptions, notes: Note[]): Grid {
  refuseLongLine(text);
  const section = chooseSection(blocksOf(text), options.table, notes);
  const grid = delimitedGrid(
    section ? linesOf(text, section.firstLine, section.endLine) : text,
    options,
    notes,
  );
  if (section) grid.reading.table = section.name;
  if (isMagic(startOf(text, START_LENGTH))) grid.reading.standard = "MagIC";
  return grid;
}

export function delimitedGrid(text: Text, options: TableOptions, notes: Note[]): Grid {
  const start = startOf(text, START_LENGTH);
  if (MATLAB_BLOCK.test(start)) {
    const advice = "Save the matrix with writematrix";
    fail("unsupported-format", `MATLAB printed this matrix in blocks of columns. ${advice}`);
  }
  const declared = DECLARATION.exec(start.split("\n", 1)[0] ?? "")?.[1];
  const dialect = chooseDialect(text, options, declared, notes);
  const { separator, layout } = dialect;
  refuseTooManyLines(text, dialect);
  const grid = gridOf(dialect, options, notes, (body, marks) => {
    forEachRecord(
      text,
      separator,
      (record) => {
        body.add(record);
        return true;
      },
      shortcutInto(body, dialect, marks),
    );
  });
  applyCommonFactor(grid, start, layout.firstLine + 1 - (text.firstLine ?? 1), notes);
  return { ...grid, reading: { ...grid.reading, delimiter: separator.delimiter } };
}

/** The fast path, if it would read this file's ordinary lines as the general one does. */
function shortcutInto(body: Body, dialect: Dialect, marks: Marks): Shortcut | undefined {
  const { separator, layout } = dialect;
  const isUniform = marks.byColumn.every((mark) => mark === marks.usual);
  if (!isUniform || separator.delimiter === marks.usual || layout.width === 0) return undefined;
  const canCutWords =
    separator.keeps !== "phrases" &&
    COMMON_DELIMITER.test(separator.delimiter) &&
    !dialect.isFramed;
  const columns = body.columns.map((evidence, column) => {
    const words = layout.body.filter(({ cells }) => !toNumeral(`${cells[column]}`));
    return { evidence, isWorded: canCutWords && 2 * words.length > layout.body.length };
  });
  if (!canCutWords && layout.isNumeric.includes(false)) return undefined;
  const read = plainRowReader(separator, marks.usual, columns);
  // A line that begins with #, % or / may be a comment, and is left to the general path. Where rows
  // begin with a date, so is a line that begins with anything but a digit, which may be a footnote.
  const opening = layout.isNumeric[0] ? /"?\d/y : /[^\s#%/]/y;
  const opensRow = (piece: string, from: number): boolean => {
    opening.lastIndex = from;
    return opening.test(piece);
  };
  const header = layout.above.find(({ line }) => line === layout.headerLine)?.text;
  return (piece, from, to, line) => {
    if (header?.length === to - from && piece.startsWith(header, from)) return false;
    if (line < layout.firstLine || !body.wants(line)) return false;
    if (columns[0]?.isWorded && !opensRow(piece, from)) return false;
    const cells = read(piece, from, to);
    if (cells) body.addPlain(cells, line);
    return cells !== undefined;
  };
}

/** `fill` puts every record into a body. It runs again if late rows overturn the decimal marks. */
export function gridOf(
  dialect: Dialect,
  options: TableOptions,
  notes: Note[],
  fill: (body: Body, marks: Marks) => void,
): Grid {
  const { layout, separator } = dialect;
  refuseMisfit(dialect);
  const given: Marks = { usual: options.decimal ?? ".", byColumn: [] };
  const marksOf = ({ columns }: Body): Marks =>
    options.decimal ? given : weighMarks(columns, separator.delimiter === ",");
  const read = (marks: Marks): Body => {
    const body = new Body(dialect, marks, options);
    fill(body, marks);
    return body;
  };
  // The first rows suggest the marks, so that the whole file is usually read only once.
  const sample = new Body(dialect, given, options);
  for (const record of layout.body) sample.add(record);
  const presumed = marksOf(sample);
  let body = read(presumed);
  const marks = marksOf(body);
  const isOverturned = marks.byColumn.some(
    (mark, column) => mark !== (presumed.byColumn[column] ?? presumed.usual),
  );
  if (isOverturned) body = read(marks);

  notes.push(...layout.notes);
  const lines = body.finish(notes);
  const nameOf = (column: number): string => layout.names[column] || `column ${column + 1}`;
  if (!options.decimal) reportMarks(marks, body.columns, nameOf, notes);
  reportRounding(body.columns, nameOf, notes);
  const { rows } = body;
  if (!options.totals) dropTotals(rows, lines, notes);
  const { names, units, rowNames } = layout;
  const reading = { format: "delimited", decimal: marks.usual, rowNames } as const;
  return { names, units, rows, lines: lines.subarray(0, rows.length), reading };
}

function refuseMisfit({ layout: { misfit, filled }, separator }: Dialect): void {
  if (!misfit) return;
  const cause =
    separator.delimiter === ","
      ? "Decimal commas in a comma-separated file would do that: save it with semicolons"
      : "A name may be missing: add it";
  throw new AmbiguousFileError({
    code: "header",
    ...advised(
      `The rows have ${filled} cells, but the header on line ${misfit.line} has ${misfit.cells.length}. ${cause}.`,
      "If the rows are right, set the option header to false",
    ),
    lines: [misfit.line],
    choices: [{ label: "Read the rows without names", options: { header: false } }],
  });
}

/** Counting takes a small part of the time and none of the memory that reading would. */
function refuseTooManyLines(text: Text, { layout, keepsComments }: Dialect): void {
  const mostRows = Math.min(limits.rows, limits.values / layout.filled);
  // A row takes at least a character for each cell, so a smaller file cannot have too many.
  if (text.size < mostRows * Math.max(2, layout.filled)) return;
  // The count starts below zero by the lines above the first row.
  let rows = (text.firstLine ?? 1) - layout.firstLine;
  let isQuoted = false;
  for (const piece of text.pieces()) {
    const hasQuotes = isQuoted || piece.includes('"');
    for (let start = 0, end = 0; start < piece.length; start = end + 1) {
      end = piece.indexOf("\n", start);
      if (end < 0) end = piece.length;
      if (!isQuoted && end > start && (keepsComments || piece[start] !== "#")) rows++;
      const hasOddQuotes = hasQuotes && piece.slice(start, end).split('"').length % 2 === 0;
      if (hasOddQuotes) isQuoted = !isQuoted;
    }
  }
  checkTableSize(rows, layout.filled);
}

/** Splitting a line of tens of millions of cells would fill the memory before they were counted. */
function refuseLongLine(text: Text): void {
  const longest = limits.values;
  if (text.size <= longest) return;
  let length = 0;
  for (const part of text.parts()) {
    length = /[\r\n]/.test(part) ? 0 : length + part.length;
    checkBytes("the length of a line", length, longest);
  }
}

/** MATLAB prints "1.0e+03 *" above a matrix, and leaves that factor out of its entries. */
function applyCommonFactor({ rows }: Grid, start: string, firstLine: number, notes: Note[]): void {
  const above = start.split("\n", firstLine).join("\n");
  const [, power] = MATLAB_FACTOR.exec(above) ?? [];
  if (power === undefined) return;
  for (const row of rows) {
    for (const [column, cell] of row.entries())
      if (typeof cell === "number")
        row[column] = Number((cell * 10 ** Number(power)).toPrecision(15));
  }
  notes.push({
    code: "layout",
    message: `Every number was multiplied by MATLAB's common factor, 1e${power}.`,
  });
}
