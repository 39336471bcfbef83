// What each column of a sheet is, by its values. Names only confirm what the values allow.
import type { Sheet } from "../data";
import { type Extent, extentOf } from "./fills";

/**
 * A "code" takes a few whole values, or numbers things. A "measure" is any other varying number.
 */
export type ColumnKind = "text" | "time" | "index" | "constant" | "code" | "measure";

export interface Column extends Extent {
  index: number;
  /** In lower case, with its words apart and without its unit. Empty if the file gives no name. */
  name: string;
  /** What the file gives in a line of units, in brackets after the name, or as in "yaw_rad". */
  unit: string;
  /** The same rows in every column, with NaN for a gap or a fill value. */
  sample: number[];
  kind: ColumnKind;
  /** Text, a time, an index or a label, which is no coordinate. */
  isBookkeeping: boolean;
  /** What its numbers were got from, if they were words. */
  wording: "clock" | "compass" | undefined;
}

const SAMPLE_ROWS = 500;
/** A wide table is sampled in fewer rows, to about this many cells in all. */
const SAMPLE_CELLS = 200_000;
const LEAST_SAMPLE_ROWS = 20;
/** Past this width the columns are a vector's entries, which have no fill values. */
const WIDEST_TABLE = 300;
/** In characters. A longer remark in brackets, such as a sensor's number, is no unit. */
const LONGEST_UNIT = 12;
const LABEL =
  /^(.*[_. ])?(idx|index|label|class|cluster|group|species|target|row|no\.?|nr\.?|number|seq|frame|sample|subject|replicate|flag|qc)$|id$|^(#|unnamed.*)$/;
const CLOCK =
  /^(.*[_. ])?(time|stamp|timestamp|date|epoch|secs?|seconds)$|^(t|time(stamp)?[_. ].*)$/;
const CALENDAR = /^(yy(yy)?|year|yr|mm|mo|month|dy|day|doy|hh|hr|hour|mn|minute)$/;
/** 20210304, with an hour, minutes and seconds or without. */
const DIGITS_OF_DATE = /^(18|19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}$/;

/** Describes each column that is not empty, from an evenly spaced sample of its rows. */
export function profile(sheet: Sheet): Column[] {
  const width = sheet.columns.length;
  const height = sheet.values.length / width;
  const affordableRows = Math.min(SAMPLE_ROWS, Math.floor(SAMPLE_CELLS / width));
  const count = Math.min(height, Math.max(LEAST_SAMPLE_ROWS, affordableRows));
  const rows = Array.from({ length: count }, (_, at) => Math.floor((at * height) / count));
  return sheet.columns.flatMap((title, index): Column[] => {
    const valueAt = (row: number): number => sheet.values[row * width + index] as number;
    const given = rows.map(valueAt);
    const extent =
      width > WIDEST_TABLE && given.some(Number.isFinite)
        ? plainExtent(given)
        : extentOf(height, valueAt, given);
    const texts = rows.flatMap((row) =>
      Number.isNaN(valueAt(row)) ? (sheet.cell(row, index) ?? []) : [],
    );
    if (extent.low > extent.high && texts.length === 0) return [];

    const { name, unit } = nameAndUnit(title);
    const sample = given.map((value) => (extent.fills.includes(value) ? Number.NaN : value));
    const numbers = sample.filter(Number.isFinite);
    const top = Array.from({ length: Math.min(height, SAMPLE_ROWS) }, (_, row) => valueAt(row));
    const wording = sheet.wordings?.[index];
    const isLabel = LABEL.test(name) && numbers.every(Number.isInteger);
    const firstDataColumn = sheet.rowNames ? 1 : 0;
    const mayBeIndex = index === firstDataColumn && !/^[xyz]$/.test(title);

    function kindOf(): ColumnKind {
      if (wording === "compass") return "measure";
      if (wording === "clock" || (texts.length > numbers.length && texts.every(isDate)))
        return "time";
      if (extent.low > extent.high || isMostlyWords(texts, numbers.length)) return "text";
      if (index === 0 && sheet.rowNames) return "index";
      if (height > 2 && extent.low === extent.high) return "constant";
      if (isTime(name, top, numbers)) return "time";
      if (mayBeIndex && countsRows(top)) return "index";
      return isLabel || hasFewValues(numbers) ? "code" : "measure";
    }
    const kind = kindOf();
    const isBookkeeping =
      isLabel ||
      ["text", "time", "index"].includes(kind) ||
      (kind === "constant" && isTime(name, top, numbers));
    const statedUnit = sheet.units?.[index]?.toLowerCase().replace(/^[[(]|[\])]$/g, "");
    return [
      {
        index,
        name,
        unit: unit || statedUnit || "",
        sample,
        ...extent,
        kind,
        isBookkeeping,
        wording,
      },
    ];
  });
}

function plainExtent(values: number[]): Extent {
  const finite = values.filter(Number.isFinite);
  return { low: Math.min(...finite), high: Math.max(...finite), fills: [] };
}

/** Where the words of a camelCase name meet, outside brackets. */
const CAMEL_CASE_JOINT = /(\p{Ll})(\p{Lu})(?![^[(]*[\])])/gu;
/** Such as "dip (deg)", but not "v[2]". */
const UNIT_IN_BRACKETS = /^(.+?)\s*[[(](?!\d+[\])])([^\])]*)[\])]$/;
/** Such as "yaw_rad". */
const UNIT_AS_SUFFIX = /^(.+)[_ ](deg|rad)(?:rees|ians)?$/;

