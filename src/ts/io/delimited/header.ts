// Whether a line names the columns, in each of the ways that files name them.
import { kindOf, toNumeral } from "../cells.js";
import { columnSpans, placeCells } from "./aligned.js";
import { type Separator, splitLine } from "./records.js";
import { filledWidth, kindsInNumericColumns, type Row, type Shape } from "./shape.js";

export interface Header {
  row: Row;
  names: string[];
  rowNames?: boolean;
  /** Why it may be no header, as the end of a warning. */
  doubt?: string | undefined;
  /** From a comment under the names. */
  units?: string[];
}

/** A common unit such as deg, km, m/s or nT, anything in brackets, or an empty cell. */
const UNIT =
  /^([[(].*[\])]|°.?|deg(rees?|[TCFK])?|rad(ians?)?|grad|[kcmµn]?m|m?s|sec|k?m\/[sh]|kts?|[hk]?Pa|h|%|-|[nµm]T|A\/m|Ma|ka|k?g|Hz|[µm]?V|units?|)$/i;
/** "degrees", "metres", or a ratio such as "mg/l". */
const SPELT_UNIT = /^(degree|met(er|re)|second|percent|knot|volt)|^\p{L}{1,3}\/\p{L}{1,3}/iu;
/** A measurement with a qualifier: <0.1, ca. 12, x=1.5 or 12?. Also n.d., b.d. and #DIV/0!. */
const QUALIFIED =
  /^([<>~≈≤≥]=? ?|ca\.? ?|\w{1,3}[=:])-?[\d.,]+$|^-?[\d.,]+[?*]$|^[nb]\.d\.?$|^#[A-Z/0]+[!?]$/;
