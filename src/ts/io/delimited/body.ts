// Gathers the rows under a layout, and accounts for every line that does not become one.
import { fail } from "../../core/errors.js";
import { readList } from "../brackets.js";
import { kindOf } from "../cells.js";
import { ColumnEvidence, type Marks } from "../decimal.js";
import { checkCells, checkTableSize } from "../sizes.js";
import type { Cell, Note, TableOptions } from "../types.js";
import { advised, counted, LISTED_LINES, LineTally, type Wording } from "../wording.js";
import { placeCells } from "./aligned.js";
import { type Dialect, isDeclaration, unframed } from "./dialect.js";
import { isFootnote } from "./footnotes.js";
import { GapWords } from "./gap-words.js";
import { isCommented, type TextRecord } from "./records.js";
import { filledWidth, isBlank, isRule, kindsInNumericColumns } from "./shape.js";

/** A row whose count of cells is not the usual one, or that holds no value. */
interface Irregular {
  row: number;
  line: number;
  length: number;
  filled: number;
  isProse: boolean;
}

const NAMES_ROWS = /^(id|no\.?|nr\.?|number|sample|specimen|site|name)$/i;
const patternOf = (cell: unknown): string =>
  `${cell}`.replace(/\d+/g, "0").replace(/\p{L}+/gu, "a");

export class Body {
  readonly rows: Cell[][] = [];
  readonly columns: ColumnEvidence[];
  private lines = new Int32Array(1024);
  private readonly irregular: Irregular[] = [];
  private readonly skipped = new LineTally();
  private readonly unwanted = new LineTally();
  private readonly unwantedLines: Set<number>;
  private readonly blank = new LineTally();
  private readonly commentedOut = new LineTally();
  private readonly commentLike = new LineTally();
  private readonly repeatedHeaders = new LineTally();
  private readonly swallowing = new LineTally();
  private readonly gapWords = new GapWords();
  /** Blank lines count only if something follows them. */
  private lastFilledLine = 0;
  private readonly pendingBlank = new LineTally();

  constructor(
    private readonly dialect: Dialect,
    private readonly marks: Marks,
    private readonly options: TableOptions,
  ) {
    this.columns = Array.from({ length: dialect.layout.width }, () => new ColumnEvidence());
    this.unwantedLines = new Set(options.skipLines);
  }

  /** Whether the caller wants this line. */
  wants(line: number): boolean {
    return this.unwantedLines.size === 0 || !this.unwantedLines.has(line);
  }

  /** Takes a row from the fast path, whose numbers are read and whose words are not. */
  addPlain(cells: (number | string)[], line: number): void {
    for (let column = 0; column < cells.length; column++) {
      const cell = cells[column];
      if (typeof cell === "string") (cells as Cell[])[column] = this.readCell(cell, column);
    }
    this.addRow(cells, line);
  }

  private readCell(cell: string | number, column: number): Cell {
    this.gapWords.add(cell, this.rows.length, column);
    const mark = this.marks.byColumn[column] ?? this.marks.usual;
    return (this.columns[column] as ColumnEvidence).read(cell, mark);
  }

  private addRow(row: Cell[], line: number): void {
    if (this.pendingBlank.count > 0) this.countBlankLines();
    const count = this.rows.length;
    if (count === this.lines.length) {
      checkCells(count, row.length);
      const longer = new Int32Array(2 * count);
      longer.set(this.lines);
      this.lines = longer;
    }
    this.lines[count] = line;
    this.lastFilledLine = line;
    this.rows.push(row);
  }

  private countBlankLines(): void {
    const { count, lines } = this.pendingBlank;
    for (const line of lines.splice(0)) this.blank.add(line);
    this.blank.count += count - Math.min(count, LISTED_LINES);
    this.pendingBlank.count = 0;
  }

  add(given: TextRecord): void {
    const record = this.dialect.isFramed ? unframed(given) : given;
    if (isBlank(record)) {
      this.pendingBlank.add(record.line);
      return;
    }
    this.countBlankLines();
    if (this.isFurniture(record)) return;
    const leftOut = this.reasonToLeaveOut(record);
    if (leftOut) leftOut.add(record.line);
    else this.addRecord(record);
  }

