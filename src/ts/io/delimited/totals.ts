// A spreadsheet's closing rows of sums and means are not observations.
import type { Cell, Note } from "../types.js";
import { advised, quoted } from "../wording.js";

const TOTAL =
  /^((grand |sub-? ?)?total[es]?|sum(me|a)?|somme|gesamt\w*|totaal|итого|合计|合計)(\s*[:(].*)?$/i;
const STATISTIC =
  /^((site |overall |grand )?(mean|average)|avg|median|mittel(wert)?|moyenne|media|promedio|st(d|\.)? ?dev\w*|std|sd|min(imum)?|max(imum)?|count)\.?(\s*[:(].*)?$/i;
/** How far from the end such rows are looked for. */
const CLOSING_ROWS = 6;
/** Nobody adds a row of sums by hand to a longer table. */
const TYPED_ROWS = 100_000;

function labelOf(row: Cell[], pattern: RegExp): Cell | undefined {
  const label = row.find(
    (cell) => typeof cell === "string" && cell.length < 40 && pattern.test(cell),
  );
  return label && row.some((cell) => typeof cell === "number") ? label : undefined;
}

/** How many of a row's numbers are the sum or the mean of those above it, as far as rounding shows. */
function agreement(
  rows: Cell[][],
  count: number,
  row: Cell[],
): { sums: number; means: number; numbers: number } {
  const found = { sums: 0, means: 0, numbers: 0 };
  for (const [column, cell] of row.slice(0, 50).entries()) {
    if (typeof cell !== "number") continue;
    let [sum, terms] = [0, 0];
    for (let index = 0; index < count; index++) {
      const term = rows[index]?.[column];
      if (typeof term !== "number") continue;
      sum += term;
      terms++;
    }
    found.numbers++;
    if (cell !== 0 && Math.abs(cell - sum) <= 1e-9 * Math.abs(sum)) found.sums++;
    if (Math.abs(cell - sum / terms) <= 5e-3 * Math.abs(cell)) found.means++;
  }
  return found;
}

/** Drops closing rows that are surely totals, and notes any other row that may be one. */
export function dropTotals(rows: Cell[][], lines: Int32Array, notes: Note[]): void {
  const isLabelled = (row: Cell[]): Cell | undefined =>
    labelOf(row, TOTAL) ?? labelOf(row, STATISTIC);
  let count = rows.length;
  while (count > 0 && rows.length - count < CLOSING_ROWS && isLabelled(rows[count - 1] ?? []))
    count--;
  const closing = rows.slice(count);
  const labels = closing.map(isLabelled);
  const earlier = rows.findIndex((row, index) => index < count && labelOf(row, TOTAL));
  const keep = [{ label: "Keep it", options: { totals: true } }];
  const mayBe = (index: number, why: string): void => {
    const line = lines[index] ?? 0;
    const message = `Line ${line} ${why}, but was kept as row ${index}. Remove it if it is no observation.`;
    notes.push({ code: "totals", message, lines: [line] });
  };
  // A word that recurs is a category.
  const isCategory = labels.some((label) =>
    rows.slice(0, Math.min(count, 1000)).some((row) => row.includes(label ?? "")),
  );
  if (earlier >= 0) mayBe(earlier, `is labelled ${quoted(labelOf(rows[earlier] ?? [], TOTAL))}`);
  if (count < 2 || isCategory) return;
  if (closing.length === 0) {
    if (count > TYPED_ROWS) return;
    const { sums, numbers } = agreement(rows, count - 1, rows[count - 1] ?? []);
    if (count > 3 && sums >= 2 && sums >= numbers - 1)
      mayBe(count - 1, "holds the sums of the rows above");
    return;
  }
  const isSure = closing.some((row) => {
    const { means, numbers } = agreement(rows, count, row);
    const isMean = /mean|av|mittel|moy|media$|promedio/i.test(`${labelOf(row, STATISTIC)}`);
    return labelOf(row, TOTAL) || (isMean && 2 * means > numbers);
  });
  if (!isSure) {
    mayBe(count, `is labelled ${quoted(labels[0])}`);
    return;
  }
  rows.length = count;
  notes.push({
    code: "totals",
    ...advised(
      `Left out the closing ${labels.map(quoted).join(", ")}, from line ${lines[count]}.`,
      "The option totals: true keeps it.",
    ),
    lines: [...lines.subarray(count)],
    choices: keep,
  });
}
