// From a sheet's cells to a grid, by the rules for text and by what only a sheet can say.
import { dialectOf } from "./delimited/dialect.js";
import type { TextRecord } from "./delimited/records.js";
import { BlockFinder, chooseSection, type Section } from "./delimited/sections.js";
import { isBlank } from "./delimited/shape.js";
import { gridOf } from "./delimited/table.js";
import { totalsNote } from "./delimited/totals.js";
import type { Grid, Note, WorkbookOptions } from "./types.js";
import { advised, counted, LISTED_LINES } from "./wording.js";
import type { SheetCells } from "./xlsx/cells.js";

/** How many rows that are not blank decide the layout. */
export const SAMPLE_ROWS = 600;
/** How many cells of a row make up its text. */
const QUOTED_CELLS = 8;

export function sheetGrid(sheet: SheetCells, options: WorkbookOptions, notes: Note[]): Grid {
  if (sheet.hasUncomputedFormulas) {
    const message =
      "Formulas that were saved without their results are empty. Open the workbook in a spreadsheet, and save it.";
    notes.push({ code: "left-out", message });
  }
  const section = sectionOf(sheet, options.table, notes);
  const firstLine = section?.firstLine ?? 1;
  const endLine = Math.min(section?.endLine ?? Number.POSITIVE_INFINITY, sheet.rows.length + 1);
  const isInside = (line: number): boolean => line >= firstLine && line < endLine;
  const summaries = options.totals ? [] : sheet.summaryLines.filter(isInside);
  const summarySet = new Set(summaries);

  function* records(): Generator<TextRecord> {
    for (let line = firstLine; line < endLine; line++) {
      if (summarySet.has(line)) continue;
      const cells = [...(sheet.rows[line - 1] ?? [])];
      while (cells.length < sheet.width) cells.push("");
      yield new SheetRecord(line, cells);
    }
  }
  const sample: TextRecord[] = [];
  for (const record of records()) {
    if (isBlank(record)) continue;
    sample.push({ ...record, text: record.text });
    if (sample.length === SAMPLE_ROWS) break;
  }
  const dialect = dialectOf(sample, { delimiter: "\t" }, options);
  const grid = gridOf(dialect, options, notes, (body) => {
    for (const record of records()) body.add(record);
  });

  if (summaries.length > 0)
    notes.push(
      totalsNote(
        `${counted(summaries.length, "row")} of formulas over the rows above`,
        summaries.slice(0, LISTED_LINES),
      ),
    );
  const rowOfLine = new Map<number, number>();
  if (sheet.merged.length + sheet.hiddenLines.length > 0)
    for (const [row, line] of grid.lines?.entries() ?? []) rowOfLine.set(line, row);
  repeatMerged(sheet, grid, rowOfLine, notes);
  const hiddenLines = sheet.hiddenLines.filter((line) => rowOfLine.has(line));
  noteHidden(hiddenLines, notes);
  if (section) grid.reading.table = section.name;
  return grid;
}

/** Its text is made only on request, since few rows need it and writing numbers is slow. */
class SheetRecord implements TextRecord {
  constructor(
    readonly line: number,
    readonly cells: (string | number)[],
  ) {}

  get text(): string {
    return this.cells.slice(0, QUOTED_CELLS).join("\t");
  }
}

function sectionOf(
  { rows }: SheetCells,
  wanted: string | undefined,
  notes: Note[],
): Section | undefined {
  const finder = new BlockFinder();
  for (const row of rows) {
    if (row && finder.hasHead) finder.skip(1);
    else finder.add(row?.join("\t") ?? "");
    if (!finder.isSearching) return undefined;
  }
  return chooseSection(finder.blocks, wanted, notes);
}

/**
 * Copies a cell that is merged down several rows into each of them, unless it is in a title or
 * header. A number is not copied into a row without numbers, which is not a second observation.
 */
function repeatMerged(
  { merged }: SheetCells,
  { rows }: Grid,
  rowOfLine: Map<number, number>,
  notes: Note[],
): void {
  const lastLine = [...rowOfLine.keys()].at(-1) ?? 0;
  const hasNumber = rows.map(
    (row) => merged.length > 0 && row.some((cell) => typeof cell === "number"),
  );
  const lines: number[] = [];
  for (const [first, last] of merged) {
    const value = rows[rowOfLine.get(first.line) ?? -1]?.[first.column] ?? null;
    if (value === null || last.line === first.line) continue;
    for (let line = first.line + 1; line <= Math.min(last.line, lastLine); line++) {
      const row = rowOfLine.get(line) ?? -1;
      if (typeof value === "number" && !hasNumber[row]) continue;
      rows[row]?.splice(first.column, 1, value);
      if (lines.at(-1) !== first.line) lines.push(first.line);
    }
  }
  if (lines.length === 0) return;
  const message = `Repeated ${counted(lines.length, "merged cell")} in every row that each spans, from line ${lines[0]}.`;
  notes.push({ code: "layout", message, lines: lines.slice(0, LISTED_LINES) });
}

function noteHidden(skipLines: number[], notes: Note[]): void {
  if (skipLines.length === 0) return;
  notes.push({
    code: "sheet",
    ...advised(
      `Kept ${counted(skipLines.length, "row")} that the sheet hides or filters out, from line ${skipLines[0]}.`,
      "The option skipLines leaves rows out.",
    ),
    lines: skipLines.slice(0, LISTED_LINES),
    choices: [{ label: "Leave out the hidden rows", options: { skipLines } }],
  });
}