function nameAndUnit(title: string): { name: string; unit: string } {
  const spaced = title.slice(0, 100).replace(CAMEL_CASE_JOINT, "$1 $2");
  const plain = /^column \d+$/.test(title) ? "" : spaced.toLowerCase();
  const [, name = plain, unit = ""] =
    UNIT_IN_BRACKETS.exec(plain) ?? UNIT_AS_SUFFIX.exec(plain) ?? [];
  const isRemark = unit.length > LONGEST_UNIT && !/^(deg|rad)/.test(unit);
  return { name, unit: isRemark ? "" : unit };
}

const isDate = (cell: unknown): boolean => /^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}/.test(`${cell}`);

/**
 * Judges by the count of different words. A column of numbers may repeat a few, such as "VRB" or
 * "calm", in many of its rows.
 */
function isMostlyWords(texts: unknown[], numberCount: number): boolean {
  const distinct = new Set(texts).size;
  return distinct > numberCount || (distinct > 3 && 4 * distinct > numberCount);
}

/** `top` holds the column's first rows, and `numbers` its sample without the gaps. */
function isTime(name: string, top: number[], numbers: number[]): boolean {
  const [first = Number.NaN] = top;
  const rises = top.every((value, row) => !(value < (top[row - 1] ?? value)));
  const isWhole = numbers.every(Number.isInteger);
  // Values above 1e8 or 1e9 are as large as Unix times in seconds.
  return (
    (numbers.length > 0 && numbers.every((value) => DIGITS_OF_DATE.test(`${value}`))) ||
    (isWhole && CALENDAR.test(name)) ||
    (rises && (CLOCK.test(name) || first > 1e8)) ||
    (first > 1e9 && CLOCK.test(name))
  );
}

/** Whole numbers that go up by one, or in a longer table by any one step. */
function countsRows(top: number[]): boolean {
  const [first = 0, second = 0] = top;
  const step = top.length >= 10 ? second - first : 1;
  return (
    top.length > 2 &&
    step > 0 &&
    top.every((value, row) => Number.isInteger(value) && value === first + step * row)
  );
}

function hasFewValues(numbers: number[]): boolean {
  const distinct = new Set(numbers).size;
  let mostCodes = 8;
  if (numbers.every((value) => Math.abs(value) <= 20)) mostCodes = 16;
  // Angles that were read to 5° or more also take few values.
  else if (numbers.every((value) => value % 5 === 0)) mostCodes = 4;
  return numbers.every(Number.isInteger) && 3 * distinct <= numbers.length && distinct <= mostCodes;
}