  /** The header, and lines that only draw or describe the table. */
  private isFurniture(record: TextRecord): boolean {
    const { headerLine, firstLine, width } = this.dialect.layout;
    // Short dashes among the rows are missing values.
    const isDashes =
      record.line > firstLine && record.cells.length === width && !/-{5}|[=+_─`]/.test(record.text);
    return record.line === headerLine || isDeclaration(record) || (isRule(record) && !isDashes);
  }

  private reasonToLeaveOut(record: TextRecord): LineTally | undefined {
    if (!this.wants(record.line)) return this.unwanted;
    if (isCommented(record) && !this.dialect.keepsComments) return this.reasonForComment(record);
    if (record.line < this.dialect.layout.firstLine) return this.skipped;
    return this.isHeader(record) ? this.repeatedHeaders : undefined;
  }

  private addRecord(record: TextRecord): void {
    const { layout } = this.dialect;
    const { line } = record;
    if (record.unclosed)
      fail("invalid-input", `Line ${line} opens a quote that never closes. Close it, or remove it`);
    const isUsual = record.cells.length === layout.width;
    const cells = isUsual ? record.cells : this.placed(record);
    const filled = filledWidth(cells);
    while (this.columns.length < filled) this.columns.push(new ColumnEvidence());
    const row = cells
      .slice(0, Math.max(filled, layout.width))
      .map((cell, column) => this.readCell(cell, column));
    if (record.isMultiline && row.some((cell) => this.holdsRows(cell))) this.swallowing.add(line);
    const mayBeProse =
      (record.spans && !isUsual) ||
      (layout.isNumeric[0] && typeof row[0] === "string") ||
      row.every((cell) => typeof cell !== "number");
    const isProse = mayBeProse && isFootnote(record, layout, line > this.lastFilledLine + 1);
    if (isProse || cells.length !== layout.width)
      this.irregular.push({ row: this.rows.length, line, length: cells.length, filled, isProse });
    this.addRow(row, line);
  }

  /** Where spaces separate cells, an empty one shows by alignment, or as two single spaces in a row. */
  private placed(record: TextRecord): TextRecord["cells"] {
    const { spans, width, body } = this.dialect.layout;
    const aligned = spans && placeCells(record, spans);
    const split = record.spans && !record.text.includes('"') ? record.text.split(" ") : [];
    const isPadded = (): boolean =>
      body.some(({ cells, text }) => cells.length === width && /^ | {2}|\t/.test(text));
    if (split.length !== width || split.length < record.cells.length || isPadded())
      return aligned ?? record.cells;
    const isFlush = record.spans?.every(([start, end]) =>
      spans?.some((column) => column[0] === start || column[1] === end),
    );
    // If both fit and they disagree, the row stays short, and is reported.
    return aligned && isFlush && `${aligned}` !== `${split}` ? record.cells : split;
  }

  /** Two stray quotes, such as ditto marks, make one cell of the lines between them. */
  private holdsRows(cell: Cell): boolean {
    if (typeof cell !== "string" || readList(cell)) return false;
    const { layout, separator } = this.dialect;
    const parts = cell.split("\n").flatMap((line) => line.split(separator.delimiter));
    return parts.length >= layout.width && parts.some((part) => kindOf(part.trim()) === "value");
  }

  private isHeader({ cells }: TextRecord): boolean {
    const { names } = this.dialect.layout;
    return (
      names.length > 0 &&
      cells[0] === names[0] &&
      names.every((name, column) => name === cells[column]) &&
      this.dialect.layout.isNumeric.some(
        (numeric, column) => numeric && kindOf(names[column] ?? "") === "text",
      )
    );
  }

  /** Whether the sign is itself the row's first cell, as # and % are in a file of word vectors. */
  private isNamedBySign({ cells, spans }: TextRecord): boolean {
    const { layout } = this.dialect;
    return (
      this.options.comments === undefined &&
      spans !== undefined &&
      cells.length === layout.width &&
      cells.length > 2 &&
      !layout.isNumeric[0] &&
      /^(#+|%+|\/\/)$/.test(`${cells[0]}`) &&
      cells.slice(1).every((cell) => kindOf(cell) === "value")
    );
  }

  /** A comment with a row's cells is a row that was switched off, or one whose name begins with #. */
  private reasonForComment(record: TextRecord): LineTally | undefined {
    const { layout } = this.dialect;
    if (this.isNamedBySign(record)) return undefined;
    const first = `${record.cells[0]}`.replace(/^(#+|\/\/|%+)\s*/, "");
    const cells = [...(first === "" && record.spans ? [] : [first]), ...record.cells.slice(1)];
    const { value, text } = kindsInNumericColumns(cells.map(kindOf), layout);
    const isFirstName =
      (!layout.isNumeric[0] || NAMES_ROWS.test(`${layout.names[0]}`)) &&
      !record.spans &&
      /^#\S/.test(record.text);
    if (
      record.line < (layout.headerLine ?? 0) ||
      cells.length !== layout.width ||
      value === 0 ||
      text > 0
    ) {
      return this.skipped;
    }
    const isLikeOthers =
      !/^\d+$/.test(first) &&
      layout.body.some((row) => patternOf(row.cells[0]) === patternOf(first));
    const isRow = this.options.comments === undefined && isFirstName && !isLikeOthers;
    if (isRow) this.commentLike.add(record.line);
    return isRow ? undefined : this.commentedOut;
  }

  /** Drops the footnotes, gives all rows one length, and notes what was irregular. */
  finish(notes: Note[]): Int32Array {
    const { layout, separator } = this.dialect;
    const { rows, irregular } = this;
    const footnotes: number[] = [];
    for (
      let last = irregular.at(-1);
      last?.isProse && last.row === rows.length - 1;
      last = irregular.at(-1)
    ) {
      footnotes.push(last.line);
      irregular.pop();
      rows.pop();
    }
    for (const line of footnotes.reverse()) this.skipped.add(line);
    if (rows.length === 0)
      fail(
        "invalid-input",
        layout.names.length > 0 ? "The file has a header, but no rows" : "The file holds no table",
      );

    const [short, long] = [new LineTally(), new LineTally()];
    const named = Math.max(layout.names.length, layout.width);
    for (const { line, length, filled } of irregular) {
      if (filled > named && layout.names.length > 0) {
        fail(
          "invalid-input",
          `Line ${line} has ${filled} cells, but the header has ${layout.names.length}. An unquoted delimiter or a decimal comma may have split a cell. Quote that cell, or set the option header to false`,
        );
      }
      // An optional last cell, or a closing delimiter, shifts nothing.
      if (length < layout.filled || (length < layout.width && separator.delimiter === " "))
        short.add(line);
      else if (length > named && filled > layout.filled) long.add(line);
    }
    let width = layout.names.length;
    for (const row of rows)
      if (row.length > width) width = Math.max(width, lastGiven(row, layout.filled));
    checkTableSize(rows.length, width);
    for (const row of rows) {
      if (row.length > width) row.length = width;
      while (row.length < width) row.push(null);
    }
    this.gapWords.restore(rows);
    notes.push(...this.account(short, long));
    return this.lines.slice(0, rows.length);
  }

  private account(short: LineTally, long: LineTally): Note[] {
    const { skipped, blank, commentedOut, commentLike, repeatedHeaders, swallowing } = this;
    const comments = (label: string, value: boolean): Note["choices"] => [
      { label, options: { comments: value } },
    ];
    const rowsHave = (tally: LineTally): string =>
      `${counted(tally.count, "row")} ${tally.count > 1 ? "have" : "has"}`;
    const accounts: [LineTally, Note["code"], string | Wording, Note["choices"]?][] = [
      [skipped, "left-out", `Left out ${counted(skipped.count, "title or comment line")}.`],
      [this.unwanted, "left-out", `Left out ${this.unwanted}, as asked.`],
      [blank, "left-out", `Left out ${counted(blank.count, "empty row")}.`],
      [
        repeatedHeaders,
        "left-out",
        `Left out the header where it is repeated, on ${repeatedHeaders}.`,
      ],
      [
        commentedOut,
        "commented-row",
        advised(
          `Left out ${counted(commentedOut.count, "commented-out row")}, on ${commentedOut}.`,
          "The option comments: false keeps such rows.",
        ),
        comments("Keep them", false),
      ],
      [
        commentLike,
        "commented-row",
        advised(
          `Kept ${counted(commentLike.count, "row")} that may be commented out, on ${commentLike}.`,
          "The option comments: true leaves such rows out.",
        ),
        comments("Leave them out", true),
      ],
      [
        short,
        "ragged",
        `${rowsHave(short)} too few cells, on ${short}. The last ones were taken as empty; if another is missing, the cells after it are in the wrong columns.`,
      ],
      [
        long,
        "ragged",
        `${rowsHave(long)} more cells than the others, on ${long}. If a delimiter split a cell, the cells after it are in the wrong columns.`,
      ],
      [
        swallowing,
        "quote",
        `A quoted cell runs over several lines that look like rows, from ${swallowing}. Remove the quote if it is a stray one.`,
      ],
    ];
    return accounts
      .filter(([tally]) => tally.count > 0)
      .map(([{ lines }, code, wording, choices]) => ({
        code,
        ...(typeof wording === "string" ? { message: wording } : wording),
        lines,
        ...(choices && { choices }),
      }));
  }
}

/** The length of a row without its empty end. The usual cells count even if all are missing. */
function lastGiven(row: Cell[], usual: number): number {
  return Math.max(filledWidth(row), Math.min(usual, row.length));
}
