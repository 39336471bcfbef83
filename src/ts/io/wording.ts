// Phrases that the readers' messages share.
import type { Note } from "./types.js";

/** The text of a note. */
export type Wording = Pick<Note, "message" | "finding">;

/** The most lines that a note lists. */
export const LISTED_LINES = 20;

/** What was found, and then a sentence that names an option. */
export function advised(finding: string, advice: string): Wording {
  return { message: `${finding} ${advice}`, finding };
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function quoted(text: unknown): string {
  return `"${String(text).slice(0, 40)}"`;
}

export function listed(names: readonly unknown[]): string {
  const more = names.length > 5 ? ` and ${names.length - 5} more` : "";
  return names.slice(0, 5).map(quoted).join(", ") + more;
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
    const more = this.count > 5 ? ` and ${this.count - 5} more` : "";
    return `line${this.count > 1 ? "s" : ""} ${this.lines.slice(0, 5).join(", ")}${more}`;
  }
}
