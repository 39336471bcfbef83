// What most rows of a table look like, against which a title or a header stands out.
import { type Kind, kindOf } from "../cells.js";
import type { TextRecord } from "./records.js";

export interface Row extends TextRecord {
  kinds: Kind[];
}

export interface Shape {
  /** The usual number of cells. */
  width: number;
  /** The same, without empty cells at the end. */
  filled: number;
  /** For each column, whether it holds values rather than text. */
  isNumeric: boolean[];
}

export function withKinds(record: TextRecord): Row {
  return { ...record, kinds: record.cells.map(kindOf) };
}

/** The count of cells, without the empty ones at the end. */
export function filledWidth(cells: readonly unknown[]): number {
  return cells.findLastIndex((cell) => cell !== "" && cell !== null) + 1;
}

export const isBlank = ({ cells }: TextRecord): boolean => filledWidth(cells) === 0;

/** A line of nothing but characters that draw, such as "+---+---+". */
const ONLY_DRAWING = /^[-=_+|:\s─┼]+$/;
/** Three strokes in a row, or the ":-" with which Markdown aligns a column. */
const STROKES = /[-=_─]{3}|:-|-:/;
/** Three backticks, perhaps with a language such as "csv". */
const CODE_FENCE = /^```\w*$/;

/** A line drawn in text, such as the one under a Markdown header, or a code fence. */
export const isRule = ({ text }: TextRecord): boolean =>
  (ONLY_DRAWING.test(text) && STROKES.test(text)) || CODE_FENCE.test(text);

/** The most common count, and the largest of those that tie. */
function mode(counts: number[]): number {
  const tally = new Map<number, number>();
  for (const count of counts) tally.set(count, (tally.get(count) ?? 0) + 1);
  const ranked = [...tally]
    .map(([count, frequency]) => ({ count, frequency }))
    .sort((a, b) => b.frequency - a.frequency || b.count - a.count);
  return ranked[0]?.count ?? 0;
}

export function shapeOf(rows: Row[]): Shape {
  const valued = rows.filter(({ kinds }) => kinds.includes("value"));
  // The rows with values give the shape if they are the majority. If the table ends in them, a tenth
  // is enough, since the others may be a long title. A few numbers in a table of text give no shape.
  const endsInValues = rows.slice(-3).some((row) => valued.includes(row));
  const hasValues = endsInValues
    ? 10 * valued.length >= rows.length
    : 2 * valued.length > rows.length;
  const bulk = hasValues ? valued : rows;
  const width = mode(bulk.map(({ cells }) => cells.length));
  const usual = bulk.filter(({ cells }) => cells.length === width);
  const isNumeric = Array.from({ length: width }, (_, column) => {
    const count = (kind: Kind): number =>
      usual.filter(({ kinds }) => kinds[column] === kind).length;
    return count("value") > 0 && count("value") >= count("text");
  });
  return { width, filled: mode(usual.map(({ cells }) => filledWidth(cells))), isNumeric };
}

/** How many of the numeric columns have each kind of cell in a row. */
export function kindsInNumericColumns(kinds: Kind[], { isNumeric }: Shape): Record<Kind, number> {
  const counts = { empty: 0, missing: 0, value: 0, text: 0 };
  for (const [column, numeric] of isNumeric.entries())
    if (numeric) counts[kinds[column] ?? "empty"]++;
  return counts;
}
