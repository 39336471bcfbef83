// Weighs whole readings of a file's first lines, each a separator with the layout that it leads to.
import { isDate, kindOf, toNumeral } from "../cells.js";
import { startOf, type Text } from "../decode.js";
import type { Note, TableOptions } from "../types.js";
import { advised, quoted } from "../wording.js";
import { placeCells } from "./aligned.js";
import { findLayout, type Layout } from "./layout.js";
import { forEachRecord, isCommented, type Separator, type TextRecord } from "./records.js";
import { isBlank, isRule, type Row, withKinds } from "./shape.js";

export interface Dialect {
  separator: Separator;
  layout: Layout;
  /** Whether lines that begin with # and the like are rows, all of them. */
  keepsComments: boolean;
  /** Whether each line begins with the delimiter, as in Markdown. */
  isFramed: boolean;
}

const SEPARATORS: Separator[] = [
  ...["\t", ";", "|", ",", " "].map((delimiter) => ({ delimiter })),
  { delimiter: " ", keeps: "phrases" },
  { delimiter: " ", keeps: "times" },
  { delimiter: "none" },
];
const SAMPLE = { rows: 600, letters: 100_000, leastRows: 12, lines: 20_000 };
/** A tab, semicolon or bar that splits every row alike is there on purpose. Commas and spaces may not be. */
const PRIOR: Record<string, number> = { "\t": 0.5, ";": 0.5, "|": 0.5, " ": -0.05, none: -0.15 };
const HEADER_FITS = 0.4;
/** A lead in the score beyond which a rival reading is not worth a warning. */
const CLEAR_LEAD = 0.3;
const SEPARATED_BY: Record<string, string> = {
  "\t": "cells between tabs",
  ";": "cells between semicolons",
  "|": "cells between bars",
  ",": "cells between commas",
  " ": "cells between spaces",
  none: "one cell a line",
};

const cellsOf = ({ layout }: Dialect): string =>
  JSON.stringify(layout.body.map(({ cells }) => cells));

export function chooseDialect(
  text: Text,
  options: TableOptions,
  declared: string | undefined,
  notes: Note[],
): Dialect {
  const given = options.delimiter ?? declared;
  const start = startOf(text, SAMPLE.letters);
  const occurs = (delimiter: string): boolean =>
    delimiter === "none" ||
    start.includes(delimiter) ||
    (delimiter === " " && start.includes("\t"));
  const matching = SEPARATORS.filter(({ delimiter }) =>
    given ? given === delimiter : occurs(delimiter),
  );
  const readings = (matching.length > 0 ? matching : [{ delimiter: `${given}` }])
    .map((separator) => dialectOf(sampleOf(text, separator), separator, options))
    .filter(({ separator, layout }) => given || separator.delimiter === "none" || layout.width > 1)
    .filter(
      (dialect, _, all) =>
        !dialect.separator.keeps || !all.some((other) => isPlainer(other, dialect)),
    )
    .map((dialect) => ({ ...dialect, ...weigh(dialect, text.firstLine ?? 1) }))
    .sort((a, b) => b.score - a.score);
  const best = readings[0] as (typeof readings)[number];
  const rival = readings.find(
    (other) =>
      other.separator.delimiter !== best.separator.delimiter &&
      best.score - other.score < CLEAR_LEAD &&
      other.values > 0.9 * best.values &&
      cellsOf(other) !== cellsOf(best),
  );
  const [example] = best.layout.body;
  if (rival && example) {
    const delimiter = rival.separator.delimiter as TableOptions["delimiter"];
    const [taken, other] = [SEPARATED_BY[best.separator.delimiter], SEPARATED_BY[`${delimiter}`]];
    const hasCommas = example.text.includes(",") && delimiter !== ",";
    notes.push({
      code: "delimiter",
      ...advised(
        `Lines such as ${quoted(example.text.trim())} were read as ${taken}, but could be ${other}.`,
        `For that, set the option delimiter to ${JSON.stringify(delimiter)}.`,
      ),
      lines: [example.line],
      choices: [
        { label: `Read ${other}`, options: { delimiter, ...(hasCommas && { decimal: "," }) } },
      ],
    });
  }
  return best;
}

/** Where plain spaces give the same cells, they are the safer rule for the rest of the file. */
function isPlainer(one: Dialect, other: Dialect): boolean {
  const { delimiter, keeps } = one.separator;
  const isAsNamed = one.layout.names.length >= other.layout.names.length;
  return delimiter === " " && !keeps && isAsNamed && cellsOf(one) === cellsOf(other);
}

function sampleOf(text: Text, separator: Separator): TextRecord[] {
  const records: TextRecord[] = [];
  let [rows, letters] = [0, 0];
  forEachRecord(text, separator, (record) => {
    if (isBlank(record) || isDeclaration(record)) return true;
    records.push(record);
    if (!isCommented(record)) [rows, letters] = [rows + 1, letters + record.text.length];
    const isEnough = rows >= SAMPLE.rows || (letters > SAMPLE.letters && rows >= SAMPLE.leastRows);
    return !isEnough && records.length < SAMPLE.lines;
  });
  return records;
}

