// The fast path for an ordinary line, which makes no string for a number.
import type { DecimalMark } from "../cells.js";
import type { ColumnEvidence, MarkUse } from "../decimal.js";
import { nearestDouble } from "./nearest-double.js";
import type { Separator } from "./records.js";

const [TAB, SPACE, QUOTE, PLUS, MINUS, ZERO, LETTER_E] = [9, 32, 34, 43, 45, 48, 101];

/** What the fast path expects of a column. */
export interface PlainColumn {
  evidence: ColumnEvidence;
  /** Whether its cells are dates, names or other text. Those are cut out and left to the caller. */
  isWorded: boolean;
}

/** Matches a cell that needs none of the rules for stray quotes, remarks or spaced angles. */
function wordPattern({ delimiter, keeps }: Separator): RegExp {
  if (delimiter !== " ") return new RegExp(`"[^"\\n]*"|[^"\\n${delimiter}]*`, "y");
  const word = String.raw`[^\s"#°'′″]+`;
  return new RegExp(keeps ? String.raw`\d{4}-\d\d-\d\d \d\d:\S+|${word}` : `(?!//)${word}`, "y");
}

/**
 * Gives a reader of one line. That gives undefined unless each column of numbers has a plain one or
 * is empty, and at least one has. The cells of worded columns come back as they are written.
 */
export function plainRowReader(
  separator: Separator,
  mark: DecimalMark,
  plainColumns: PlainColumn[],
): (text: string, start: number, end: number) => (number | string)[] | undefined {
  const { delimiter } = separator;
  const columns = plainColumns.map(({ evidence }) => evidence);
  const isWorded = Uint8Array.from(plainColumns, (column) => Number(column.isWorded));
  const word = wordPattern(separator);
  const words: (string | undefined)[] = columns.map(() => undefined);
  const [width, markCode] = [columns.length, mark.charCodeAt(0)];
  const delimiterCode = delimiter === "none" ? -1 : delimiter.charCodeAt(0);
  const uses = columns.map((column) => column[mark]);
  const values = Array.from({ length: width }, () => 0.5);
  const hasMark = new Uint8Array(width);
  const isDoubtful = new Uint8Array(width);
  const isGap = (code: number): boolean =>
    code === SPACE || (code === TAB && delimiterCode !== TAB);

  /** Reads the number at `from` into `values`, and gives its end, or -1 if there is none. */
  function readNumber(text: string, from: number, column: number): number {
    let at = from;
    let code = text.charCodeAt(at);
    const isNegative = code === MINUS;
    if (isNegative || code === PLUS) code = text.charCodeAt(++at);
    const firstDigit = at;
    const leadsWithZero = code === ZERO;
    let digits = 0;
    for (; code >= ZERO && code < ZERO + 10; code = text.charCodeAt(++at))
      digits = digits * 10 + (code - ZERO);
    const before = at - firstDigit;
    // Digits that would overflow a double's 53 bits go to `tail`, and `shift` is 10 to their count.
    let after = 0;
    let tail = 0;
    let shift = 1;
    hasMark[column] = Number(code === markCode);
    if (code === markCode) {
      for (code = text.charCodeAt(++at); code >= ZERO && code < ZERO + 10; after++) {
        if (digits < 1e14) digits = digits * 10 + (code - ZERO);
        else {
          tail = tail * 10 + (code - ZERO);
          shift *= 10;
        }
        code = text.charCodeAt(++at);
      }
    }
    if (before + after === 0) return -1;
    let power = -after;
    if ((code | 32) === LETTER_E) {
      code = text.charCodeAt(++at);
      const sign = code === MINUS ? -1 : 1;
      if (code === MINUS || code === PLUS) code = text.charCodeAt(++at);
      const firstOfExponent = at;
      let exponent = 0;
      for (; code >= ZERO && code < ZERO + 10; code = text.charCodeAt(++at))
        exponent = exponent * 10 + (code - ZERO);
      if (at === firstOfExponent) return -1;
      power += sign * exponent;
    }
    isDoubtful[column] = Number(after === 3 && before > 0 && before <= 3 && !leadsWithZero);

    let value = nearestDouble(digits, shift, tail, power) * (isNegative ? -1 : 1);
    if (Number.isNaN(value)) {
      value = Number(text.slice(from, at).replace(",", "."));
      if (!hasMark[column] || !Number.isFinite(value)) return -1;
    }
    values[column] = value;
    return at;
  }

  /** Cuts the cell at `from` into `words`, and gives its end, or -1 if it is not a simple one. */
  function readWord(text: string, from: number, column: number): number {
    word.lastIndex = from;
    if (!word.test(text)) return -1;
    const quotes = Number(text.charCodeAt(from) === QUOTE && word.lastIndex > from);
    words[column] = text.slice(from + quotes, word.lastIndex - quotes).trim();
    return word.lastIndex;
  }

  function recordMarks(column: number): void {
    const use = uses[column] as MarkUse;
    const value = values[column] as number;
    if (!hasMark[column]) columns[column]?.addWhole(value);
    else if (!isDoubtful[column]) use.sure++;
    else {
      use.doubtful++;
      use.smallest = Math.min(use.smallest, Math.abs(value));
      use.example ||= value.toFixed(3).replace(".", mark);
    }
  }

  return (text, start, end) => {
    let at = start;
    let wordCount = 0;
    for (let column = 0; column < width; column++) {
      let code = text.charCodeAt(at);
      while (isGap(code)) code = text.charCodeAt(++at);
      const isEmpty = code === delimiterCode || at === end;
      if (isWorded[column] || isEmpty) {
        at = readWord(text, at, column);
        wordCount++;
      } else {
        at = readNumber(text, at, column);
        words[column] = undefined;
      }
      if (at < 0) return undefined;

      const cellEnd = at;
      code = text.charCodeAt(at);
      while (isGap(code)) code = text.charCodeAt(++at);
      if (column === width - 1) break;
      if (delimiterCode === SPACE ? at === cellEnd : code !== delimiterCode) return undefined;
      if (delimiterCode !== SPACE) at++;
    }
    if (at !== end || wordCount === width) return undefined;
    for (let column = 0; column < width; column++)
      if (words[column] === undefined) recordMarks(column);
    if (wordCount === 0) return values.slice();
    // Kept apart from `values`, which as an array of numbers alone takes a third of the memory.
    const row = words.slice() as (number | string)[];
    for (let column = 0; column < width; column++) row[column] ??= values[column] as number;
    return row;
  };
}
