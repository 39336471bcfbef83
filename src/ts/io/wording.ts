// Phrases that the readers' messages share.
import type { Note } from "./types.js";

/** The text of a note. */
export type Wording = Pick<Note, "message" | "finding">;

/** The most lines that a note lists. */
export const LISTED_LINES = 20;

/** The most names or lines that a message spells out. */
const NAMED_ITEMS = 5;
/** The most characters of a cell that a message quotes. */
const QUOTED_LENGTH = 40;

/** What was found, and then a sentence that names an option. */
export function advised(finding: string, advice: string): Wording {
  return { message: `${finding} ${advice}`, finding };
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function quoted(text: unknown): string {
  return `"${String(text).slice(0, QUOTED_LENGTH)}"`;
}

export function listed(names: readonly unknown[]): string {
  const more = names.length > NAMED_ITEMS ? ` and ${names.length - NAMED_ITEMS} more` : "";
  return names.slice(0, NAMED_ITEMS).map(quoted).join(", ") + more;
}

/** Counts the lines that have something in common, and remembers the first few. */
export class LineTally {
  count = 0;
  readonly lines: number[] = [];

  add(line: number): void {
    if (this.count++ < LISTED_LINES) this.lines.push(line);
  }

  /** Such as "line 3" or "lines 3, 8 and 12 more". */
  toString(): string {
    const more = this.count > NAMED_ITEMS ? ` and ${this.count - NAMED_ITEMS} more` : "";
    return `line${this.count > 1 ? "s" : ""} ${this.lines.slice(0, NAMED_ITEMS).join(", ")}${more}`;
  }
}
