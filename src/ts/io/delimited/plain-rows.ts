// The fast path for a line of plain numbers, which makes no string for a cell.
import type { DecimalMark } from "../cells.js";
import type { ColumnEvidence, MarkUse } from "../decimal.js";
import { nearestDouble } from "./nearest-double.js";

const [TAB, SPACE, PLUS, MINUS, ZERO, LETTER_E] = [9, 32, 43, 45, 48, 101];

/** Gives a reader of one line, which gives undefined unless each column has a plain number. */
export function plainRowReader(
  delimiter: string,
  mark: DecimalMark,
  columns: ColumnEvidence[],
): (text: string, start: number, end: number) => number[] | undefined {
  const [width, markCode] = [columns.length, mark.charCodeAt(0)];
  const delimiterCode = delimiter === "none" ? -1 : delimiter.charCodeAt(0);
  const uses = columns.map((column) => column[mark]);
  const values = Array.from({ length: width }, () => 0.5);
  const hasMark = new Uint8Array(width);
  const isDoubtful = new Uint8Array(width);
  const isGap = (code: number): boolean =>
    code === SPACE || (code === TAB && delimiterCode !== TAB);

  return (text, start, end) => {
    let at = start;
    for (let column = 0; column < width; column++) {
      let code = text.charCodeAt(at);
      while (isGap(code)) code = text.charCodeAt(++at);
      const from = at;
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
      if (before + after === 0) return undefined;
      let power = -after;
      if ((code | 32) === LETTER_E) {
        code = text.charCodeAt(++at);
        const sign = code === MINUS ? -1 : 1;
        if (code === MINUS || code === PLUS) code = text.charCodeAt(++at);
        const firstOfExponent = at;
        let exponent = 0;
        for (; code >= ZERO && code < ZERO + 10; code = text.charCodeAt(++at))
          exponent = exponent * 10 + (code - ZERO);
        if (at === firstOfExponent) return undefined;
        power += sign * exponent;
      }
      isDoubtful[column] = Number(after === 3 && before > 0 && before <= 3 && !leadsWithZero);

      let value = nearestDouble(digits, shift, tail, power) * (isNegative ? -1 : 1);
      if (Number.isNaN(value)) {
        value = Number(text.slice(from, at).replace(",", "."));
        if (!hasMark[column] || !Number.isFinite(value)) return undefined;
      }
      values[column] = value;

      const cellEnd = at;
      while (isGap(code)) code = text.charCodeAt(++at);
      if (column === width - 1) break;
      if (delimiterCode === SPACE ? at === cellEnd : code !== delimiterCode) return undefined;
      if (delimiterCode !== SPACE) at++;
    }
    if (at !== end) return undefined;
    for (let column = 0; column < width; column++) {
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
    return values.slice();
  };
}
