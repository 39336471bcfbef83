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

export function filledWidth(cells: readonly unknown[]): number {
  return cells.findLastIndex((cell) => cell !== "" && cell !== null) + 1;
}

export const isBlank = ({ cells }: TextRecord): boolean => filledWidth(cells) === 0;

/** A line drawn in text, such as the one under a Markdown header, or a code fence. */
export const isRule = ({ text }: TextRecord): boolean =>
  (/^[-=_+|:\s─┼]+$/.test(text) && /[-=_─]{3}|:-|-:/.test(text)) || /^```\w*$/.test(text);

/** The most common count, and the largest of those that tie. */
function mode(counts: number[]): number {
  const tally = new Map<number, number>();
  for (const count of counts) tally.set(count, (tally.get(count) ?? 0) + 1);
  return [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

export function shapeOf(rows: Row[]): Shape {
  const valued = rows.filter(({ kinds }) => kinds.includes("value"));
  // Where the table ends in values, they outvote a long title. A few numbers in a table of text do not.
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
