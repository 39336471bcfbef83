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

/** A spreadsheet's errors, such as #N/A, are cells. MATLAB's "A =" and common factor are not. */
const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?])|\/\/|%|1\.0+e[+-]\d+ \*$|\w+ =\s*$)/;
const LONGEST_CELL = 1 << 20;

const QUOTED = String.raw`"(?:[^"\\]|\\.|"")*"(?=\s|$)`;
const SPACED_DEGREES = String.raw`(?:[NSEW] ?)?[-−]?\d+° \d[\d.,]*['′](?: ?\d[\d.,]*["″])?(?: ?[NSEW](?=\s|$)(?! \d+°.*\d['′"″]$))?(?=\s|$)`;
const LETTERED_DEGREES = String.raw`\d[\d.,]*[°'′"″][\d.,'′"″]* [NSEW](?=\s|$)`;
const TOKENS = {
  words: new RegExp(String.raw`${QUOTED}|${SPACED_DEGREES}|${LETTERED_DEGREES}|\S+`, "g"),
  times: new RegExp(String.raw`${QUOTED}|\d{4}-\d\d-\d\d \d\d:\S+|\S+`, "g"),
  phrases: new RegExp(String.raw`${QUOTED}|\S+(?: (?!-\d)\S+)*`, "g"),
};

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
  let [text, start, line] = ["", 0, source.firstLine ?? 1];
  const extend = (): boolean => {
    const { value } = pieces.next();
    if (value !== undefined) [text, start] = [text.slice(start) + value, 0];
    return value !== undefined;
  };
  while (start < text.length || extend()) {
    let end = lineEnd(text, start);
    if (!shortcut?.(text, start, end, line)) {
      const record = splitLine(text.slice(start, end), separator, line);
      if (record.unclosed && !isCommented(record)) {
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
      // After a stray quote, as in "Big" rock, the cell may not reach past its line.
      let limit = text.length;
      for (closing = text.indexOf('"', opening + 1); closing >= 0 && closing < limit; ) {
        if (text[closing + 1] === '"') closing++;
        else if (isEnd(afterSpaces(closing + 1))) break;
        else if (text[closing - 1] === delimiter) limit = closing;
        else limit = Math.min(limit, lineEnd(text, opening));
        closing = text.indexOf('"', closing + 1);
      }
      if (
        closing < 0 &&
        limit === text.length &&
        !/"/.test(text.slice(opening + 1).replaceAll('""', ""))
      )
        return undefined;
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
    if (/^(#|\/\/)( |$)/.test(token) && cells.some((cell) => kindOf(cell) === "value")) break;
    const isQuoted = token.length > 1 && token.startsWith('"') && token.endsWith('"');
    const words = keeps === "phrases" && !isQuoted ? token.split(" ") : [];
    const isRun =
      words.length > 1 &&
      kindOf(token) === "text" &&
      words.every((word) => kindOf(word) !== "text");
    let at = index;
    for (const word of isRun || /^\d+( \d+)+$/.test(words.join(" ")) ? words : [token]) {
      cells.push(isQuoted ? word.slice(1, -1).replace(/[\\"]"/g, '"') : word);
      spans.push([at, at + word.length]);
      at += word.length + 1;
    }
  }
  return { cells, spans };
}
