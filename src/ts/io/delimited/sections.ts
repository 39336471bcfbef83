// Several tables in one file or sheet. Each begins after a break, with a header of its own.
import { type Kind, kindOf } from "../cells.js";
import { type Candidate, chooseTable } from "../choice.js";
import { occurrences, type Text } from "../decode.js";
import type { Note } from "../types.js";
import { splitLine } from "./records.js";
import { filledWidth } from "./shape.js";

/** The lines between two breaks. */
export interface Block {
  firstLine: number;
  lineCount: number;
  /** The first few. */
  head: string[];
}

export interface Section extends Candidate {
  firstLine: number;
  /** The line after its last. */
  endLine: number;
  /** The count of its names, or 0 where a marker shows beyond doubt that it is a table. */
  width: number;
}

/** How a block begins, if it begins as a table does. */
interface Opening {
  title: string | undefined;
  names: string[];
  /** The count of lines above its first row. */
  linesAbove: number;
  /** Whether its rows are pairs of a name and a value. */
  isSettings: boolean;
}

/** How many of a block's first lines are looked at. */
export const HEAD_LINES = 6;
/** More breaks than this set rows apart, and not tables. */
const MOST_BLOCKS = 2000;
/** A first block of names and values is a table, and no list of settings, if it has more lines. */
const MOST_SETTINGS = 15;
/** Stands among the tables for the file without any split, in case its headers are only captions. */
const WHOLE = "all as one";
/** An empty line, one of delimiters alone, or MagIC's ">>>>>>>>>>" between tables. */
const BREAK = /^(?:[ \t,;]*|>{4,}[ \t,]*)$/;
/** The same, anywhere in a text of many lines. */
const ANY_BREAK = /(?:^|\n)(?:[ \t,;]*|>{4,}[ \t,]*)\n/;
/** "tab" or "tab delimited", a tab, and the table's name, such as "sites". Captures the name. */
const MAGIC_TITLE = /^tab(?: delimited)? *\t(\w+)\s*$/;
/** Of a MagIC contribution's tables, the one whose rows are the usual unit of an analysis. */
const MAGIC_DEFAULT = /^(sites|pmag_sites)$/;
/** What stands around a title: the marks of `# Sites:`, `[Sites]` or `"Sites",,`. */
const TITLE_MARKS = /^[#"[\s]+|["\]:,;\s]+$/g;
const COMMENT_SIGN = /^(#|%|\/\/)/;
/** In characters. */
const LONGEST_TITLE = 60;

export function isMagic(start: string): boolean {
  return MAGIC_TITLE.test(start.split("\n", 1)[0] ?? "");
}

/** Takes the lines of a file one by one, and gathers them into blocks. */
export class BlockFinder {
  readonly blocks: Block[] = [];
  private open: Block | undefined;
  private line = 1;

  /** Whether more lines may still change anything. */
  get isSearching(): boolean {
    return this.blocks.length <= MOST_BLOCKS;
  }

  /** Whether only the count of further lines matters, until the next break. */
  get hasHead(): boolean {
    return this.open?.head.length === HEAD_LINES;
  }

  add(text: string): void {
    if (BREAK.test(text)) this.open = undefined;
    else if (!this.open) {
      this.open = { firstLine: this.line, lineCount: 1, head: [text] };
      this.blocks.push(this.open);
    } else if (this.open.lineCount++ < HEAD_LINES) this.open.head.push(text);
    this.line++;
  }

  skip(count: number): void {
    this.line += count;
    if (this.open) this.open.lineCount += count;
  }
}

const hasOddQuotes = (text: string): boolean => occurrences('"', text) % 2 === 1;

/** Empty if there are too many to be tables. A break within quotes belongs to its cell. */
export function blocksOf(text: Text): Block[] {
  const finder = new BlockFinder();
  let isQuoted = false;
  for (const piece of text.pieces()) {
    if (finder.hasHead && !ANY_BREAK.test(piece)) {
      finder.skip(occurrences("\n", piece) + Number(!piece.endsWith("\n")));
      if (hasOddQuotes(piece)) isQuoted = !isQuoted;
      continue;
    }
    for (const line of piece.replace(/\n$/, "").split("\n")) {
      // MagIC's break ends a table even if a quote is open.
      const isMagicBreak = line.startsWith(">>>>");
      if (isQuoted && !isMagicBreak) finder.skip(1);
      else finder.add(line);
      if (isMagicBreak) isQuoted = false;
      else if (hasOddQuotes(line)) isQuoted = !isQuoted;
    }
    if (!finder.isSearching) return [];
  }
  return finder.blocks;
}

/** The table to read, or undefined if the blocks make just one. */
export function chooseSection(
  blocks: Block[],
  wanted: string | undefined,
  notes: Note[],
): Section | undefined {
  const sections = blocks.length > 1 ? sectionsOf(blocks) : [];
  if (sections.length < 2) return undefined;
  const mayBeOne = sections.every(
    ({ width, rows }) => rows > 1 && width > 0 && width === sections[0]?.width,
  );
  const rows = sections.reduce((sum, section) => sum + section.rows, 0);
  const whole = {
    name: WHOLE,
    firstLine: 1,
    endLine: Number.POSITIVE_INFINITY,
    width: 0,
    rows,
    preference: 0,
  };
  return chooseTable(mayBeOne ? [...sections, whole] : sections, wanted, notes);
}

function sectionsOf(blocks: Block[]): Section[] {
  const sections: Section[] = [];
  let lastNames = "";
  for (const [index, { firstLine, lineCount, head }] of blocks.entries()) {
    const magicName = MAGIC_TITLE.exec(head[0] ?? "")?.[1];
    const opening = magicName ? undefined : openingOf(head);
    // A table goes on after a gap, or under its own header again.
    const isNew =
      opening &&
      `${opening.names}` !== lastNames &&
      (lastNames !== "" || !opening.isSettings || lineCount > MOST_SETTINGS);
    const last = sections.at(-1);
    if (!magicName && !isNew) {
      // Rows that have no header, before the first table, must not be lost.
      if (!last && head.some(isRowOfValues)) return [];
      if (last) last.rows += lineCount;
      continue;
    }
    const above = blocks[index - 1];
    const caption = above?.lineCount === 1 ? titleIn(above.head[0] ?? "") : undefined;
    const previous = blocks[index - (caption ? 2 : 1)];
    if (last && previous) last.endLine = previous.firstLine + previous.lineCount;
    const title = magicName ?? opening?.title ?? caption ?? opening?.names.slice(0, 3).join(", ");
    const isTaken = sections.some(({ name }) => name === title);
    lastNames = `${opening?.names ?? magicName}`;
    sections.push({
      name: isTaken ? `${title} (line ${firstLine})` : `${title}`,
      firstLine: firstLine + Number(magicName !== undefined),
      endLine: Number.POSITIVE_INFINITY,
      width: opening?.names.length ?? 0,
      // A MagIC table has its title and its header above the rows.
      rows: lineCount - (opening?.linesAbove ?? 2),
      preference: MAGIC_DEFAULT.test(`${magicName}`) ? Number.POSITIVE_INFINITY : 0,
    });
  }
  return sections.map((section) => ({
    ...section,
    preference: section.preference || section.rows,
  }));
}

function cellsOf(line: string, delimiter: string): string[] {
  const cells = splitLine(line, { delimiter }, 0).cells.map(String);
  return cells.slice(0, filledWidth(cells));
}

function isRowOfValues(line: string): boolean {
  const words = line.split(/[\s,;]+/).filter(Boolean);
  return words.length > 1 && words.every((word) => kindOf(word) === "value");
}

function titleIn(line: string): string | undefined {
  const title = line.replace(TITLE_MARKS, "").slice(0, LONGEST_TITLE);
  return title && !/[,;\t]/.test(title) && kindOf(title) === "text" ? title : undefined;
}

/** A line of names, perhaps under a title, over rows that have values where it has none. */
function openingOf(head: string[]): Opening | undefined {
  for (const delimiter of ["\t", ";", ",", " "])
    for (const titleLines of [1, 0]) {
      const opening = openingUnder(head, delimiter, titleLines);
      if (opening) return opening;
    }
  return undefined;
}

/** The same, for one delimiter and a title of one line or none. */
function openingUnder(head: string[], delimiter: string, titleLines: number): Opening | undefined {
  const [header = "", ...below] = head.slice(titleLines);
  // Between spaces, a comment's words are too often a caption.
  const names = cellsOf(delimiter === " " ? header : header.replace(/^#\s*/, ""), delimiter);
  // Names are text, and over two thirds of them are distinct.
  const isNames =
    names.length > 1 &&
    names.every((name) => !name || kindOf(name) === "text") &&
    3 * new Set(names.filter(Boolean)).size > 2 * names.length;
  if (!isNames || COMMENT_SIGN.test(`${names[0]}`)) return undefined;
  const title = titleLines > 0 ? titleIn(head[0] ?? "") : undefined;
  if (titleLines > 0 && !title) return undefined;

  const kinds = below.map((line): Kind[] => cellsOf(line, delimiter).map(kindOf));
  const fits = (row: Kind[]): boolean =>
    delimiter === " " ? row.length === names.length : row.length > 1 && row.length <= names.length;
  // The line under the names may hold units.
  const rows = kinds.length > 2 && !kinds[0]?.includes("value") ? kinds.slice(1) : kinds;
  const hasValues = names.some((_, column) => rows.every((row) => row[column] === "value"));
  if (rows.length === 0 || !rows.every(fits) || !hasValues) return undefined;
  const isSettings = names.length === 2 && rows.every(([first]) => first === "text");
  return { title, names, linesAbove: titleLines + 1, isSettings };
}
