// Which mark is the decimal one. "1,5" and "1.234,5" settle it, but "1,234" and "1.234" do not.
import { type DecimalMark, isMissing, toNumeral } from "./cells.js";
import { AmbiguousFileError, type Cell, type Note } from "./types.js";
import { advised, quoted, type Wording } from "./wording.js";

/** "10 120". */
const SPACED_DIGITS = /^\S+ \d+$/;
/** A group of thousands before a decimal mark: the "1.234," of 1.234,5. */
const GROUPED_THOUSANDS = /\d[.,'’\s]\d{3}[.,]/;

/** How one column's cells use one of the two marks. */
export class MarkUse {
  /** Cells in which it can only be the decimal mark. */
  sure = 0;
  /** Cells in which it could also separate thousands. */
  doubtful = 0;
  /** Cells in which it is the decimal mark because the other one separates thousands. */
  grouped = 0;
  /** The smallest of the doubtful cells, read with decimals. */
  smallest = Number.POSITIVE_INFINITY;
  /** The first of the doubtful cells. */
  example = "";
}

/** What the cells of one column say about its decimal mark. */
export class ColumnEvidence {
  readonly "." = new MarkUse();
  readonly "," = new MarkUse();
  /** Cells that have the same value under either mark. */
  whole = 0;
  largestWhole = 0;
  texts = 0;
  /** A cell such as "10 120", which could be two numbers. */
  spaced = "";
  /** A whole number with more digits than a double holds. */
  rounded = "";

  /** Reads a cell under a mark, and records what it says of the marks. */
  read(cell: string | number, mark: DecimalMark): Cell {
    if (typeof cell === "number") return cell;
    if (isMissing(cell)) return null;
    const numeral = toNumeral(cell);
    if (!numeral) {
      this.texts++;
      return cell;
    }
    const point = numeral["."];
    const comma = numeral[","];
    if (point !== undefined && point === comma) {
      this.addWhole(point);
      if (SPACED_DIGITS.test(cell)) this.spaced ||= cell;
      if (!Number.isSafeInteger(point) && /^\d+$/.test(cell) && `${BigInt(point)}` !== cell)
        this.rounded ||= cell;
    } else if (point !== undefined && comma !== undefined) {
      const use = this[cell.includes(",") ? "," : "."];
      use.doubtful++;
      use.smallest = Math.min(use.smallest, Math.abs(point), Math.abs(comma));
      use.example ||= cell;
    } else {
      const use = this[point === undefined ? "," : "."];
      use.sure++;
      if (GROUPED_THOUSANDS.test(cell)) use.grouped++;
    }
    return numeral[mark] ?? cell;
  }

  addWhole(value: number): void {
    this.whole++;
    this.largestWhole = Math.max(this.largestWhole, Math.abs(value));
  }

  get numbers(): number {
    return this.whole + this["."].sure + this["."].doubtful + this[","].sure + this[","].doubtful;
  }
}

export interface Marks {
  /** The mark of the table as a whole. */
  usual: DecimalMark;
  byColumn: DecimalMark[];
  /** A cell that nothing in the table settles. */
  unsettled?: string;
}

const MARKS = [".", ","] as const;
const otherThan = (mark: DecimalMark): DecimalMark => (mark === "." ? "," : ".");
/** Data files seldom separate thousands, so a doubtful cell is weak evidence of decimals. */
const DOUBTFUL_WEIGHT = 0.4;
const CHOICES: Note["choices"] = [
  { label: "Commas mark decimals", options: { decimal: "," } },
  { label: "Points mark decimals", options: { decimal: "." } },
];

/** How many cells of a column are firm evidence that a mark is the decimal one. */
function support(column: ColumnEvidence, mark: DecimalMark): number {
  const use = column[mark];
  const other = column[otherThan(mark)];
  // Nobody writes decimals on small numbers alone, so 47,5 among 45.250 and 50.125 is a typo.
  const isOtherTypo = other.sure > 0 && other.grouped === 0 && use.doubtful > other.sure;
  return use.sure + (use.sure > 0 || isOtherTypo ? use.doubtful : 0);
}

/** The mark that most cells of a column support. One cell is too few, unless it groups thousands. */
function supportedMark(column: ColumnEvidence): DecimalMark | undefined {
  return MARKS.find((mark) => {
    const cells = support(column, mark);
    const isMajority = cells >= 2 && 2 * cells >= column.numbers + column.texts;
    return cells > support(column, otherThan(mark)) && (column[mark].grouped > 0 || isMajority);
  });
}

/**
 * Chooses the table's mark by a vote of the columns that support one, or failing those, of the
 * columns that are mostly numbers. A column that supports a mark keeps it, whatever the vote.
 */
export function weighMarks(columns: ColumnEvidence[], isCommaSeparated: boolean): Marks {
  const supported = columns.map(supportedMark);
  const voters = supported.some(Boolean)
    ? columns.filter((_, index) => supported[index])
    : columns.filter((column) => column.numbers >= column.texts);
  const total = (count: (column: ColumnEvidence) => number): number =>
    voters.reduce((sum, column) => sum + count(column), 0);
  const votesFor = (mark: DecimalMark): number =>
    total((column) => support(column, mark) || DOUBTFUL_WEIGHT * column[mark].doubtful);
  const hasPoints = columns.some((column) => column["."].sure + column["."].doubtful > 0);
  // In a comma-separated file, a quoted "1,2" beside decimal points is a list.
  const isList = isCommaSeparated && hasPoints && total((column) => column[","].grouped) === 0;
  const usual = votesFor(",") > votesFor(".") && !isList ? "," : ".";
  const byColumn = supported.map((mark) =>
    mark && !(mark === "," && isCommaSeparated) ? mark : usual,
  );
  const isSettled = total((column) => column["."].sure + column[","].sure) > 0;
  const unsettled = isSettled ? "" : voters.find((column) => column[","].example)?.[","].example;
  return { usual, byColumn, ...(unsettled && { unsettled }) };
}

/** Fails if the marks are not settled, and notes whatever rests on thin evidence. */
export function reportMarks(
  marks: Marks,
  columns: ColumnEvidence[],
  nameOf: (column: number) => string,
  notes: Note[],
): void {
  if (marks.unsettled) {
    throw new AmbiguousFileError({
      code: "decimal",
      ...advised(
        `The value ${quoted(marks.unsettled)} is ambiguous: its comma may mark decimals or thousands.`,
        'Set the option decimal to "," or "."',
      ),
      choices: [
        { label: "Decimals", options: { decimal: "," } },
        { label: "Thousands", options: { decimal: "." } },
      ],
    });
  }
  const groupsThousands = columns.some((column) => column["."].grouped + column[","].grouped > 0);
  const note = (wording: Wording): void =>
    void notes.push({ code: "decimal", ...wording, choices: CHOICES });
  for (const [index, column] of columns.entries()) {
    const mark = marks.byColumn[index] ?? marks.usual;
    const name = quoted(nameOf(index));
    if (mark !== marks.usual)
      note({
        message: `${name} was read with decimal "${mark}", and other columns with "${marks.usual}".`,
      });
    const thousands = column[otherThan(mark)];
    // 950 beside 1,234 is a column of counts.
    const isCounts = column[mark].sure === 0 && 100 * thousands.smallest < column.largestWhole;
    if (thousands.doubtful > 0 && !groupsThousands && !isCounts) {
      const value = toNumeral(thousands.example)?.[mark];
      note(
        advised(
          `In ${name}, ${quoted(thousands.example)} was read as ${value}, since other cells have the decimal mark "${mark}".`,
          "The option decimal sets the mark.",
        ),
      );
    }
    if (column.spaced && !groupsThousands) {
      notes.push({
        code: "delimiter",
        ...advised(
          `In ${name}, ${quoted(column.spaced)} was read as one number.`,
          'If it is two, set the option delimiter to " ".',
        ),
        choices: [{ label: "Spaces separate cells", options: { delimiter: " " } }],
      });
    }
  }
}

/** Notes each column that has a whole number with more digits than a double holds. */
export function reportRounding(
  columns: ColumnEvidence[],
  nameOf: (column: number) => string,
  notes: Note[],
): void {
  for (const [index, { rounded }] of columns.entries()) {
    if (!rounded) continue;
    const message = `${quoted(nameOf(index))} has numbers such as ${rounded}, of which only 15 digits are kept.`;
    notes.push({ code: "precision", message });
  }
}
