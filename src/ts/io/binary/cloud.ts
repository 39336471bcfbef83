// What the point-cloud formats share: a header of text, then numbers as text or as bytes.
import { fail } from "../../core/errors.js";
import { viewOf } from "../bytes.js";
import { toText } from "../decode.js";
import { checkTableSize } from "../sizes.js";
import type { Cell } from "../types.js";
import { quoted } from "../wording.js";
import { SCALARS, type ScalarReader, sizeOfScalar } from "./scalars.js";

/** In bytes. */
const LONGEST_HEADER = 1 << 16;

/** The numbers after a header, one at a time. */
export interface NumberStream {
  /** `type` is a name of `SCALARS`. */
  next(type: string): number;
  /** Fails if a line of text holds more than its point. */
  endPoint(): void;
  /** Fails if more points follow than the header promised. */
  end(): void;
}

/** The words of each line of the header, up to the one that matches `last`, and what follows it. */
export function splitHeader(
  bytes: Uint8Array,
  last: RegExp,
  format: string,
): { lines: string[][]; body: Uint8Array } {
  const text = new TextDecoder("latin1").decode(bytes.subarray(0, LONGEST_HEADER));
  const found = last.exec(text) ?? fail("invalid-input", `The ${format} file's header has no end`);
  const length = found.index + found[0].length;
  const lines = text
    .slice(0, length)
    .trimEnd()
    .split(/\r\n?|\n/);
  return { lines: lines.map((line) => line.trim().split(/\s+/)), body: bytes.subarray(length) };
}

export function checkCloudSize(points: number, width: number, format: string): void {
  if (!Number.isInteger(points) || points < 1 || width < 1)
    fail("invalid-input", `The ${format} file's header gives no points`);
  checkTableSize(points, width);
}

export const cellOf = (value: number): Cell => (Number.isFinite(value) ? value : null);

const cutShort = (format: string): never =>
  fail(
    "invalid-input",
    `The ${format} file is cut short: it has fewer points than its header says`,
  );

export function binaryStream(
  body: Uint8Array,
  littleEndian: boolean,
  format: string,
): NumberStream {
  const view = viewOf(body);
  let at = 0;
  return {
    next(type) {
      const from = at;
      at += sizeOfScalar(type);
      return at > body.length
        ? cutShort(format)
        : (SCALARS.get(type) as ScalarReader)(view, from, littleEndian);
    },
    endPoint() {},
    // Writers pad binary data to whole pages.
    end() {},
  };
}

/** `firstLine` is the line of the file on which the body begins. */
export function textStream(body: Uint8Array, firstLine: number, format: string): NumberStream {
  const lines = (function* () {
    for (const piece of toText(body, []).pieces()) yield* piece.replace(/\n$/, "").split("\n");
  })();
  let words: string[] = [];
  let wordsRead = 0;
  let line = firstLine - 1;
  /** Moves to the next line that is not blank, if there is one. */
  const advance = (): boolean => {
    for (let next = lines.next(); !next.done; next = lines.next()) {
      line++;
      words = next.value.match(/\S+/g) ?? [];
      if (words.length > 0) return true;
    }
    return false;
  };
  const refuse = (fault: string): never =>
    fail("invalid-input", `Line ${line} of the ${format} file ${fault}`);
  return {
    next() {
      if (wordsRead === 0 && !advance()) cutShort(format);
      const word = words[wordsRead++] ?? refuse("has fewer numbers than the header names");
      const value = Number(word);
      return Number.isNaN(value) && !/nan|inf/i.test(word)
        ? refuse(`has ${quoted(word)} for a number`)
        : value;
    },
    endPoint() {
      if (wordsRead < words.length) refuse("has more numbers than the header names");
      wordsRead = 0;
    },
    end() {
      if (advance()) refuse("is past the count of points in the header");
    },
  };
}