/** Excel's way to name the delimiter. */
export const DECLARATION = /^"?sep=(.)"?[,;\t]*$/im;

export function isDeclaration({ line, text }: TextRecord): boolean {
  return line === 1 && DECLARATION.test(text);
}

/** The layout of these records, which are not blank. */
export function dialectOf(
  records: TextRecord[],
  separator: Separator,
  options: TableOptions,
): Dialect {
  const drawn = records.filter((record) => !isRule(record));
  const framed = drawn.filter(({ text }) => /^\s*\|.*\|\s*$/.test(text));
  const isFramed = separator.delimiter === "|" && 2 * framed.length > drawn.length;
  const all = drawn.map((record) => withKinds(isFramed ? unframed(record) : record));
  const comments = all.filter(isCommented);
  // Colours, and samples numbered #1, #2, begin every row with the sign.
  const isRow = ({ kinds }: Row): boolean => kinds.length > 1 && kinds.includes("value");
  const keepsComments =
    options.comments === undefined
      ? comments.some(isRow) &&
        all.every((row) => isCommented(row) || !row.kinds.includes("value")) &&
        all.length - comments.length < 2 + comments.length / 2
      : !options.comments;
  const isRemark = (row: Row): boolean => isCommented(row) && !keepsComments;
  const rows = all.filter((row) => !isRemark(row));
  const layout = findLayout(rows, all.filter(isRemark), separator, options.header);
  return { separator, layout, keepsComments, isFramed };
}

export function unframed(record: TextRecord): TextRecord {
  return record.cells[0] === "" ? { ...record, cells: record.cells.slice(1) } : record;
}

/** How well a cell that reads as a value bears out the separator that left it so. */
function plausibility(cell: string, { delimiter }: Separator): number {
  // "s1 10 45" and "S1,5" are several cells more often than latitudes, and "10 120" than one number.
  if (delimiter === "none" && /[ ,]/.test(cell) && !toNumeral(cell) && !isDate(cell)) return 0;
  return /\d \d/.test(cell) && !isDate(cell) ? 0.8 : 1;
}

/** Whether a pair such as "-0,25" or "3,05" shows that the comma between them marks decimals. */
function splitsDecimals({ separator, layout: { body, names, width } }: Dialect): boolean {
  const isPairs = separator.delimiter === "," && width === 2 && names.length === 0;
  // An azimuth is often padded to three digits.
  return (
    isPairs &&
    body.some(({ text }) => /^\s*(-0,\d+|-?[1-9]\d*,(0\d|0\d{3,})|0,\d{4,})\s*$/.test(text))
  );
}

/** `values` is the share of the rows' text that reads as values. The text begins on `firstLine`. */
function weigh(dialect: Dialect, firstLine: number): { score: number; values: number } {
  const { separator, layout } = dialect;
  const { body, width, spans, names, misfit } = layout;
  let [letters, valued, regular, split] = [0, 0, 0, 0];
  for (const row of body) {
    for (const [column, cell] of row.cells.entries()) {
      const { length } = `${cell}`.replaceAll(" ", "");
      letters += length;
      if (row.kinds[column] !== "text") valued += length * plausibility(`${cell}`, separator);
    }
    const isCutList =
      row.spans &&
      row.cells.length > 1 &&
      row.cells.slice(0, -1).every((cell) => /[,;]$/.test(`${cell}`));
    if (isCutList) continue;
    if (row.cells.length === width) regular++;
    else if (spans && placeCells(row, spans)) regular += 0.9;
    if (row.cells.length > 1 || width === 1) split++;
  }
  // A reading that makes a title of lines of numbers has not explained them.
  for (const { text, line } of layout.above) {
    const words = text.split(/[\s,;|]+/).filter(Boolean);
    const isNumbers = words.length > 1 && words.every((word) => kindOf(word) === "value");
    if (isNumbers && (width === 1 || line !== layout.headerLine)) letters += text.length;
  }
  if (body.length === 0) return { score: -1, values: 0 };
  const [values, agreement] = [valued / (letters || 1), regular / body.length];
  const prior = PRIOR[separator.delimiter] ?? 0;
  // Any line names a single column, but one with a delimiter in it should have named several.
  const isUnsplit = width === 1 && /[,;\t|]|\s\s/.test(`${names[0]}`);
  // Spaces can make a header of a row with words in it, which tabs leave whole.
  const isRowLike =
    separator.delimiter === " " &&
    layout.above.some(({ text }) => text.includes("\t")) &&
    names.some((name) => kindOf(name) === "value");
  const isNamed = names.length > 0 && !misfit && !isRowLike && layout.isNumeric.includes(true);
  const lead = layout.firstLine - firstLine;
  const skipped = (lead - Number(names.length > 0)) / (lead + 1 + body.length);
  const score =
    values +
    (agreement + split / body.length) / 2 +
    (prior > 0 ? prior * agreement ** 4 : prior) +
    (isUnsplit ? -HEADER_FITS : isNamed ? HEADER_FITS : 0) -
    (splitsDecimals(dialect) ? 0.25 : 0) -
    0.2 * skipped +
    (separator.keeps === "phrases" ? 0.001 : 0);
  return { score, values };
}
