// Numbers as people write them.
import { isNotation } from "./angles.js";
import { readList } from "./brackets.js";

export type DecimalMark = "." | ",";

/** A cell's value under either decimal mark. Where it has none, it is undefined. */
export type Numeral = Record<DecimalMark, number | undefined>;

const MISSING = /^(|n\/?a|#n\/a|nan|null|[-–—?])$/i;
/** These could be words, so they are missing only in a column of numbers. */
const NO_NUMBER = /^(none|<na>|[+-]nan|nat|missing|n\.a\.?|\.|-{2,4})$/i;
const INFINITE = /^[+-]?inf(inity)?$/i;
const DATE =
  /^(\d{4}-\d\d-\d\d([T ]\d\d:[\d:.,+Z-]+( UTC)?)?|\d\d?([./-])\d\d?\4\d{2,4}( \d\d?:[\d:.,]+( ?[ap]m)?)?)$/i;

const numeral = (mark: string, group: string): RegExp =>
  new RegExp(
    `^[+-]?((\\d+|[1-9]\\d{0,2}([${group} '’\u00A0\u202F\u2009]\\d{3})+)(\\${mark}\\d*)?|\\${mark}\\d+)(e[+-]?\\d+)?$`,
    "i",
  );
const NUMERALS = { ".": numeral(".", ","), ",": numeral(",", ".") };
const NOT_DIGITS = { ".": /[^\de.+-]/gi, ",": /[^\de,+-]/gi };

export function isMissing(cell: string): boolean {
  return cell.length < 5 && MISSING.test(cell);
}

export function isMissingNumber(cell: string): boolean {
  return isMissing(cell) || NO_NUMBER.test(cell);
}

export function toNumeral(cell: string): Numeral | undefined {
  if (cell.length > 400 || !/^[-+−–.,\d－０-９]/.test(cell)) return undefined;
  // Dates and times are the commonest cells that begin with a digit and are no number.
  if (/\d[-:/]/.test(cell)) return undefined;
  const text = cell
    .replace(/[－．０-９]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[−–]/g, "-")
    .replace(/\s?([°º]|deg)$/i, "")
    // Fortran's exponent. "1D3" could be a name, so it needs a sign or a point.
    .replace(/d(?=[+-]\d+$)/i, "e")
    .replace(/([.,]\d*)d(?=\d+$)/i, "$1e");
  const under = (mark: DecimalMark): number | undefined => {
    if (!NUMERALS[mark].test(text)) return undefined;
    const value = Number(text.replace(NOT_DIGITS[mark], "").replace(",", "."));
    return Number.isFinite(value) ? value : undefined;
  };
  const [point, comma] = [under("."), under(",")];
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
