// The cells of one sheet, and what the sheet says about them.
import { DAY, isoDateTime, isoDuration, withoutMidnight } from "../dates.js";
import { checkTableSize } from "../sizes.js";
import { type Attribute, isTrue, type Visitor, walk } from "./xml.js";

export type CellFormat = "number" | "date" | "duration";

export interface CellContext {
  strings: string[];
  /** By the index of a cell's style. */
  formats: CellFormat[];
  isFrom1904: boolean;
  /** Whether the writer left the formulas for a spreadsheet to work out. */
  asksForCalculation: boolean;
}

/** Lines count from 1, as the sheet numbers its rows, and columns from 0. */
export interface Place {
  line: number;
  column: number;
}

export interface SheetCells {
  /** The row of each line, at one less than its number. An empty line may have none. */
  rows: ((string | number)[] | undefined)[];
  width: number;
  hiddenLines: number[];
  /** The lines that have no typed number, and whose formulas sum up the cells above them. */
  summaryLines: number[];
  /** The first and the last cell of each merged range. */
  merged: [Place, Place][];
  hasUncomputedFormulas: boolean;
}

/** 1 January 1970, in days from each of the two epochs that a workbook may have. */
const UNIX_EPOCH_SERIAL = { from1900: 25_569, from1904: 24_107 };
/** A time or a duration is stored as a date this close to the epoch. */
const LONGEST_DURATION_DAYS = 60;
/** A serial number holds a time no more exactly than this, in milliseconds. */
const TIME_STEP = 10;
/** SUM(B2:B9) or SUBTOTAL(9,$B$2:$B$9). Captures the column, and its first and last lines. */
const AGGREGATE =
  /\b(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|STDEV|VAR|MIN|MAX|COUNT)[A-Z.]*\((?:\d+,)?\$?([A-Z]+)\$?(\d+):\$?\1\$?(\d+)/;
/** The end of an ISO time that says nothing: ".000Z" or "Z". */
const ZERO_FRACTION_AND_ZONE = /(\.0+)?Z?$/;
/** A control character, as a workbook writes it: _x000D_. */
const ESCAPED_CHARACTER = /_x([\dA-F]{4})_/g;
const LETTER_A = 65;

/** Stops soon after `most` rows that are not empty. */
export function readCells(xml: Uint8Array, context: CellContext, most: number): SheetCells {
  const reader = new SheetReader(context, most);
  walk(xml, reader);
  return reader.finish();
}

/** Reads a reference such as "AB12". The low five bits of a letter are its place in the alphabet. */
function placeOf(reference: string): Place {
  let column = 0;
  let at = 0;
  for (; reference.charCodeAt(at) >= LETTER_A; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  const line = Number(reference.slice(at));
  if (column === 0 || !Number.isInteger(line))
    throw new Error(`it has no cell ${reference.slice(0, 20)}`);
  return { line, column: column - 1 };
}

/**
 * In a sheet's XML, a `row` holds cells `c`. A cell has a reference `r`, a type `t` and a style `s`,
 * and holds a value `v` or text `t`, and perhaps a formula `f`. `rPh` is a text's pronunciation.
 */
class SheetReader implements Visitor {
  private readonly sheet: SheetCells = {
    rows: [],
    width: 0,
    hiddenLines: [],
    summaryLines: [],
    merged: [],
    hasUncomputedFormulas: false,
  };
  private filledRows = 0;
  private line = 0;
  private column = -1;
  private type: string | undefined;
  private format: CellFormat | undefined;
  private text = "";
  private formula: string | undefined;
  private isPhonetic = false;
  /** Of the numbers in the current row. A formula that was dragged along has no text of its own. */
  private counts = { aggregates: 0, dragged: 0, typed: 0, others: 0 };
  /** The formulas whose result is 0, for as long as no formula has another. */
  private zeros: Place[] | undefined = [];

  constructor(
    private readonly context: CellContext,
    private readonly most: number,
  ) {}

  isDone(): boolean {
    return this.filledRows >= this.most;
  }

  open(tag: string, attribute: Attribute): void {
    if (tag === "c") {
      const reference = attribute("r");
      this.column = reference ? placeOf(reference).column : this.column + 1;
      this.type = attribute("t");
      this.format = this.context.formats[Number(attribute("s") ?? 0)];
      this.text = "";
      this.formula = undefined;
    } else if (tag === "row") {
      this.line = Number(attribute("r") ?? this.line + 1);
      if (!Number.isInteger(this.line) || this.line < 1) throw new Error("a row's number is wrong");
      this.column = -1;
      if (isTrue(attribute("hidden"))) this.sheet.hiddenLines.push(this.line);
    } else if (tag === "rPh") this.isPhonetic = true;
    else if (tag === "mergeCell") {
      const [first = "", last = first] = (attribute("ref") ?? "").split(":");
      this.sheet.merged.push([placeOf(first), placeOf(last)]);
    }
  }

  close(tag: string, text: string): void {
    if (tag === "v" || (tag === "t" && !this.isPhonetic)) this.text += text;
    else if (tag === "c") this.addCell();
    else if (tag === "row") this.endRow();
    else if (tag === "f") this.formula = text;
    else if (tag === "rPh") this.isPhonetic = false;
  }

  private addCell(): void {
    if (this.formula !== undefined) this.noteFormula(this.formula);
    const value = this.value();
    if (value === "") return;
    if (typeof value === "number" && this.formula === undefined) this.counts.typed++;
    const { sheet, line, column } = this;
    sheet.width = Math.max(sheet.width, column + 1);
    // Gaps are filled, so one far cell would cost gigabytes.
    checkTableSize(Math.max(line, sheet.rows.length), sheet.width);
    const row = sheet.rows[line - 1] ?? [];
    if (row.length === 0) this.filledRows++;
    sheet.rows[line - 1] = row;
    while (row.length < column) row.push("");
    row[column] = value;
  }

  private noteFormula(formula: string): void {
    const { sheet, line, column, text } = this;
    if (text === "" && this.type !== "str") sheet.hasUncomputedFormulas = true;
    else if (text === "0") this.zeros?.push({ line, column });
    else this.zeros = undefined;
    const [, letters, first, last] = AGGREGATE.exec(formula) ?? [];
    const isAbove = Number(first) < Number(last) && Number(last) < line;
    if (isAbove && placeOf(`${letters}1`).column === column) this.counts.aggregates++;
    else if (formula === "") this.counts.dragged++;
    else this.counts.others++;
  }

  private endRow(): void {
    const { aggregates, dragged, typed, others } = this.counts;
    if (aggregates > 0 && typed === 0 && aggregates + dragged > others)
      this.sheet.summaryLines.push(this.line);
    this.counts = { aggregates: 0, dragged: 0, typed: 0, others: 0 };
  }

  private value(): string | number {
    const { type, text, format, context } = this;
    if (text === "") return "";
    // The types are a shared string, a formula's or an inline string, a boolean, an error and a date.
    if (type === "s") return plainText(context.strings[Number(text)]);
    if (type === "str" || type === "inlineStr") return plainText(text);
    if (type === "b") return `${isTrue(text)}`;
    if (type === "e") return "";
    if (type === "d")
      return withoutMidnight(text.replace(ZERO_FRACTION_AND_ZONE, "")).replace(/^T/, "");
    const number = Number(text);
    if (!Number.isFinite(number)) return Number.isNaN(number) ? text.trim() : "";
    if (format === undefined || format === "number") return number;
    const toMilliseconds = (days: number): number =>
      Math.round((days * DAY) / TIME_STEP) * TIME_STEP;
    const isDuration = format === "duration" || (number >= 0 && number < LONGEST_DURATION_DAYS);
    if (isDuration && Math.abs(number) < 1e6) return isoDuration(toMilliseconds(number));
    const epoch = UNIX_EPOCH_SERIAL[context.isFrom1904 ? "from1904" : "from1900"];
    return withoutMidnight(isoDateTime(toMilliseconds(number - epoch)));
  }

  /** A writer that cannot calculate gives every formula the result 0. */
  finish(): SheetCells {
    const { sheet, zeros } = this;
    if (!this.context.asksForCalculation || !zeros?.length) return sheet;
    for (const { line, column } of zeros) sheet.rows[line - 1]?.splice(column, 1, "");
    return { ...sheet, hasUncomputedFormulas: true };
  }
}

/** The text of a cell, unescaped and trimmed. */
function plainText(text: string | undefined): string {
  if (text === undefined) throw new Error("a cell's text is missing");
  return text
    .replace(ESCAPED_CHARACTER, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
    .trim();
}