/** A sign of a sentence: a colon or "=", a closing full stop, a word such as "the", or four words. */
const PROSE = /[:=]|\.$|\b(the|of|from|by|and|with|for)\b|(\S+ ){3}/i;
/** The " (deg)" of "dip (deg)", and all that follows it. */
const FROM_FIRST_BRACKET = /\s*[[(].*/;
/** One name among names that spaces separate: "x", "dec (deg)", "z [m]" or "dip direction". */
const SPACED_NAME = /(dip dir\w*\.?|\S+)( ?(\([^()]{0,20}\)|\[[^[\]]{0,20}\]))?/gi;
/** What stands before the names in a comment: "# " or "% columns:". */
const COMMENT_OPENING = /^\s*(#+|\/\/|%+)\s*((columns|fields|format):)?/i;
const LETTER_OR_DIGIT = /[\p{L}\d]/u;

export const isProse = (cell: unknown): boolean =>
  PROSE.test(`${cell}`.replace(FROM_FIRST_BRACKET, ""));
const numberIn = (cell: string | number | undefined): number =>
  typeof cell === "number" ? cell : (toNumeral(cell ?? "")?.["."] ?? Number.NaN);
const hasFraction = (cell: string | number | undefined): boolean =>
  typeof cell === "number" ? !Number.isInteger(cell) : /[.,]/.test(cell ?? "");

/** Whether a row fills the usual columns or all but one, and at least two if there are two. */
export const isWide = ({ cells }: Row, { filled }: Shape): boolean =>
  filledWidth(cells) >= Math.max(Math.min(2, filled), filled - 1);

/** Whether a row gives the columns' units. */
export function isUnits(row: Row, shape: Shape): boolean {
  const { value, missing, text } = kindsInNumericColumns(row.kinds, shape);
  const units = row.cells.filter((cell) => UNIT.test(`${cell}`)).length;
  // No list has every unit, but one known among several words under the numbers shows what they are.
  const hasKnown = row.cells.some(
    (cell, column) =>
      shape.isNumeric[column] &&
      row.kinds[column] === "text" &&
      (UNIT.test(`${cell}`) || SPELT_UNIT.test(`${cell}`)),
  );
  const isWorded = text >= 3 && hasKnown;
  return value === 0 && missing + text > 0 && (2 * units > row.cells.length || isWorded);
}

/** Whether a row's text is measurements such as "<0.1", "12?" or "x=1.5", and not names. */
export function isQualified({ cells, kinds }: Row, { isNumeric, width }: Shape): boolean {
  const texts = cells.filter(
    (_, column) => kinds[column] === "text" && (isNumeric[column] || !isNumeric.includes(true)),
  );
  return (
    cells.length === width && texts.length > 0 && texts.every((cell) => QUALIFIED.test(`${cell}`))
  );
}

/** Of several lines of text, the names are the first, unless that reads as a title. */
export function textHeader(
  above: Row[],
  data: Row[],
  shape: Shape,
  separator: Separator,
): Header | undefined {
  const headers = above.flatMap((row) => {
    const isLastAbove = row === above.at(-1);
    if (!mayBeNames(row, shape, isLastAbove)) return [];
    const header = row.spans
      ? spacedHeader(row, data, shape, separator)
      : isWide(row, shape) && asHeader(row, data, shape);
    if (!header) return [];
    const { missing, value } = kindsInNumericColumns(header.names.map(kindOf), shape);
    return [missing + value > 0 ? { ...header, doubt: "though not all of it is text" } : header];
  });
  // Only the last run of consecutive lines can belong to the table.
  const runStart = headers.findLastIndex(
    ({ row }, index) =>
      row.line !== Number(headers[index - 1]?.row.line) + 1 && !isUnits(row, shape),
  );
  const named = headers
    .slice(Math.max(0, runStart))
    .filter(({ row }, index) => index === 0 || !isUnits(row, shape));
  const isComplete = ({ names }: Header): boolean =>
    names.slice(1, shape.filled).every(Boolean) && names.length >= shape.filled;
  const plain = named.filter((header) => isComplete(header) && !header.names.some(isProse));
  const isTitleLike = separator.delimiter === " " || shape.width === 1;
  const chosen = (isTitleLike ? plain.at(-1) : plain[0]) ?? named.at(-1);
  // A sentence with a comma in it is no header that lacks a name.
  return chosen && (isComplete(chosen) || !chosen.names.some(isProse)) ? chosen : undefined;
}

/** Whether a line is mostly text, and has some over the numbers. */
function mayBeNames(row: Row, shape: Shape, isLastAbove: boolean): boolean {
  const count = (kind: string): number => row.kinds.filter((other) => other === kind).length;
  // A title is padded with empty cells. Only the line directly above the rows may be mostly empty.
  const isDense = isLastAbove || 2 * count("empty") <= row.cells.length;
  const hasNames =
    !shape.isNumeric.includes(true) ||
    kindsInNumericColumns(row.kinds, shape).text > 0 ||
    row.cells.length !== shape.width;
  return isDense && count("text") > count("value") && hasNames && !isQualified(row, shape);
}

/**
 * Takes a row for the header. If it is one name short, the first column may name the rows, since R
 * and pandas give such a column no name.
 */
export function asHeader(row: Row, data: Row[], shape: Shape): Header {
  const names = row.cells.map(String);
  const asWritten = { row, names };
  const isOneShort = names.length === shape.width - 1 && shape.filled >= shape.width;
  if (!isOneShort) return asWritten;
  const firstCells = data.map(({ cells }) => cells[0]);
  if (new Set(firstCells).size < firstCells.length) return asWritten;

  const withRowNames = { row, names: ["", ...names], rowNames: true };
  const isQuoted = [row, ...data].every(({ text }) => text.startsWith('"'));
  // The first name begins only after the first row's first cell has ended.
  const isIndented = row.spans && (row.spans[0]?.[0] ?? 0) >= (data[0]?.spans?.[0]?.[1] ?? 0);
  if (isQuoted || isIndented) return withRowNames;

  // Between commas, the extra cell may come from a decimal comma, so it takes more evidence.
  const hasCommas = !row.spans && data.every(({ text }) => !/[\t;|]/.test(text));
  const isCounted =
    isSequence(firstCells.map(numberIn)) && firstCells.length >= (hasCommas ? 5 : 2);
  const mayNameRows = isCounted || !(hasCommas || shape.isNumeric[0]);
  return mayNameRows ? { ...withRowNames, doubt: "with no name for the first column" } : asWritten;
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
  const others = row.text.includes('"')
    ? []
    : otherSplits(row.text, separator).filter(({ length }) => length > 1);
  const splits = [row.cells.map(String), ...others].filter(
    (split) => 2 * split.filter((name) => kindOf(name) === "value").length < split.length,
  );
  const fitting = (width: number): string[] | undefined =>
    splits.find((split) => split.length === width);

  const widest = Math.max(...data.map(({ cells }) => cells.length));
  const names = fitting(shape.width) ?? (row.cells.some(isProse) ? undefined : fitting(widest));
  if (names) return { row, names };

  // With one name too few, the first column or the last has none.
  const short = fitting(shape.width - 1);
  const indexed = short && asHeader({ ...row, cells: short }, data, shape);
  if (indexed?.rowNames) return { ...indexed, row };
  const isPlain = !row.cells.some(isProse) && row.line + 1 === data[0]?.line;
  if (short && isPlain && shape.isNumeric[0] && !shape.isNumeric.at(-1))
    return { row, names: short, doubt: "with no name for the last column" };

  // There may be more names than any row has cells, if all the cells stand under the names.
  const spans = row.cells.length > widest && columnSpans([row], row.cells.length);
  const isAligned = spans && data.every((record) => placeCells(record, spans));
  const whole = { row, names: row.cells.map(String) };
  if (isAligned) return whole;
  const doubt = "though no row has a cell for the last";
  return isPlain && row.cells.length === widest + 1 ? { ...whole, doubt } : undefined;
}

/** The line split with units joined to their names, and split by the other rule for spaces. */
function otherSplits(text: string, separator: Separator): string[][] {
  const joined = text.match(SPACED_NAME) ?? [];
  const keeps = separator.keeps === "phrases" ? {} : { keeps: "phrases" as const };
  return [joined, splitLine(text, { delimiter: " ", ...keeps }, 0).cells.map(String)];
}

/** NumPy and many loggers put the names in the last comment above the rows, or above one of units. */
export function commentedHeader(
  comments: Row[],
  firstLine: number,
  shape: Shape,
  separator: Separator,
): Header | undefined {
  if (shape.filled < 2) return undefined;
  const worded = comments.filter(
    ({ line, text }) => line < firstLine && LETTER_OR_DIGIT.test(text),
  );
  const [last, previous] = [worded.at(-1), worded.at(-2)].map(
    (row) => row && commentCells(row, shape, separator),
  );
  const isNames = (header: Header): boolean =>
    header.names.every((name) => kindOf(name) === "text" && !isProse(name));
  // Units repeat, and many are well known.
  const unitLikeCount = ({ names }: Header): number =>
    names.filter((name, at) => UNIT.test(name) || names.indexOf(name) < at).length;
  // The last line is of units if it has more such cells, by a quarter of the columns.
  const isOverUnits =
    last &&
    previous &&
    isNames(previous) &&
    4 * (unitLikeCount(last) - unitLikeCount(previous)) >= shape.filled;
  if (isOverUnits) return { ...previous, units: last.names };
  return last && isNames(last) ? last : undefined;
}

/** A comment's words, if some way to split it gives one for each column. */
function commentCells(row: Row, shape: Shape, separator: Separator): Header | undefined {
  const text = row.text.replace(COMMENT_OPENING, "");
  const cellsOf = (delimiter: string): string[] =>
    splitLine(text, { delimiter }, 0).cells.map(String).filter(Boolean);
  const withSign = row.cells.map(String);
  const splits = [
    cellsOf(separator.delimiter),
    // "#" is a common name for a column of row numbers.
    withSign[0] === "#" && !row.spans ? withSign.slice(0, filledWidth(withSign)) : [],
    ...(/[,;\t]/.test(text) ? [cellsOf(",")] : [cellsOf(" "), ...otherSplits(text, separator)]),
  ];
  const names = splits.find((split) => split.length === shape.filled);
  return names && { row, names };
}

/** Whether these are consecutive whole numbers. */
function isSequence(numbers: number[]): boolean {
  const [first = Number.NaN] = numbers;
  return Number.isInteger(first) && numbers.every((number, index) => number === first + index);
}

/** Whether a first row of numbers names the columns, as pandas' 0, 1, 2 or a run of years does. */
export function numericHeader(
  top: Row,
  below: Row[],
  shape: Shape,
): { isHeader: boolean; doubt?: string } | undefined {
  const columns = [...top.kinds.keys()].filter((column) => top.kinds[column] === "value");
  if (below.length === 0 || columns.length === 0) return undefined;
  const numbers = columns.map((column) => numberIn(top.cells[column]));
  const isWhole = columns.every((column) => !hasFraction(top.cells[column]));
  const isConsecutive = isWhole && isSequence(numbers);
  const countsFromZero = isConsecutive && numbers[0] === 0;
  const firstKind = top.kinds[0];
  // An index column has nothing above it.
  const hasIndex =
    (firstKind === "empty" && below.every(({ kinds }) => kinds[0] !== "empty")) ||
    (top.cells.length === shape.width - 1 && asHeader(top, below, shape).rowNames);
  const index = below.map(({ cells }) => numberIn(cells[0]));
  if (countsFromZero && hasIndex && (isSequence(index) || !shape.isNumeric[0]))
    return { isHeader: true };

  const isWholeOverFractions =
    isWhole &&
    below.every(({ cells, kinds }) =>
      columns.every((column) => kinds[column] !== "value" || hasFraction(cells[column])),
    );
  const doubt = "though it holds numbers";
  if (countsFromZero && (hasIndex || (isWholeOverFractions && numbers.length > 1)))
    return { isHeader: true, doubt };

  // Years or wavelengths increase, and follow a first cell that is a name or is empty.
  const isIncreasing =
    numbers.length > 1 && numbers.every((number, at) => number > (numbers[at - 1] ?? -1));
  const hasTextOverNumbers = shape.isNumeric.some(
    (numeric, column) =>
      numeric &&
      top.kinds[column] === "text" &&
      below.every(({ kinds }) => kinds[column] !== "text"),
  );
  const differsFromRows =
    hasTextOverNumbers || (isWholeOverFractions && (isConsecutive || hasIndex) && below.length > 1);
  if (isIncreasing && firstKind !== "value" && differsFromRows) return { isHeader: true, doubt };

  const isLikePandas =
    countsFromZero && (numbers.length > 1 || (isWholeOverFractions && shape.width === 1));
  const mayName =
    isLikePandas || hasTextOverNumbers || (isIncreasing && (hasIndex || isWholeOverFractions));
  return mayName ? { isHeader: false, doubt: "though it may be the columns' names" } : undefined;
}
