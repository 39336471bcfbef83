// Numbers as people write them.
import { fail } from "../core/errors.js";

export type DecimalMark = "." | ",";

const MISSING = /^(|n\/?a|#n\/a|nan|null|[-–—?])$/i;

const numeral = (mark: string, group: string): RegExp =>
  new RegExp(
    `^[+-]?((\\d+|[1-9]\\d{0,2}([${group} '’\u00A0\u202F]\\d{3})+)(\\${mark}\\d*)?|\\${mark}\\d+)(e[+-]?\\d+)?$`,
    "i",
  );
const NUMERALS = { ".": numeral(".", ","), ",": numeral(",", ".") };

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

export function toNumber(cell: string, mark: DecimalMark): number | undefined {
  const text = cell.length > 400 ? "" : cell.replaceAll("−", "-").replace(/\s?°$/, "");
  if (!NUMERALS[mark].test(text)) return undefined;
  const value = Number(
    text.replace(mark === "." ? /[^\de.+-]/gi : /[^\de,+-]/gi, "").replace(",", "."),
  );
  return Number.isFinite(value) ? value : undefined;
}

export function isNumeric(cell: string): boolean {
  return toNumber(cell, ".") !== undefined || toNumber(cell, ",") !== undefined;
}

/** The mark that more of the cells can only be read with. "1,234" alone could be either. */
export function decimalMarkOf(rows: string[][], isCommaSeparated: boolean): DecimalMark {
  let [lead, doubtful] = [0, ""];
  for (const cell of rows.flat().filter((cell) => /[.,]/.test(cell))) {
    const [point, comma] = [toNumber(cell, "."), toNumber(cell, ",")];
    lead += Number(comma !== undefined) - Number(point !== undefined);
    if (point !== undefined && comma !== undefined && cell.includes(",")) doubtful ||= cell;
  }
  if (lead === 0 && doubtful) {
    const kind = isCommaSeparated ? "quoted value" : "value";
    fail(
      "invalid-input",
      `The ${kind} "${doubtful}" is ambiguous: its comma may mark decimals or thousands. Set the option decimal to "," or "."`,
    );
  }
  return lead > 0 ? "," : ".";
}
