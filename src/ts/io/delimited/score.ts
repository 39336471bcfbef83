// How well a dialect explains a file's first lines. The score and its weights are this project's own.
import { isDate, kindOf, toNumeral } from "../cells.js";
import { placeCells } from "./aligned.js";
import type { Layout } from "./layout.js";
import type { Separator } from "./records.js";

export interface Score {
  /** Higher for a likelier dialect. */
  score: number;
  /** The share of the rows' characters that are in cells other than text. */
  valueShare: number;
}

/** A tab, semicolon or bar that splits every row alike is there on purpose. Commas and spaces may not be. */
const PRIOR: Record<string, number> = { "\t": 0.5, ";": 0.5, "|": 0.5, " ": -0.05, none: -0.15 };
/** Added for a header that fits the rows, and subtracted for one that should have been split. */
const HEADER_WEIGHT = 0.4;
const SPLIT_DECIMALS_PENALTY = 0.25;
/** Multiplies the share of the lines that are left out as a title. */
const TITLE_PENALTY = 0.2;
/** Breaks a tie in favour of keeping phrases whole. */
const PHRASES_BONUS = 0.001;
/** A row that has the usual width counts 1. One whose cells only stand under the columns counts this. */
const ALIGNED_ROW_CREDIT = 0.9;
/** A character of a value counts 1, or this if the value has a space between digits. */
const SPACED_DIGITS_CREDIT = 0.8;

/**
 * A line that is one number with a decimal comma, and hardly two: "-0,25", "3,05", "3,0512" or
 * "0,1234". "3,051" is not among them, since an azimuth is often padded to three digits.
 */
const DECIMAL_COMMA_LINE = /^\s*(-0,\d+|-?[1-9]\d*,(0\d|0\d{3,})|0,\d{4,})\s*$/;
/** "1.5," or "1.5;". */
const ENDS_WITH_DELIMITER = /[,;]$/;
/** Any run of spaces, commas, semicolons and bars. */
const ANY_DELIMITERS = /[\s,;|]+/;
/** A comma, a semicolon, a tab, a bar, or two spaces. */
const LIKELY_DELIMITER = /[,;\t|]|\s\s/;

/**
 * Scores the layout that a separator leads to, for text that begins on `firstLine`:
 *
 *     valueShare + (regularShare + splitShare) / 2 + prior + header − penalties
 *
 * `regularShare` is the share of rows that have the usual width, and `splitShare` of those that the
 * separator splits at all. A positive prior is multiplied by regularShare⁴, so that it only helps a
 * delimiter which splits nearly every row alike.
 */
export function scoreLayout(layout: Layout, separator: Separator, firstLine: number): Score {
  if (layout.body.length === 0) return { score: -1, valueShare: 0 };
  const valueShare = valueShareOf(layout, separator);
  const { regularShare, splitShare } = rowSharesOf(layout);
  const prior = PRIOR[separator.delimiter] ?? 0;
  const linesAbove = layout.firstLine - firstLine;
  const titleLines = linesAbove - Number(layout.names.length > 0);
  const titleShare = titleLines / (linesAbove + 1 + layout.body.length);
  const score =
    valueShare +
    (regularShare + splitShare) / 2 +
    (prior > 0 ? prior * regularShare ** 4 : prior) +
    headerScore(layout, separator) -
    (splitsDecimals(layout, separator) ? SPLIT_DECIMALS_PENALTY : 0) -
    TITLE_PENALTY * titleShare +
    (separator.keeps === "phrases" ? PHRASES_BONUS : 0);
  return { score, valueShare };
}

function valueShareOf(layout: Layout, separator: Separator): number {
  let characters = 0;
  let valueCharacters = 0;
  for (const row of layout.body) {
    for (const [column, cell] of row.cells.entries()) {
      const { length } = `${cell}`.replaceAll(" ", "");
      characters += length;
      if (row.kinds[column] !== "text")
        valueCharacters += length * plausibility(`${cell}`, separator);
    }
  }
  // Lines of numbers that were taken for a title are not explained, so they count as text.
  for (const { text, line } of layout.above) {
    const words = text.split(ANY_DELIMITERS).filter(Boolean);
    const isNumbers = words.length > 1 && words.every((word) => kindOf(word) === "value");
    if (isNumbers && (layout.width === 1 || line !== layout.headerLine)) characters += text.length;
  }
  return valueCharacters / (characters || 1);
}

/** From 0 to 1, how strongly a cell that reads as a value supports the separator that made it. */
function plausibility(cell: string, { delimiter }: Separator): number {
  // "s1 10 45" and "S1,5" are several cells more often than latitudes, and "10 120" than one number.
  if (delimiter === "none" && /[ ,]/.test(cell) && !toNumeral(cell) && !isDate(cell)) return 0;
  return /\d \d/.test(cell) && !isDate(cell) ? SPACED_DIGITS_CREDIT : 1;
}

function rowSharesOf({ body, width, spans }: Layout): { regularShare: number; splitShare: number } {
  let regularRows = 0;
  let splitRows = 0;
  for (const row of body) {
    // Spaces cut "1, 2, 3" into "1," and so on, which earns them nothing.
    const isCutList =
      row.spans &&
      row.cells.length > 1 &&
      row.cells.slice(0, -1).every((cell) => ENDS_WITH_DELIMITER.test(`${cell}`));
    if (isCutList) continue;
    if (row.cells.length === width) regularRows++;
    else if (spans && placeCells(row, spans)) regularRows += ALIGNED_ROW_CREDIT;
    if (row.cells.length > 1 || width === 1) splitRows++;
  }
  return { regularShare: regularRows / body.length, splitShare: splitRows / body.length };
}

function headerScore(layout: Layout, { delimiter }: Separator): number {
  const { names, width, misfit } = layout;
  // Any line names a single column, but one with a delimiter in it should have named several.
  if (width === 1 && LIKELY_DELIMITER.test(`${names[0]}`)) return -HEADER_WEIGHT;
  // Spaces can make a header of a row with words in it, which tabs leave whole.
  const isRowLike =
    delimiter === " " &&
    layout.above.some(({ text }) => text.includes("\t")) &&
    names.some((name) => kindOf(name) === "value");
  const fits = names.length > 0 && !misfit && !isRowLike && layout.isNumeric.includes(true);
  return fits ? HEADER_WEIGHT : 0;
}

/** Whether two unnamed columns are really one, split at its decimal commas. */
function splitsDecimals({ body, names, width }: Layout, { delimiter }: Separator): boolean {
  const isPairs = delimiter === "," && width === 2 && names.length === 0;
  return isPairs && body.some(({ text }) => DECIMAL_COMMA_LINE.test(text));
}
