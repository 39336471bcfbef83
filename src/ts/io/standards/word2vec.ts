// word2vec's binary form: a line with the counts, then each word, a space, and its float32 entries.
import { fail } from "../../core/errors.js";
import { viewOf } from "../bytes.js";
import { flatColumns, rowsOf } from "../json/spread.js";
import { checkTableSize } from "../sizes.js";
import type { Grid, Note, TableOptions } from "../types.js";

const COUNTS = /^(\d{1,10}) (\d{1,6})\n/;
const [LINE_FEED, SPACE] = [10, 32];
const ENTRY_BYTES = 4;

/** `start` has the first bytes, one letter each. A tenth of a float's bytes are codes that no text has. */
export function isBinaryWord2vec(start: string): boolean {
  return COUNTS.test(start) && /[^\t-\r\cZ -\xFF]/.test(start);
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
    const gap = bytes.indexOf(SPACE, at);
    const end = gap + 1 + ENTRY_BYTES * width;
    if (gap < 0 || end > bytes.length)
      fail(
        "invalid-input",
        `The word2vec file is cut short: it has ${words.length} of its ${count} words. Download it again`,
      );
    words.push(decoder.decode(bytes.subarray(at, gap)));
    const vector = new Array<number>(width);
    for (let entry = 0; entry < width; entry++)
      vector[entry] = view.getFloat32(gap + 1 + ENTRY_BYTES * entry, true);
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
