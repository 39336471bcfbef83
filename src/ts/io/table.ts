import * as v from "valibot";
import { choice, fields, flag, whole } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { readOptions } from "../core/options.js";
import { limits } from "../generated/limits.js";
import { isPcd, pcdGrid } from "./binary/pcd.js";
import { isPly, plyGrid } from "./binary/ply.js";
import { bracketedGrid, looksBracketed } from "./brackets.js";
import { toBytes } from "./bytes.js";
import { finishTable } from "./columns.js";
import { startOf, type Text, toText, wholeText } from "./decode.js";
import { chosenGrid } from "./delimited/table.js";
import { refuseKnownBytes, refuseKnownText, signatureOf } from "./formats.js";
import { looksLikeJson, parseJson } from "./json/parse.js";
import { jsonGrid } from "./json/table.js";
import { checkBytes } from "./sizes.js";
import { epwGrid, isEpw } from "./standards/epw.js";
import { isTps, tpsGrid } from "./standards/tps.js";
import { isBinaryWord2vec, word2vecGrid } from "./standards/word2vec.js";
import type { Bytes, Grid, Note, ReadTable, TableOptions } from "./types.js";

/** How many characters at the start of a file decide its format. */
const START_LENGTH = 4000;
/** A bracket or a brace before any letter or digit, as in `{"a": 1}` after a byte-order mark. */
const OPENS_WITH_BRACKET = /^\W*[[{]/;

/** @internal */
export const sharedOptions = {
  decimal: choice(".", ","),
  header: flag,
  comments: flag,
  totals: flag,
  skipLines: v.array(whole, "an array of line numbers"),
  notations: flag,
  table: v.string("a table's name"),
  transpose: flag,
};
const tableOptions = fields({
  delimiter: choice("\t", ";", "|", ",", " ", "none"),
  ...sharedOptions,
});

/**
 * Reads a table from delimited or aligned text in any common encoding, a printed array, JSON,
 * JSON Lines, GeoJSON points, a PLY or PCD point cloud, EPW weather, TPS landmarks or word2vec
 * vectors, gzipped or not. Where readings compete it takes the one that the file favours and
 * warns, or throws an {@link AmbiguousFileError} if none is favoured.
 */
export function readTable(file: Bytes | string, options?: TableOptions): ReadTable {
  const settings = readOptions(tableOptions, options);
  const notes: Note[] = [];
  const input = typeof file === "string" ? file : toBytes(file, limits.vectorFileBytes);
  if (typeof input !== "string") {
    const start = signatureOf(input, START_LENGTH);
    const binary = isBinaryWord2vec(start)
      ? word2vecGrid(input, start, settings, notes)
      : cloudGrid(start, () => input, notes);
    // A vocabulary has words such as "w1", which are no angles.
    if (binary) return finishTable(binary, { ...settings, notations: false }, notes);
    refuseKnownBytes(input, "a text table");
  }
  // Of all text, only JSON Lines may be larger.
  const opening = typeof input === "string" ? input.slice(0, START_LENGTH) : signatureOf(input);
  if (!OPENS_WITH_BRACKET.test(opening)) checkBytes("the file's size", input.length);
  const text = toText(input, notes);
  const grid = textGrid(text, settings, notes);
  if (text.encoding) grid.reading.encoding = text.encoding;
  return finishTable(grid, settings, notes);
}

/** Undefined unless the file is a point cloud. Only then is `bytes` called. */
function cloudGrid(start: string, bytes: () => Uint8Array, notes: Note[]): Grid | undefined {
  if (!isPly(start) && !isPcd(start)) return undefined;
  const whole = bytes();
  checkBytes("the file's size", whole.length);
  return isPly(start) ? plyGrid(whole, notes) : pcdGrid(whole);
}

function textGrid(text: Text, options: TableOptions, notes: Note[]): Grid {
  const start = startOf(text, START_LENGTH);
  const cloud = cloudGrid(start, () => new TextEncoder().encode(wholeText(text)), notes);
  if (cloud) return cloud;
  const parsed = looksLikeJson(start) ? parseJson(text) : undefined;
  if (parsed && "value" in parsed) return jsonGrid(parsed, options, notes);
  if (parsed || looksBracketed(start)) {
    const grid = looksBracketed(start) ? bracketedGrid(wholeText(text)) : undefined;
    if (grid) return grid;
    const cause = parsed
      ? `JSON, but is not: ${parsed.error.message}`
      : "an array in brackets, but holds more than numbers";
    fail("invalid-input", `The file looks like ${cause}`, parsed?.error);
  }
  refuseKnownText(start);
  checkBytes("the file's size", text.size);
  if (isTps(start)) return tpsGrid(text, notes);
  return isEpw(start) ? epwGrid(text, options, notes) : chosenGrid(text, options, notes);
}
