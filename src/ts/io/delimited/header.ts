// Whether a line names the columns, in each of the ways that files name them.
import { kindOf, toNumeral } from "../cells.js";
import { columnSpans, placeCells } from "./aligned.js";
import { type Separator, splitLine } from "./records.js";
import { filledWidth, kindsInNumericColumns, type Row, type Shape } from "./shape.js";

export interface Header {
  row: Row;
  names: string[];
  rowNames?: boolean;
  doubt?: string | undefined;
  /** From a comment under the names. */
  units?: string[];
}

const UNIT =
  /^([[(].*[\])]|°.?|deg(rees?|[TCFK])?|rad(ians?)?|grad|[kcmµn]?m|m?s|sec|k?m\/[sh]|kts?|[hk]?Pa|h|%|-|[nµm]T|A\/m|Ma|ka|k?g|Hz|[µm]?V|units?|)$/i;
const SPELT_UNIT = /^(degree|met(er|re)|second|percent|knot|volt)|^\p{L}{1,3}\/\p{L}{1,3}/iu;
const QUALIFIED =
  /^([<>~≈≤≥]=? ?|ca\.? ?|\w{1,3}[=:])-?[\d.,]+$|^-?[\d.,]+[?*]$|^[nb]\.d\.?$|^#[A-Z/0]+[!?]$/;
const PROSE = /[:=]|\.$|\b(the|of|from|by|and|with|for)\b|(\S+ ){3}/i;
export const isProse = (cell: unknown): boolean => PROSE.test(`${cell}`.replace(/\s*[[(].*/, ""));
const numberIn = (cell: string | number | undefined): number =>
  typeof cell === "number" ? cell : (toNumeral(cell ?? "")?.["."] ?? Number.NaN);
const hasFraction = (cell: string | number | undefined): boolean =>
  typeof cell === "number" ? !Number.isInteger(cell) : /[.,]/.test(cell ?? "");

export const isWide = ({ cells }: Row, { filled }: Shape): boolean =>
  filledWidth(cells) >= Math.max(Math.min(2, filled), filled - 1);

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
    const count = (kind: string): number => row.kinds.filter((other) => other === kind).length;
    const isDense = row === above.at(-1) || 2 * count("empty") <= row.cells.length;
    const hasNames =
      !shape.isNumeric.includes(true) ||
      kindsInNumericColumns(row.kinds, shape).text > 0 ||
      row.cells.length !== shape.width;
    if (!isDense || count("text") <= count("value") || !hasNames || isQualified(row, shape))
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
export function asHeader(row: Row, data: Row[], shape: Shape): Header {
  const names = row.cells.map(String);
  if (names.length !== shape.width - 1 || shape.filled < shape.width) return { row, names };
  const firsts = data.map(({ cells }) => cells[0]);
  if (new Set(firsts).size < firsts.length) return { row, names };
  const isQuoted = [row, ...data].every(({ text }) => text.startsWith('"'));
  const isIndented = row.spans && (row.spans[0]?.[0] ?? 0) >= (data[0]?.spans?.[0]?.[1] ?? 0);
  const hasCommas = !row.spans && data.every(({ text }) => !/[\t;|]/.test(text));
  const isCounted = isSequence(firsts.map(numberIn)) && firsts.length >= (hasCommas ? 5 : 2);
  const named = { row, names: ["", ...names], rowNames: true };
  if (isQuoted || isIndented) return named;
  const doubt = "with no name for the first column";
  return isCounted || !(hasCommas || shape.isNumeric[0]) ? { ...named, doubt } : { row, names };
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
  const isPlain = !row.cells.some(isProse) && row.line + 1 === data[0]?.line;
  if (short && isPlain && shape.isNumeric[0] && !shape.isNumeric.at(-1))
    return { row, names: short, doubt: "with no name for the last column" };
  // No row need be complete, if all stand under the names.
  const spans = row.cells.length > widest && columnSpans([row], row.cells.length);
  const isAligned = spans && data.every((record) => placeCells(record, spans));
  const whole = { row, names: row.cells.map(String) };
  if (isAligned) return whole;
  const doubt = "though no row has a cell for the last";
  return isPlain && row.cells.length === widest + 1 ? { ...whole, doubt } : undefined;
}

function otherSplits(text: string, separator: Separator): string[][] {
  const joined = text.match(/(dip dir\w*\.?|\S+)( ?(\([^()]{0,20}\)|\[[^[\]]{0,20}\]))?/gi) ?? [];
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
  const worded = comments.filter(({ line, text }) => line < firstLine && /[\p{L}\d]/u.test(text));
  const [last, previous] = [worded.at(-1), worded.at(-2)].map(
    (row) => row && commentCells(row, shape, separator),
  );
  const isNames = (header: Header): boolean =>
    header.names.every((name) => kindOf(name) === "text" && !isProse(name));
  // Units repeat, and many are well known.
  const unitLikeCount = ({ names }: Header): number =>
    names.filter((name, at) => UNIT.test(name) || names.indexOf(name) < at).length;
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
  return names && { row, names };
}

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
  const mayName = isPandas || hasStrayText || (rises && (isIndexed || standsOut));
  return mayName ? { isHeader: false, doubt: "though it may be the columns' names" } : undefined;
}
