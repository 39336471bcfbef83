// From text to records: the cells of one line, or of several where a quoted cell spans them.
import { kindOf } from "../cells.js";
import type { Text } from "../decode.js";

export interface TextRecord {
  /** Where it begins, from 1. */
  line: number;
  /** Trimmed and unquoted. Only a workbook has numbers here. */
  cells: (string | number)[];
  /** Its first line as written. */
  text: string;
  /** Where spaces separate cells, the start and end of each. */
  spans?: [number, number][];
  /** Whether it opens a quote that never closes. */
  unclosed?: boolean;
  isMultiline?: boolean;
}

export interface Separator {
  /** As in the options. */
  delimiter: string;
  /**
   * What spaces do not split. Under "phrases" it takes two spaces to end a cell of text, and under
   * "times" a date keeps its time of day.
   */
  keeps?: "phrases" | "times";
}

/** Takes a line from `start` to `end` if it can, without the cost of a record. */
export type Shortcut = (text: string, start: number, end: number, line: number) => boolean;

/**
 * A line that begins with #, // or %, or MATLAB's "1.0e+03 *" or "A =". A spreadsheet's errors,
 * such as #N/A and #DIV/0!, are cells and not comments.
 */
const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?])|\/\/|%|1\.0+e[+-]\d+ \*$|\w+ =\s*$)/;
/** How many characters are searched for the end of a quoted cell. */
const LONGEST_CELL = 1 << 20;

