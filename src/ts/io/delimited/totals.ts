// A spreadsheet's closing rows of sums and means are not observations. A label alone proves nothing,
// since Total is a company and Max a name: a row is dropped only if its numbers match the label.
import type { Cell, Note } from "../types.js";
import { advised, LISTED_LINES, listed, quoted } from "../wording.js";
import { STATISTICS, type Statistic, TOTAL } from "./statistics.js";

interface Label {
  text: string;
  statistic: Statistic;
}

/** How far from the end such rows are looked for. */
const CLOSING_ROWS = 12;
/** Nobody adds a row of sums without a label to a longer table. */
const LONGEST_TYPED_TABLE = 100_000;
/** Only this many of the first columns are checked against a label. */
const CHECKED_COLUMNS = 50;
/** A label that occurs among this many first rows is a category. */
const CATEGORY_ROWS = 1000;
/** The figure may have been worked out before its terms were rounded. */
const RELATIVE_ERROR = 5e-3;
/** The largest error, as a fraction of the terms' range. */
const ERROR_IN_RANGES = 0.05;
/** The relative error allowed in a row of sums that has no label. */
const UNLABELLED_ERROR = 1e-9;
/** In characters. No label is this long. */
const LABEL_LENGTH_LIMIT = 40;
const LOWER_CASE_WORD = /^\p{Ll}+$/u;
/** N and SE could label a count and a standard error, but are compass points too. */
const COMPASS_POINT = /^(n|se)$/i;

/** The first cell that names a statistic, if the row has a number. */
function labelOf(row: Cell[], statistics = STATISTICS): Label | undefined {
  for (const text of row) {
    if (typeof text !== "string" || text.length >= LABEL_LENGTH_LIMIT) continue;
    const statistic = statistics.find(({ label }) => label.test(text));
    if (statistic && row.some((cell) => typeof cell === "number")) return { text, statistic };
  }
  return undefined;
}

/** Whether a cell is within the tolerance of a value, or within half a unit of its last decimal. */
function isRoundingOf(cell: number, value: number, tolerance: number): boolean {
  const decimals = `${cell}`.split(".")[1]?.length ?? 0;
  return Math.abs(cell - value) <= Math.max(0.5 * 10 ** -decimals, tolerance);
}

/** Among latitudes of one town, any is within 0.5% of the mean, so their range bounds the tolerance too. */
function toleranceFor(cell: number, terms: number[]): number {
  const range =
    terms.reduce((most, term) => Math.max(most, term)) -
    terms.reduce((least, term) => Math.min(least, term));
  return Math.min(RELATIVE_ERROR * Math.abs(cell), ERROR_IN_RANGES * range);
}

/** Tests each number of a row against the numbers above it in its column. */
function checkColumns(
  row: Cell[],
  above: Cell[][],
  agrees: (cell: number, terms: number[]) => boolean,
): boolean[] {
  return row.slice(0, CHECKED_COLUMNS).flatMap((cell, column) => {
    if (typeof cell !== "number") return [];
    const terms = above.map((other) => other[column]).filter((term) => typeof term === "number");
    // Any row agrees with a constant column.
    if (terms.every((term) => term === cell) && terms.length > 0) return [];
    return [terms.length > 0 && agrees(cell, terms)];
  });
}

/** Whether most numbers of a row are its label's statistic. Among totals, one must be a true sum. */
function matchesLabel(row: Cell[], { statistic }: Label, above: Cell[][]): boolean {
  const check = (valuesFor: Statistic["valuesFor"]): boolean[] =>
    checkColumns(row, above, (cell, terms) =>
      valuesFor(terms).some((value) => isRoundingOf(cell, value, toleranceFor(cell, terms))),
    );
  const checks = check(statistic.valuesFor);
  const addsUp =
    statistic !== TOTAL || check((terms) => TOTAL.valuesFor(terms).slice(0, 1)).includes(true);
  return addsUp && 2 * checks.filter(Boolean).length > checks.length;
}

/** The labels of the closing rows. A word that recurs further up is a category, and no label. */
function closingLabels(rows: Cell[][]): Label[] {
  const labels: Label[] = [];
  for (const row of rows.slice(-CLOSING_ROWS).reverse()) {
    const label = labelOf(row);
    const earlier = rows.slice(0, Math.min(rows.length - labels.length - 1, CATEGORY_ROWS));
    const isCategory = label && earlier.some((other) => other.includes(label.text));
    if (!label || (isCategory && label.statistic !== TOTAL)) break;
    labels.unshift(label);
  }
  return labels;
}

