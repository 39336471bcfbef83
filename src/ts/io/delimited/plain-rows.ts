// The fast path for an ordinary line, which makes no string for a number.
import type { DecimalMark } from "../cells.js";
import type { ColumnEvidence, MarkUse } from "../decimal.js";
import { nearestDouble } from "./nearest-double.js";
import type { Separator } from "./records.js";

const TAB = 9;
const SPACE = 32;
const QUOTE = 34;
const PLUS = 43;
const MINUS = 45;
const ZERO = 48;
const LETTER_E = 101;
/** The bit that turns the code of a capital into that of its small letter. */
const LOWER_CASE = 32;

/** What the fast path expects of a column. */
export interface PlainColumn {
  evidence: ColumnEvidence;
  /** Whether its cells are dates, names or other text. Those are cut out and left to the caller. */
  isWorded: boolean;
}

/** Matches a cell that needs none of the rules for unpaired quotes, remarks or spaced angles. */
function wordPattern({ delimiter, keeps }: Separator): RegExp {
  // "a quoted cell" on one line, or anything without a quote up to the next delimiter.
  if (delimiter !== " ") return new RegExp(`"[^"\\n]*"|[^"\\n${delimiter}]*`, "y");
  // Such as GS-12: no space, quote, comment sign or sign of an angle.
  const word = String.raw`[^\s"#°'′″]+`;
  // 2024-03-01 17:45:00.
  const dateAndTime = String.raw`\d{4}-\d\d-\d\d \d\d:\S+`;
  return new RegExp(keeps ? `${dateAndTime}|${word}` : `(?!//)${word}`, "y");
}

/**
 * Makes a function that reads one line. It gives undefined unless every column of numbers is empty
 * or has a plain number, and at least one has. Cells of worded columns come back as written.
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
  const width = columns.length;
  const markCode = mark.charCodeAt(0);
  const delimiterCode = delimiter === "none" ? -1 : delimiter.charCodeAt(0);
  const uses = columns.map((column) => column[mark]);
  // Filled with a fraction, so that the engine stores it as an array of doubles from the start.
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
    const wholeDigits = at - firstDigit;
    // Digits that would overflow a double's 53 bits go to `tail`, and `shift` is 10 to their count.
    let fractionDigits = 0;
    let tail = 0;
    let shift = 1;
    hasMark[column] = Number(code === markCode);
    if (code === markCode) {
      for (code = text.charCodeAt(++at); code >= ZERO && code < ZERO + 10; fractionDigits++) {
        if (digits < 1e14) digits = digits * 10 + (code - ZERO);
        else {
          tail = tail * 10 + (code - ZERO);
          shift *= 10;
        }
        code = text.charCodeAt(++at);
      }
    }
    if (wholeDigits + fractionDigits === 0) return -1;
    let power = -fractionDigits;
    if ((code | LOWER_CASE) === LETTER_E) {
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
    // In 1.234 or 123.456, the mark could also separate thousands.
    isDoubtful[column] = Number(
      fractionDigits === 3 && wholeDigits > 0 && wholeDigits <= 3 && !leadsWithZero,
    );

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

  /** Adds the number to its column's evidence, as `ColumnEvidence.read` does for a string. */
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