// The cells of a line that spaces separate.
const CELL_END = String.raw`(?=\s|$)`;
/** "Big rock", in which a quote is doubled or follows a backslash. */
const QUOTED = String.raw`"(?:[^"\\]|\\.|"")*"${CELL_END}`;
/** The N of 46° 30′ N, unless it opens a last angle with no closing letter, as in E 7° 58′. */
const CLOSING_LETTER = String.raw` ?[NSEW]${CELL_END}(?! \d+°.*\d['′"″]$)`;
/** 46° 30′ 15″ N or N 46° 30′. */
const SPACED_DEGREES = String.raw`(?:[NSEW] ?)?[-−]?\d+° \d[\d.,]*['′](?: ?\d[\d.,]*["″])?(?:${CLOSING_LETTER})?${CELL_END}`;
/** 46°30′15″ N. */
const LETTERED_DEGREES = String.raw`\d[\d.,]*[°'′"″][\d.,'′"″]* [NSEW]${CELL_END}`;
/** 2024-03-01 17:45:00. */
const DATE_AND_TIME = String.raw`\d{4}-\d\d-\d\d \d\d:\S+`;
/** Words with single spaces between them, such as Mount Erebus. A negative number starts anew. */
const PHRASE = String.raw`\S+(?: (?!-\d)\S+)*`;
const TOKENS = {
  words: new RegExp(String.raw`${QUOTED}|${SPACED_DEGREES}|${LETTERED_DEGREES}|\S+`, "g"),
  times: new RegExp(String.raw`${QUOTED}|${DATE_AND_TIME}|\S+`, "g"),
  phrases: new RegExp(`${QUOTED}|${PHRASE}`, "g"),
};
/** "#" or "//", alone or before a space. */
const REMARK_SIGN = /^(#|\/\/)( |$)/;
/** "10 120 35". */
const SPACED_INTEGERS = /^\d+( \d+)+$/;
/** A quote after a backslash, or a doubled one. */
const ESCAPED_QUOTE = /[\\"]"/g;

export function isCommented({ text }: TextRecord): boolean {
  return COMMENT.test(text);
}

/** Visits the records in turn, until `visit` gives false. */
export function forEachRecord(
  source: Text,
  separator: Separator,
  visit: (record: TextRecord) => boolean,
  shortcut?: Shortcut,
): void {
  const pieces = source.pieces();
  let text = "";
  let start = 0;
  let line = source.firstLine ?? 1;
  /** Drops the text that has been read and appends the next piece, if there is one. */
  const extend = (): boolean => {
    const { value: piece } = pieces.next();
    if (piece === undefined) return false;
    text = text.slice(start) + piece;
    start = 0;
    return true;
  };
  while (start < text.length || extend()) {
    let end = lineEnd(text, start);
    if (!shortcut?.(text, start, end, line)) {
      const record = splitLine(text.slice(start, end), separator, line);
      if (record.unclosed && !isCommented(record)) {
        // The quote may close on a later line, or in a later piece.
        let found = quotedCells(text, start, separator.delimiter);
        while (!found && text.length - start < LONGEST_CELL && extend())
          found = quotedCells(text, start, separator.delimiter);
        end = found?.end ?? lineEnd(text, start);
        if (found)
          Object.assign(record, { cells: found.cells, unclosed: false, isMultiline: true });
        for (let at = lineEnd(text, start); at < end; at = lineEnd(text, at + 1)) line++;
      }
      if (!visit(record)) return;
    }
    start = end + 1;
    line++;
  }
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

/** One line alone. If a quote stays open, the cells are split as if it were a letter. */
export function splitLine(text: string, separator: Separator, line: number): TextRecord {
  const { delimiter, keeps } = separator;
  if (delimiter === " ") return { line, text, ...spacedCells(text, keeps) };
  const plain = (): string[] =>
    (delimiter === "none" ? [text] : text.split(delimiter)).map((cell) => cell.trim());
  if (!text.includes('"')) return { line, text, cells: plain() };
  const found = quotedCells(text, 0, delimiter);
  return found
    ? { line, text, cells: found.cells }
    : { line, text, cells: plain(), unclosed: true };
}

/** The cells from `start` to the end of their record, or undefined if a quote never closes. */
function quotedCells(
  text: string,
  start: number,
  delimiter: string,
): { cells: string[]; end: number } | undefined {
  const cells: string[] = [];
  const isEnd = (at: number): boolean =>
    at >= text.length || text[at] === delimiter || text[at] === "\n";
  const afterSpaces = (from: number): number =>
    text[from] === " " ? skipSpaces(text, from) : from;
  for (let at = start; ; at++) {
    const opening = afterSpaces(at);
    let closing = -1;
    if (text[opening] === '"') {
      // After a quote inside a cell, as in "Big" rock, the cell may not reach past its line.
      let limit = text.length;
      closing = text.indexOf('"', opening + 1);
      while (closing >= 0 && closing < limit) {
        // A doubled quote is a letter, and one before a delimiter or a line end closes the cell.
        // One after a delimiter opens the next cell, so this cell has no closing quote.
        if (text[closing + 1] === '"') closing++;
        else if (isEnd(afterSpaces(closing + 1))) break;
        else if (text[closing - 1] === delimiter) limit = closing;
        else limit = Math.min(limit, lineEnd(text, opening));
        closing = text.indexOf('"', closing + 1);
      }
      const neverCloses =
        closing < 0 &&
        limit === text.length &&
        !text
          .slice(opening + 1)
          .replaceAll('""', "")
          .includes('"');
      if (neverCloses) return undefined;
      if (closing >= limit) closing = -1;
    }
    if (closing >= 0) {
      const inner = text.slice(opening + 1, closing);
      cells.push(inner.replaceAll('""', '"').trim());
      at = afterSpaces(closing + 1);
    } else {
      while (!isEnd(at)) at++;
      cells.push(text.slice(opening, at).trim());
    }
    if (text[at] !== delimiter) return { cells, end: at };
  }
}

function skipSpaces(text: string, from: number): number {
  let at = from;
  while (text[at] === " ") at++;
  return at;
}

function spacedCells(
  text: string,
  keeps: Separator["keeps"],
): Required<Pick<TextRecord, "cells" | "spans">> {
  const cells: string[] = [];
  const spans: [number, number][] = [];
  for (const { 0: token, index } of text.matchAll(TOKENS[keeps ?? "words"])) {
    // A remark after the cells, as NumPy allows.
    if (REMARK_SIGN.test(token) && cells.some((cell) => kindOf(cell) === "value")) break;
    const isQuoted = token.length > 1 && token.startsWith('"') && token.endsWith('"');
    const words = keeps === "phrases" && !isQuoted ? token.split(" ") : [];
    // A phrase that is only values, such as "1.5 2.5", is several cells after all.
    const isRunOfValues =
      words.length > 1 &&
      kindOf(token) === "text" &&
      words.every((word) => kindOf(word) !== "text");
    const isSeveralCells = isRunOfValues || SPACED_INTEGERS.test(words.join(" "));
    let at = index;
    for (const word of isSeveralCells ? words : [token]) {
      cells.push(isQuoted ? word.slice(1, -1).replace(ESCAPED_QUOTE, '"') : word);
      spans.push([at, at + word.length]);
      at += word.length + 1;
    }
  }
  return { cells, spans };
}
