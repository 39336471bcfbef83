// In a column of words, "null" and "-" may be words and not gaps. A file marks its gaps in one way,
// and may do so often. A vocabulary has each of these spellings once, among words that all differ.
import { isMissing } from "../cells.js";
import type { Cell } from "../types.js";

/** As R, pandas, SQL and spreadsheets write a gap. */
const WRITTEN_BY_PROGRAMS = /^(NA|#?N\/A|n\/a|NaN|NULL)$/;
const LOWER_CASE_WORD = /^\p{Ll}+$/u;
/** DE or FR. Among these, NA is Namibia. */
const COUNTRY_CODE = /^[A-Z]{2}$/;
/** A column is a vocabulary if at least this share of the cells in these first rows is distinct. */
const COMPARED_ROWS = 1000;
const LEAST_DISTINCT_SHARE = 0.9;

/** Remembers the cells that were read as gaps, to put back those that are words. */
export class GapWords {
  /** The place of each spelling, or null if it occurs more than once. */
  private readonly places = new Map<string, { row: number; column: number } | null>();

  add(cell: string | number, row: number, column: number): void {
    if (typeof cell !== "string" || cell === "" || !isMissing(cell)) return;
    this.places.set(cell, this.places.has(cell) ? null : { row, column });
  }

  restore(rows: Cell[][]): void {
    const lone = [...this.places].flatMap(([word, place]) => (place ? [{ word, ...place }] : []));
    for (const { word, row, column } of lone) {
      const words = vocabularyIn(rows, column);
      if (!words) continue;
      const spellings = lone.filter((other) => other.column === column).length;
      const hasSeveralSpellings = spellings > (column === 0 ? 1 : 2);
      const isOfPlainWords =
        2 * words.filter((other) => LOWER_CASE_WORD.test(other)).length >= words.length;
      const namesRow = column === 0 && isOfPlainWords && !WRITTEN_BY_PROGRAMS.test(word);
      const isNamibia = word === "NA" && words.every((code) => COUNTRY_CODE.test(code));
      if (hasSeveralSpellings || namesRow || isNamibia) rows[row]?.splice(column, 1, word);
    }
  }
}

/** The first words of a column, if it is mostly words and they differ. */
function vocabularyIn(rows: Cell[][], column: number): string[] | undefined {
  const cells = rows.slice(0, COMPARED_ROWS).flatMap((row) => row[column] ?? []);
  const words = cells.filter((cell) => typeof cell === "string");
  const isVaried = new Set(cells).size >= LEAST_DISTINCT_SHARE * cells.length;
  return words.length > 1 && 2 * words.length > cells.length && isVaried ? words : undefined;
}
