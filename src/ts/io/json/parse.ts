// JSON as programs really write it: with NaN, comments or closing commas, or one value a line.
import { checkSize, fail } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";

/** A string, or outside one, something that strict JSON forbids. */
const LOOSE =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\b(?:NaN|Infinity)\b|\/\/.*|^(?:#|```).*|\/\*[\s\S]*?(?:\*\/|(?![\s\S]))|,(?=\s{0,200}[\]}])/gm;
const LEADING_COMMENTS = /^(?:\s|\/\/.*\n|(?:#|```).*\n|\/\*[^*]*\*\/)*/;
/** JavaScript sorts keys that are whole numbers. With this before them they keep the file's order. */
const KEY_GUARD = "\uE000";

export function looksLikeJson(start: string): boolean {
  const opening = start.slice(LEADING_COMMENTS.exec(start)?.[0].length);
  return /^(\{\s*["}/]|\[\s*([[{\d"\]/-]|null|NaN))/.test(opening);
}

export function keyOf(guarded: string): string {
  return guarded.replace(KEY_GUARD, "");
}

/** `isLines` if the text held a value a line, which are then the items of `value`. */
export function parseJson(given: string): { value: unknown; isLines: boolean } | { error: Error } {
  if (given.length > 2 * limits.rows)
    checkSize("the number of rows", countItems(given), limits.rows);
  const text = /^\s*\{/.test(given)
    ? given.replace(/([{,]\s*")(?=\d+"\s*:)/g, `$1${KEY_GUARD}`)
    : given;
  try {
    return { value: JSON.parse(text), isLines: false };
  } catch {
    const strict = text.replace(LOOSE, (found) =>
      found.startsWith('"') ? found : /^-?[NI]/.test(found) ? "null" : found.replace(/.+/g, ""),
    );
    try {
      return { value: JSON.parse(strict), isLines: false };
    } catch (error) {
      const value = parseLines(strict);
      return value ? { value, isLines: true } : { error: error as Error };
    }
  }
}

/** Undefined unless the first line is a whole value. */
function parseLines(text: string): unknown[] | undefined {
  const values: unknown[] = [];
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() === "") continue;
    try {
      values.push(JSON.parse(line.trimEnd().replace(/,$/, "")));
    } catch (error) {
      if (values.length === 0) return undefined;
      fail(
        "invalid-input",
        `Line ${index + 1} of this JSON Lines file is not JSON: ${(error as Error).message}`,
        error,
      );
    }
  }
  return values;
}

/** The items of an outer array, or the values one after another, counted without parsing. */
function countItems(text: string): number {
  let [depth, inner, outer, isString] = [0, 1, 0, false];
  const isArray = /^\s*\[/.test(text);
  for (let at = 0; at < text.length; at++) {
    const letter = text[at];
    if (isString) {
      if (letter === "\\") at++;
      else isString = letter !== '"';
    } else if (letter === '"') isString = true;
    else if (letter === "[" || letter === "{") outer += Number(depth++ === 0);
    else if (letter === "]" || letter === "}") depth--;
    else if (letter === "," && depth === 1) inner++;
  }
  return outer === 1 && isArray ? inner : outer;
}
