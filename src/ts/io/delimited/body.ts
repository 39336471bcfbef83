// Gathers the rows under a layout, and accounts for every line that does not become one.
import { fail } from "../../core/errors.js";
import { readList } from "../brackets.js";
import { kindOf } from "../cells.js";
import { ColumnEvidence, type Marks } from "../decimal.js";
import { checkCells, checkTableSize } from "../sizes.js";
import type { Cell, Note, TableOptions } from "../types.js";
import { LISTED_LINES, LineTally } from "../wording.js";
import { LineAccount } from "./account.js";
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

/** The name of a column that identifies the rows, such as "ID", "No." or "Site". */
const IDENTIFIER_NAME = /^(id|no\.?|nr\.?|number|sample|specimen|site|name)$/i;
/** What only a drawn line has, and no row of "-" or "--" for gaps: "-----", "=" or "+". */
const DRAWN_LINE = /-{5}|[=+_─`]/;
/** A leading space, two spaces in a row, or a tab. */
const PADDING = /^ | {2}|\t/;
/** A cell that is only a comment sign: "#", "%%" or "//". */
const LONE_COMMENT_SIGN = /^(#+|%+|\/\/)$/;
/** The "# " of "# 12.5". */
const LEADING_COMMENT_SIGN = /^(#+|\/\/|%+)\s*/;
/** "#12" or "#ff0000", with no space after the sign. */
const NAME_WITH_HASH = /^#\S/;

/** Each run of digits becomes "0" and each of letters "a", so "GS-12" and "K-7" are both "a-0". */
const patternOf = (cell: unknown): string =>
  `${cell}`.replace(/\d+/g, "0").replace(/\p{L}+/gu, "a");

export class Body {
  readonly rows: Cell[][] = [];
  readonly columns: ColumnEvidence[];
  /** The line of each row. It doubles in length when it is full. */
  private lines = new Int32Array(1024);
  private readonly irregular: Irregular[] = [];
  private readonly unwantedLines: Set<number>;
  private readonly account = new LineAccount();
  private readonly gapWords = new GapWords();
  private lastFilledLine = 0;
  /** Blank lines count only if something follows them. */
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
    for (const line of lines.splice(0)) this.account.blank.add(line);
    // A tally lists only its first lines, so the others are added as a count.
    this.account.blank.count += count - Math.min(count, LISTED_LINES);
    this.pendingBlank.count = 0;
  }

  add(given: TextRecord): void {
    const record = this.dialect.isFramed ? unframed(given) : given;
    if (isBlank(record)) {
      this.pendingBlank.add(record.line);
      return;
    }
    this.countBlankLines();
    if (this.isHeaderOrDecoration(record)) return;
    const leftOut = this.reasonToLeaveOut(record);
    if (leftOut) leftOut.add(record.line);
    else this.addRecord(record);
  }

  /** The header, and lines that only draw or describe the table. */
  private isHeaderOrDecoration(record: TextRecord): boolean {
    const { headerLine, firstLine, width } = this.dialect.layout;
    // Short dashes among the rows are missing values.
    const isDashes =
      record.line > firstLine && record.cells.length === width && !DRAWN_LINE.test(record.text);
    return record.line === headerLine || isDeclaration(record) || (isRule(record) && !isDashes);
  }

  /** The tally that a line belongs in, or undefined if it is a row. */
  private reasonToLeaveOut(record: TextRecord): LineTally | undefined {
    if (!this.wants(record.line)) return this.account.unwanted;
    if (isCommented(record) && !this.dialect.keepsComments) return this.reasonForComment(record);
    if (record.line < this.dialect.layout.firstLine) return this.account.skipped;
    return this.isHeader(record) ? this.account.repeatedHeaders : undefined;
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
    if (record.isMultiline && row.some((cell) => this.holdsRows(cell)))
      this.account.runawayQuotes.add(line);
    const mayBeProse =
      (record.spans && !isUsual) ||
      (layout.isNumeric[0] && typeof row[0] === "string") ||
      row.every((cell) => typeof cell !== "number");
    const followsGap = line > this.lastFilledLine + 1;
    const isProse = mayBeProse && isFootnote(record, layout, followsGap);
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
      body.some(({ cells, text }) => cells.length === width && PADDING.test(text));
    if (split.length !== width || split.length < record.cells.length || isPadded())
      return aligned ?? record.cells;
    const isFlush = record.spans?.every(([start, end]) =>
      spans?.some((column) => column[0] === start || column[1] === end),
    );
    // If both fit and they disagree, the row stays short, and is reported.
    return aligned && isFlush && `${aligned}` !== `${split}` ? record.cells : split;
  }

  /** Whether a cell looks like the rows between two unpaired quotes, such as ditto marks. */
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
      LONE_COMMENT_SIGN.test(`${cells[0]}`) &&
      cells.slice(1).every((cell) => kindOf(cell) === "value")
    );
  }

  /** A comment with a row's cells is a row that was switched off, or one whose name begins with #. */
  private reasonForComment(record: TextRecord): LineTally | undefined {
    const { layout } = this.dialect;
    if (this.isNamedBySign(record)) return undefined;
    const first = `${record.cells[0]}`.replace(LEADING_COMMENT_SIGN, "");
    const rest = record.cells.slice(1);
    // Between spaces, a sign that stands alone leaves no empty cell behind.
    const cells = first === "" && record.spans ? rest : [first, ...rest];
    const counts = kindsInNumericColumns(cells.map(kindOf), layout);
    const isAboveHeader = record.line < (layout.headerLine ?? 0);
    const hasRowCells = cells.length === layout.width && counts.value > 0 && counts.text === 0;
    if (isAboveHeader || !hasRowCells) return this.account.skipped;

    const firstColumnNamesRows = !layout.isNumeric[0] || IDENTIFIER_NAME.test(`${layout.names[0]}`);
    const mayBeName = firstColumnNamesRows && !record.spans && NAME_WITH_HASH.test(record.text);
    // "#GS-12" among names such as "GS-11" is one of them, switched off.
    const isLikeOtherNames =
      !/^\d+$/.test(first) &&
      layout.body.some((row) => patternOf(row.cells[0]) === patternOf(first));
    const isRow = this.options.comments === undefined && mayBeName && !isLikeOtherNames;
    if (!isRow) return this.account.commentedOut;
    this.account.commentLike.add(record.line);
    return undefined;
  }

  /** Drops the footnotes, gives all rows one length, and notes what was irregular. Gives their lines. */
  finish(notes: Note[]): Int32Array {
    this.dropFootnotes();
    if (this.rows.length === 0) {
      const hasHeader = this.dialect.layout.names.length > 0;
      fail(
        "invalid-input",
        hasHeader ? "The file has a header, but no rows" : "The file holds no table",
      );
    }
    this.checkRaggedRows();
    this.equalizeWidths();
    this.gapWords.restore(this.rows);
    notes.push(...this.account.notes());
    return this.lines.slice(0, this.rows.length);
  }

  /** Prose is a footnote only if no row follows it. */
  private dropFootnotes(): void {
    const { rows, irregular } = this;
    const footnotes: number[] = [];
    let last = irregular.at(-1);
    while (last?.isProse && last.row === rows.length - 1) {
      footnotes.push(last.line);
      irregular.pop();
      rows.pop();
      last = irregular.at(-1);
    }
    for (const line of footnotes.reverse()) this.account.skipped.add(line);
  }

  /** Fails at a row that is wider than the header, and tallies the other short and long ones. */
  private checkRaggedRows(): void {
    const { layout, separator } = this.dialect;
    const fullWidth = Math.max(layout.names.length, layout.width);
    for (const { line, length, filled } of this.irregular) {
      if (filled > fullWidth && layout.names.length > 0) {
        fail(
          "invalid-input",
          `Line ${line} has ${filled} cells, but the header has ${layout.names.length}. An unquoted delimiter or a decimal comma may have split a cell. Quote that cell, or set the option header to false`,
        );
      }
      // An optional last cell, or a closing delimiter, shifts nothing.
      if (length < layout.filled || (length < layout.width && separator.delimiter === " "))
        this.account.short.add(line);
      else if (length > fullWidth && filled > layout.filled) this.account.long.add(line);
    }
  }

  private equalizeWidths(): void {
    const { layout } = this.dialect;
    const { rows } = this;
    let width = layout.names.length;
    for (const row of rows)
      if (row.length > width) width = Math.max(width, usedWidth(row, layout.filled));
    checkTableSize(rows.length, width);
    for (const row of rows) {
      if (row.length > width) row.length = width;
      while (row.length < width) row.push(null);
    }
  }
}

/** The length of a row without its empty end. The usual cells count even if all are missing. */
function usedWidth(row: Cell[], usual: number): number {
  return Math.max(filledWidth(row), Math.min(usual, row.length));
}
