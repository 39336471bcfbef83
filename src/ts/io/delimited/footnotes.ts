// Whether a line under a table is a remark, or a row with words where a number should be.
import { kindOf } from "../cells.js";
import type { Layout } from "./layout.js";
import type { TextRecord } from "./records.js";
import { filledWidth, kindsInNumericColumns } from "./shape.js";

/** "[5 rows x 3 columns]", "Name: dip, dtype: float64" or "dtype: int64". */
const PANDAS_FOOTER = /^\[\d+ rows x \d+ columns\]$|^Name: .*dtype: |^dtype: /;
/** Begins with a letter, and has a colon or three words: "Source: survey" or "Angles in degrees". */
const PHRASE = /^\p{L}.*(: | \S+ )/u;
/** Three words, or a colon. */
const SENTENCE = /\S+ \S+ |:/;

export function isFootnote(record: TextRecord, layout: Layout, followsGap: boolean): boolean {
  const { cells, text, spans } = record;
  if (!layout.isNumeric.includes(true) || layout.width === 1) return false;
  if (PANDAS_FOOTER.test(text.trim())) return true;
  if (spans && cells.length !== layout.width) {
    const counts = kindsInNumericColumns(cells.map(kindOf), layout);
    return counts.text > counts.value;
  }
  const first = `${cells[0]}`;
  if (filledWidth(cells) > 1)
    return Boolean(layout.isNumeric[0]) && PHRASE.test(first) && !fillsColumns(record, layout);
  const isSentence = followsGap || layout.isNumeric[0] || SENTENCE.test(first);
  return kindOf(first) === "text" && Boolean(isSentence);
}

/** Whether a line has a row's cells, and is not a sentence that was cut at its commas. */
function fillsColumns({ cells, text }: TextRecord, layout: Layout): boolean {
  const isCutSentence =
    hasSpacedComma({ cells, text }) &&
    !layout.body.some((row) => row.kinds[0] === "value" && hasSpacedComma(row));
  return cells.length >= layout.filled && !isCutSentence && !`${cells[0]}`.endsWith(":");
}

function hasSpacedComma({ cells, text }: Pick<TextRecord, "cells" | "text">): boolean {
  return text.trimStart().startsWith(`${cells[0]}, `);
}
