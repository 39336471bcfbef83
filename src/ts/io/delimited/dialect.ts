// Tries each separator on a file's first lines, and keeps the one whose layout scores best.
import { startOf, type Text } from "../decode.js";
import type { Note, TableOptions } from "../types.js";
import { advised, quoted } from "../wording.js";
import { findLayout, type Layout } from "./layout.js";
import { forEachRecord, isCommented, type Separator, type TextRecord } from "./records.js";
import { scoreLayout } from "./score.js";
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
/**
 * The sample ends after `rows` rows, or after `letters` characters if it has `leastRows` by then.
 * Comments count towards neither, so it also ends after `lines` lines of any kind.
 */
const SAMPLE = { rows: 600, letters: 100_000, leastRows: 12, lines: 20_000 };
/** A lead in the score beyond which the runner-up is not worth a warning. */
const CLEAR_LEAD = 0.3;
/** Nor is it worth one unless its share of values is above this fraction of the winner's. */
const CLOSE_VALUE_SHARE = 0.9;
/** A line between bars, as in Markdown: "| 1 | 2 |". */
const FRAMED_LINE = /^\s*\|.*\|\s*$/;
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

/** `declared` is the delimiter that the file's first line names, if it does. */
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
  const separators = matching.length > 0 ? matching : [{ delimiter: `${given}` }];
  const candidates = separators
    .map((separator) => dialectOf(sampleOf(text, separator), separator, options))
    .filter(({ separator, layout }) => given || separator.delimiter === "none" || layout.width > 1);
  const ranked = candidates
    .filter(
      (dialect) =>
        !dialect.separator.keeps || !candidates.some((other) => isPlainer(other, dialect)),
    )
    .map((dialect) => ({
      ...dialect,
      ...scoreLayout(dialect.layout, dialect.separator, text.firstLine ?? 1),
    }))
    .sort((a, b) => b.score - a.score);
  const best = ranked[0] as (typeof ranked)[number];
  const runnerUp = ranked.find(
    (other) =>
      other.separator.delimiter !== best.separator.delimiter &&
      best.score - other.score < CLEAR_LEAD &&
      other.valueShare > CLOSE_VALUE_SHARE * best.valueShare &&
      cellsOf(other) !== cellsOf(best),
  );
  const [example] = best.layout.body;
  if (runnerUp && example) {
    const delimiter = runnerUp.separator.delimiter as TableOptions["delimiter"];
    const taken = SEPARATED_BY[best.separator.delimiter];
    const other = SEPARATED_BY[`${delimiter}`];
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
  let rows = 0;
  let letters = 0;
  forEachRecord(text, separator, (record) => {
    if (isBlank(record) || isDeclaration(record)) return true;
    records.push(record);
    if (!isCommented(record)) {
      rows++;
      letters += record.text.length;
    }
    const isEnough = rows >= SAMPLE.rows || (letters > SAMPLE.letters && rows >= SAMPLE.leastRows);
    return !isEnough && records.length < SAMPLE.lines;
  });
  return records;
}

/** Excel's way to name the delimiter: a first line of "sep=;". */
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
  const withoutRules = records.filter((record) => !isRule(record));
  const framed = withoutRules.filter(({ text }) => FRAMED_LINE.test(text));
  const isFramed = separator.delimiter === "|" && 2 * framed.length > withoutRules.length;
  const all = withoutRules.map((record) => withKinds(isFramed ? unframed(record) : record));
  const keepsComments = options.comments === undefined ? areCommentsRows(all) : !options.comments;
  const isRemark = (row: Row): boolean => isCommented(row) && !keepsComments;
  const rows = all.filter((row) => !isRemark(row));
  const layout = findLayout(rows, all.filter(isRemark), separator, options.header);
  return { separator, layout, keepsComments, isFramed };
}

/** Colours, and samples numbered #1, #2, begin every row with the sign. No other line has values then. */
function areCommentsRows(lines: Row[]): boolean {
  const comments = lines.filter(isCommented);
  const isRow = ({ kinds }: Row): boolean => kinds.length > 1 && kinds.includes("value");
  return (
    comments.some(isRow) &&
    lines.every((line) => isCommented(line) || !line.kinds.includes("value")) &&
    lines.length - comments.length < 2 + comments.length / 2
  );
}

/** Drops the empty cell before a line's first bar. */
export function unframed(record: TextRecord): TextRecord {
  return record.cells[0] === "" ? { ...record, cells: record.cells.slice(1) } : record;
}
