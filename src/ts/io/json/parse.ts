// JSON as programs really write it: with NaN, comments or closing commas, or one value a line.
import { fail } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { occurrences, type Text, wholeText } from "../decode.js";
import { checkBytes, checkTableSize } from "../sizes.js";

/**
 * A string, or outside one, something that strict JSON forbids. The alternatives are, in order:
 * - a string, which is matched only so that nothing inside it is
 * - NaN, Infinity or -Infinity
 * - a comment from "//" to the end of its line
 * - a line that begins with "#" or with a code fence
 * - a block comment, closed or not
 * - a trailing comma, as in [1, 2,]
 */
const STRING_OR_EXTENSION =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\b(?:NaN|Infinity)\b|\/\/.*|^(?:#|```).*|\/\*[\s\S]*?(?:\*\/|(?![\s\S]))|,(?=\s{0,200}[\]}])/gm;
/** White space, comments and code fences at the start of a text. */
const LEADING_COMMENTS = /^(?:\s|\/\/.*\n|(?:#|```).*\n|\/\*[^*]*\*\/)*/;
/** How an object or an array begins: `{"`, `[[`, `[{`, `[1` or `[null`. */
const JSON_START = /^(\{\s*["}/]|\[\s*([[{\d"\]/-]|null|NaN))/;
/** Captures the `{"` or `, "` before a key that is a whole number, as in {"10": 1, "2": 5}. */
const BEFORE_NUMERIC_KEY = /([{,]\s*")(?=\d+"\s*:)/g;
/** JavaScript sorts keys that are whole numbers. With this before them they keep the file's order. */
const KEY_GUARD = "\uE000";

export function looksLikeJson(start: string): boolean {
  const opening = start.slice(LEADING_COMMENTS.exec(start)?.[0].length);
  return JSON_START.test(opening);
}

/** A key as the file has it. */
export function keyOf(guarded: string): string {
  return guarded.replace(KEY_GUARD, "");
}

/** `isLines` if the text held a value a line, which are then the items of `value`. */
export function parseJson(text: Text): { value: unknown; isLines: boolean } | { error: Error } {
  if (mayPassLimits(text)) checkExtent(text);
  const values = parseLines(text);
  if (values)
    return values.length > 1
      ? { value: values, isLines: true }
      : { value: values[0], isLines: false };
  try {
    return { value: parseLoosely(wholeText(text)), isLines: false };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return { error };
  }
}

/** Turns NaN and Infinity into null, and deletes comments and trailing commas but not line ends. */
function toStrictJson(text: string): string {
  return text.replace(STRING_OR_EXTENSION, (found) => {
    if (found.startsWith('"')) return found;
    const isNotFinite = /^-?[NI]/.test(found);
    return isNotFinite ? "null" : found.replace(/.+/g, "");
  });
}

/** Parses JSON so that an object's keys keep the file's order. */
function parseInOrder(text: string): unknown {
  const isObject = /^\s*\{/.test(text);
  return JSON.parse(isObject ? text.replace(BEFORE_NUMERIC_KEY, `$1${KEY_GUARD}`) : text);
}

function parseLoosely(text: string): unknown {
  try {
    return parseInOrder(text);
  } catch {
    return parseInOrder(toStrictJson(text));
  }
}

/** Undefined unless the first line is a whole value. The text is never held whole. */
function parseLines(text: Text): unknown[] | undefined {
  const values: unknown[] = [];
  let firstLine = 1;
  for (const piece of text.pieces()) {
    const lines = piece.split("\n");
    let parsed = parseEach(lines);
    if ("error" in parsed) parsed = parseEach(toStrictJson(piece).split("\n"));
    for (const value of parsed.values) values.push(value);
    if ("error" in parsed) {
      if (values.length === 0) return undefined;
      const place = `Line ${firstLine + parsed.index} of this JSON Lines file`;
      fail("invalid-input", `${place} is not JSON: ${parsed.error.message}`, parsed.error);
    }
    firstLine += lines.length - 1;
  }
  return values.length > 0 ? values : undefined;
}

/** The values up to the first line that is not JSON. */
function parseEach(
  lines: string[],
): { values: unknown[] } | { values: unknown[]; error: Error; index: number } {
  const values: unknown[] = [];
  for (const [index, line] of lines.entries()) {
    const text = line.trim();
    try {
      if (text) values.push(parseInOrder(text.endsWith(",") ? text.slice(0, -1) : text));
    } catch (error) {
      return { values, error: error as Error, index };
    }
  }
  return { values };
}

/** Every row and cell but the last is followed by a comma or a line end, and those are quick to count. */
function mayPassLimits(text: Text): boolean {
  if (text.size <= 2 * limits.rows) return false;
  if (text.size > limits.fileBytes) return true;
  let separators = 0;
  for (const part of text.parts()) {
    for (const separator of ",\n\r") separators += occurrences(separator, part);
    if (separators >= limits.rows) return true;
  }
  return false;
}

const QUOTE = 34;
const COMMA = 44;
const BACKSLASH = 92;
const OPENING_BRACE = 123;
const CLOSING_BRACE = 125;
/** Turns the code of a square bracket into that of a brace. */
const AS_BRACE = 32;

/** Refuses too many rows or cells by counting brackets and commas, which takes no memory. */
function checkExtent(text: Text): void {
  // `outer` counts the values at the top level, and `inner` the items directly inside them.
  const count = { outer: 0, inner: 1, commas: 0 };
  let depth = 0;
  let isArray = false;
  let isString = false;
  // 1 if the part before ended with a backslash, which escapes the first character of this one.
  let escaped = 0;
  for (const part of text.parts()) {
    let at = escaped;
    for (; at < part.length; at++) {
      const code = part.charCodeAt(at);
      if (isString) {
        if (code === BACKSLASH) at++;
        else isString = code !== QUOTE;
      } else if (code === COMMA) {
        count.commas++;
        if (depth === 1) count.inner++;
      } else if (code === QUOTE) isString = true;
      else if ((code | AS_BRACE) === CLOSING_BRACE) depth--;
      else if ((code | AS_BRACE) === OPENING_BRACE && depth++ === 0) {
        count.outer++;
        isArray = code !== OPENING_BRACE;
      }
    }
    escaped = at - part.length;
  }
  // One value must be held whole to be parsed.
  if (count.outer === 1) checkBytes("the size of a file that is not JSON Lines", text.size);
  const rows = count.outer === 1 && isArray ? count.inner : count.outer;
  const cells = count.commas + count.outer;
  checkTableSize(rows, cells / rows);
}
