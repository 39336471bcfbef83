// From a file's bytes to its text.
import { fail } from "../core/errors.js";
import { signatureOf } from "./formats.js";
import { checkBytes } from "./sizes.js";
import type { Note } from "./types.js";

/** Text with "\n" for every line end. A large file is never held whole as a string. */
export interface Text {
  encoding?: string;
  /** An upper bound on its count of characters. */
  size: number;
  /** The line of the file on which it begins, if it is only a stretch of one. */
  firstLine?: number;
  /** Short stretches, cut anywhere, with the file's own line ends. */
  parts(): Iterable<string>;
  /** Each piece but the last ends with a line. */
  pieces(): Generator<string, void>;
}

/** In bytes or characters. */
const PIECE_LENGTH = 1 << 16;
/** Windows-1252's letters from 0x80 on. Some engines decode that range as Latin-1 instead. */
const WINDOWS_LETTERS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";

export function toText(input: string | Uint8Array, notes: Note[]): Text {
  if (typeof input === "string") return textOf(input.length, () => slices(input));
  const encoding = encodingOf(input);
  if (encoding === "windows-1252") {
    notes.push({
      code: "encoding",
      message: "The file is not UTF-8, so it was read as Windows-1252. Check any accented letters.",
    });
  }
  return { ...textOf(input.length, () => decoded(input, encoding)), encoding };
}

function textOf(size: number, parts: Text["parts"]): Text {
  return { size, parts, pieces: () => wholeLines(parts()) };
}

/** The lines from `first` up to but not including `end`, counted from 1. */
export function linesOf(text: Text, first: number, end = Number.POSITIVE_INFINITY): Text {
  function* pieces(): Generator<string, void> {
    let line = 1;
    for (const piece of text.pieces()) {
      let from = 0;
      let to = 0;
      for (; to < piece.length && line < end; line++) {
        to = piece.indexOf("\n", to) + 1 || piece.length;
        if (line < first) from = to;
      }
      if (to > from) yield piece.slice(from, to);
      if (line >= end) return;
    }
  }
  return { ...text, firstLine: first, parts: pieces, pieces };
}

export function wholeText(text: Text): string {
  checkBytes("the file's size", text.size);
  return [...text.pieces()].join("");
}

export function startOf(text: Text, length: number): string {
  const parts: string[] = [];
  let size = 0;
  for (const part of text.parts()) {
    parts.push(part);
    size += part.length;
    // Line ends may shrink to a third.
    if (size > 3 * length) break;
  }
  return [...wholeLines(parts)].join("").slice(0, length);
}

export function occurrences(letter: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(letter); at >= 0; at = text.indexOf(letter, at + 1)) count++;
  return count;
}

function encodingOf(bytes: Uint8Array): string {
  const start = signatureOf(bytes);
  // In UTF-16, every other byte of Latin text is zero.
  const zeros = (parity: number): number =>
    [...start].filter((letter, i) => letter === "\0" && i % 2 === parity).length;
  const mostlyZero = (parity: number): boolean =>
    zeros(parity) > start.length / 4 && zeros(1 - parity) < start.length / 20;
  if (start.startsWith("\xFF\xFE") || mostlyZero(1)) return "utf-16le";
  if (start.startsWith("\xFE\xFF") || mostlyZero(0)) return "utf-16be";
  try {
    const decoder = new TextDecoder("utf-8", { fatal: true });
    for (const part of utf8Parts(bytes)) decoder.decode(part);
    return "utf-8";
  } catch {
    return "windows-1252";
  }
}

/** Cut between characters, because a decoder is several times slower when it streams. */
function* utf8Parts(bytes: Uint8Array): Generator<Uint8Array> {
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = start + PIECE_LENGTH;
    // A byte of the form 10xxxxxx continues a character.
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end++;
    yield bytes.subarray(start, end);
  }
}

function* decoded(bytes: Uint8Array, encoding: string): Generator<string> {
  const decoder = new TextDecoder(encoding);
  if (encoding === "utf-8") {
    for (const part of utf8Parts(bytes)) yield decoder.decode(part);
    return;
  }
  for (let start = 0; start < bytes.length; start += PIECE_LENGTH) {
    const end = start + PIECE_LENGTH;
    const part = decoder.decode(bytes.subarray(start, end), { stream: end < bytes.length });
    yield encoding === "windows-1252"
      ? part.replace(/[\x80-\x9F]/g, (code) => WINDOWS_LETTERS.charAt(code.charCodeAt(0) - 0x80))
      : part;
  }
}

function* slices(text: string): Generator<string> {
  for (let start = 0; start < text.length; start += PIECE_LENGTH)
    yield text.slice(start, start + PIECE_LENGTH);
}

/** Cuts the text again at the ends of lines, and writes each of those as "\n". */
function* wholeLines(parts: Iterable<string>): Generator<string, void> {
  let unfinished = "";
  let heldReturns = "";
  for (const part of parts) {
    if (part.includes("\0")) {
      const advice = "Its format is not one that is read. Save the table as CSV";
      fail("unsupported-format", `The file is not text: it holds zero bytes. ${advice}`);
    }
    // Old DOS programs end a file with Ctrl-Z, and joined files have byte-order marks inside.
    let text = (heldReturns + part).replaceAll("\x1A", "").replaceAll("\uFEFF", "");
    if (text.includes("\r")) {
      // Closing carriage returns are held back, since their line feed may be in the next part.
      heldReturns = text.endsWith("\r\r") ? "\r\r" : text.endsWith("\r") ? "\r" : "";
      text = text.slice(0, text.length - heldReturns.length).replace(/\r\r?\n|\r/g, "\n");
    }
    const end = text.lastIndexOf("\n") + 1;
    if (end > 0) {
      // Joining gives a flat string, which is faster to index than a concatenation.
      yield [unfinished, text.slice(0, end)].join("");
      unfinished = "";
    }
    unfinished += text.slice(end);
    checkBytes("the length of a line", unfinished.length);
  }
  if (unfinished) yield unfinished;
}
