// Numbers as people write them.
import { isNotation } from "./angles.js";
import { readList } from "./brackets.js";

export type DecimalMark = "." | ",";

/** A cell's value under either decimal mark. Where it has none, it is undefined. */
export type Numeral = Record<DecimalMark, number | undefined>;

/** An empty cell, NA, n/a, #N/A, NaN, null, a dash or a question mark. */
const MISSING = /^(|n\/?a|#n\/a|nan|null|[-–—?])$/i;
/**
 * None, <NA>, -nan, NaT, missing, n.a., "." or "--". These could be words, so they are missing only
 * in a column of numbers.
 */
const NO_NUMBER = /^(none|<na>|[+-]nan|nat|missing|n\.a\.?|\.|-{2,4})$/i;
const INFINITE = /^[+-]?inf(inity)?$/i;
/** 2024-03-01, 2024-03-01T12:00:00Z, 1.3.2024 or 3/1/24 5:45 pm. */
const DATE =
  /^(\d{4}-\d\d-\d\d([T ]\d\d:[\d:.,+Z-]+( UTC)?)?|\d\d?([./-])\d\d?\4\d{2,4}( \d\d?:[\d:.,]+( ?[ap]m)?)?)$/i;

/** The first character of a number: a sign, a decimal mark, or a digit of either width. */
const NUMBER_START = /^[-+−–.,\d－０-９]/;
/** The "4-" of 2024-03-01, the "7:" of 17:45 or the "3/" of 3/1/24. */
const DATE_OR_TIME_PART = /\d[-:/]/;
/** The characters of －１．５, as East Asian keyboards type them. */
const FULL_WIDTH = /[－．０-９]/g;
/** The end of 45° or 45 deg. */
const DEGREE_SUFFIX = /\s?([°º]|deg)$/i;
/** Fortran's D in 1D+3. */
const FORTRAN_SIGNED_EXPONENT = /d(?=[+-]\d+$)/i;
/** Fortran's D in 1.5D3. Captures the fraction before it. */
const FORTRAN_EXPONENT_AFTER_POINT = /([.,]\d*)d(?=\d+$)/i;
/** In characters. */
const LONGEST_NUMBER = 400;

/**
 * A number with this decimal mark, such as -1,234.5e3 or .5. Its thousands may be separated by
 * `group`, by an apostrophe or by a space of any width.
 */
const numeralPattern = (mark: string, group: string): RegExp =>
  new RegExp(
    `^[+-]?((\\d+|[1-9]\\d{0,2}([${group} '’\u00A0\u202F\u2009]\\d{3})+)(\\${mark}\\d*)?|\\${mark}\\d+)(e[+-]?\\d+)?$`,
    "i",
  );
const NUMERALS = { ".": numeralPattern(".", ","), ",": numeralPattern(",", ".") };
/** Under each decimal mark, the characters of a numeral that only separate its thousands. */
const GROUP_SEPARATORS = { ".": /[^\de.+-]/gi, ",": /[^\de,+-]/gi };

export function isMissing(cell: string): boolean {
  return cell.length < 5 && MISSING.test(cell);
}

export function isMissingNumber(cell: string): boolean {
  return isMissing(cell) || NO_NUMBER.test(cell);
}

export function toNumeral(cell: string): Numeral | undefined {
  if (cell.length > LONGEST_NUMBER || !NUMBER_START.test(cell)) return undefined;
  // Dates and times are the commonest cells that begin with a digit and are no number.
  if (DATE_OR_TIME_PART.test(cell)) return undefined;
  const text = cell
    .replace(FULL_WIDTH, (wide) => wide.normalize("NFKC"))
    .replace(/[−–]/g, "-")
    .replace(DEGREE_SUFFIX, "")
    // "1D3" could be a name, so Fortran's exponent needs a sign or a point.
    .replace(FORTRAN_SIGNED_EXPONENT, "e")
    .replace(FORTRAN_EXPONENT_AFTER_POINT, "$1e");
  const valueUnder = (mark: DecimalMark): number | undefined => {
    if (!NUMERALS[mark].test(text)) return undefined;
    const value = Number(text.replace(GROUP_SEPARATORS[mark], "").replace(",", "."));
    return Number.isFinite(value) ? value : undefined;
  };
  const point = valueUnder(".");
  const comma = valueUnder(",");
  return point === undefined && comma === undefined ? undefined : { ".": point, ",": comma };
}

/** A "value" is anything that could not be a column's name: a number, a list of them, an angle, a time or a date. */
export type Kind = "empty" | "missing" | "value" | "text";

export function kindOf(cell: string | number): Kind {
  if (typeof cell === "number") return "value";
  if (cell === "") return "empty";
  if (isMissingNumber(cell)) return "missing";
  if (Number(readList(cell)?.length) > 1) return "value";
  // "1," is a number cut out of a list.
  const isNumber = toNumeral(cell) !== undefined && !cell.endsWith(",");
  return isNumber || INFINITE.test(cell) || isDate(cell) || isNotation(cell) ? "value" : "text";
}

export function isDate(cell: string): boolean {
  return DATE.test(cell);
}
