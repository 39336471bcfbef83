// Where spaces separate cells, only its place on the line shows which cell of a row is empty.
import type { TextRecord } from "./records.js";

export type Span = [start: number, end: number];

/** The stretch of the line that each column keeps to, if the complete rows are aligned. */
export function columnSpans(records: TextRecord[], width: number): Span[] | undefined {
  const complete = records.filter(({ spans }) => spans?.length === width);
  // With single spaces throughout, cells line up only by having equal lengths.
  if (complete.length === 0 || !records.some(({ text }) => /\s\s/.test(text.trimEnd())))
    return undefined;
  const columns = Array.from({ length: width }, (_, column): Span => {
    const spans = complete.map(({ spans }) => spans?.[column] ?? [0, 0]);
    return [
      Math.min(...spans.map(([start = 0]) => start)),
      Math.max(...spans.map(([, end = 0]) => end)),
    ];
  });
  const isApart = columns.every(([start], column) => start >= (columns[column - 1]?.[1] ?? 0));
  return isApart ? columns : undefined;
}

/** Each cell in the column that it stands under, or undefined if one stands under several or none. */
export function placeCells(record: TextRecord, columns: Span[]): string[] | undefined {
  const placed = columns.map(() => "");
  // No cell begins one place after −2, so the first one never continues another.
  let previous = { column: -1, end: -2 };
  for (const [index, [start, end]] of (record.spans ?? []).entries()) {
    const first = columns.findIndex((column) => start < column[1] && end > column[0]);
    if (first >= 0 && end > (columns[first + 1]?.[0] ?? end)) return undefined;
    // A second word of a name may run on past the column's usual end.
    const isSameCell = start === previous.end + 1 && (first < 0 || first === previous.column);
    const column = isSameCell ? previous.column : first;
    if (column < 0 || (!isSameCell && placed[column])) return undefined;
    placed[column] += `${isSameCell ? " " : ""}${record.cells[index]}`;
    previous = { column, end };
  }
  return placed;
}

/** Whether aligned cells fall in more stretches of the line than the usual row has cells. */
export function hasUnseenColumn(records: TextRecord[], width: number): boolean {
  const spans = records.flatMap((record) => record.spans ?? []).sort(([a], [b]) => a - b);
  let stretches = 0;
  // Where the current stretch ends. The first cell starts a new one even at 0.
  let reach = -2;
  for (const [start, end] of spans) {
    if (start > reach + 1) stretches++;
    reach = Math.max(reach, end);
  }
  return stretches > width && records.every(({ cells }) => cells.length <= width);
}