/** The index of the first closing row that sums up those above it, or the count of rows. */
function startOfSummary(rows: Cell[][], labels: Label[], subtotals: number[]): number {
  const first = rows.length - labels.length;
  for (let start = Math.max(2, first); start < rows.length; start++) {
    // A closing row may cover all rows but the subtotals, or only those after the last subtotal.
    const earlier = new Set(subtotals.filter((index) => index < start));
    const all = rows.slice(0, start).filter((_, index) => !earlier.has(index));
    const lastGroup = rows.slice(([...earlier].at(-1) ?? -1) + 1, start);
    const agreeing = labels.slice(start - first).filter((label, offset) => {
      const row = rows[start + offset] ?? [];
      return (
        matchesLabel(row, label, all) || (earlier.size > 0 && matchesLabel(row, label, lastGroup))
      );
    });
    const isSure = agreeing.length > 1 || agreeing[0]?.statistic.isDistinctive;
    if (isSure && agreeing[0] === labels[start - first]) return start;
  }
  return rows.length;
}

/** Whether the last row has the sums of at least two columns, and of all but at most one. */
function holdsSums(rows: Cell[][]): boolean {
  if (rows.length <= 3 || rows.length > LONGEST_TYPED_TABLE) return false;
  const checks = checkColumns(rows.at(-1) ?? [], rows.slice(0, -1), (cell, terms) => {
    const [sum = 0] = TOTAL.valuesFor(terms);
    return cell !== 0 && Math.abs(cell - sum) <= UNLABELLED_ERROR * Math.abs(sum);
  });
  const sums = checks.filter(Boolean).length;
  return sums >= 2 && sums >= checks.length - 1;
}

/** Drops the closing rows that are surely totals, and notes any other row that may be one. */
export function dropTotals(rows: Cell[][], lines: Int32Array, notes: Note[]): void {
  const labels = closingLabels(rows);
  const firstLabelled = rows.length - labels.length;
  const totals: number[] = [];
  for (let index = 0; index < rows.length; index++)
    if (labelOf(rows[index] ?? [], [TOTAL])) totals.push(index);
  const summaryStart = startOfSummary(rows, labels, totals);

  function noteKept(indices: number[], why: string): void {
    const doubted = indices.map((index) => Number(lines[index]));
    // Without the subtotals above them, the closing rows might no longer add up.
    const skipLines = [...doubted, ...lines.subarray(summaryStart, rows.length)];
    const others = indices.length > 1 ? ` So were ${indices.length - 1} more like it.` : "";
    notes.push({
      code: "totals",
      ...advised(
        `Line ${skipLines[0]} ${why}, but was kept as row ${indices[0]}.${others}`,
        "If it is no observation, the option skipLines leaves it out.",
      ),
      lines: doubted.slice(0, LISTED_LINES),
      choices: [{ label: others ? "Leave them out" : "Leave it out", options: { skipLines } }],
    });
  }

  // A first label that may be a compass point is no cause for a warning.
  const unproven = labels.flatMap(({ text }, offset) =>
    COMPASS_POINT.test(text) && offset === 0 ? [] : [firstLabelled + offset],
  );
  // In a vocabulary, "total" is one word among others.
  const isWord = (index: number): boolean => {
    const row = rows[index] ?? [];
    const label = labelOf(row, [TOTAL]) as Label;
    const isLone =
      totals.length <= CLOSING_ROWS &&
      !totals.some((other) => other !== index && rows[other]?.includes(label.text));
    return (
      isLone && LOWER_CASE_WORD.test(label.text) && !matchesLabel(row, label, rows.slice(0, index))
    );
  };
  const suspects = [...totals.filter((index) => !isWord(index)), ...unproven];
  const kept = [...new Set(suspects)].filter((index) => index < summaryStart);
  if (kept.length > 0)
    noteKept(kept, `is labelled ${quoted(labelOf(rows[kept[0] ?? 0] ?? [])?.text)}`);
  else if (labels.length === 0 && holdsSums(rows))
    noteKept([rows.length - 1], "holds the sums of the rows above");
  if (summaryStart === rows.length) return;

  const dropped = labels.slice(summaryStart - firstLabelled).map(({ text }) => text);
  notes.push(
    totalsNote(`the closing ${listed(dropped)}`, [...lines.subarray(summaryStart, rows.length)]),
  );
  rows.length = summaryStart;
}

/** Says that the rows on these lines were left out. */
export function totalsNote(what: string, lines: number[]): Note {
  return {
    code: "totals",
    ...advised(`Left out ${what}, from line ${lines[0]}.`, "The option totals: true keeps it."),
    lines,
    choices: [{ label: "Keep it", options: { totals: true } }],
  };
}
