// word2vec's binary form: a line with the counts, then each word, a space, and its float32 entries.
import { fail } from "../../core/errors.js";
import { viewOf } from "../bytes.js";
import { flatColumns, rowsOf } from "../json/spread.js";
import { checkTableSize } from "../sizes.js";
import type { Grid, Note, TableOptions } from "../types.js";

/** The first line, such as "3000000 300": the count of words, and of each one's entries. */
const COUNTS = /^(\d{1,10}) (\d{1,6})\n/;
/** A control code other than white space or Ctrl-Z. A tenth of a float's bytes are such codes. */
const BINARY_BYTE = /[^\t-\r\cZ -\xFF]/;
const LINE_FEED = 10;
const SPACE = 32;
const ENTRY_BYTES = 4;

/** `start` has the first bytes, one letter each. */
export function isBinaryWord2vec(start: string): boolean {
  return COUNTS.test(start) && BINARY_BYTE.test(start);
}

export function word2vecGrid(
  bytes: Uint8Array,
  start: string,
  options: TableOptions,
  notes: Note[],
): Grid {
  const [counts = "", ...sizes] = COUNTS.exec(start) ?? [];
  const [count = 0, width = 0] = sizes.map(Number);
  checkTableSize(count, width + 1);
  const view = viewOf(bytes);
  const decoder = new TextDecoder();
  const words: string[] = [];
  const entries: number[][] = [];
  let at = counts.length;
  while (words.length < count) {
    if (bytes[at] === LINE_FEED) at++;
    const wordEnd = bytes.indexOf(SPACE, at);
    const end = wordEnd + 1 + ENTRY_BYTES * width;
    if (wordEnd < 0 || end > bytes.length)
      fail(
        "invalid-input",
        `The word2vec file is cut short: it has ${words.length} of its ${count} words. Download it again`,
      );
    words.push(decoder.decode(bytes.subarray(at, wordEnd)));
    const vector = new Array<number>(width);
    for (let entry = 0; entry < width; entry++)
      vector[entry] = view.getFloat32(wordEnd + 1 + ENTRY_BYTES * entry, true);
    entries.push(vector);
    at = end;
  }
  if (bytes.length > at + 1)
    fail(
      "invalid-input",
      `The word2vec file goes on after its ${count} words, so its first line is wrong or its entries are not float32. Save it again as text`,
    );
  const { columns, vectors } = flatColumns(
    [
      ["word", words],
      ["vector", entries],
    ],
    !options.transpose,
    notes,
  );
  return {
    names: columns.map(([name]) => name),
    rows: rowsOf(columns.map(([, cells]) => cells)),
    vectors,
    reading: { format: "array", standard: "word2vec" },
  };
}
