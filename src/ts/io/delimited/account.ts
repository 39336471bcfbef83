// The notes on the lines of a table that were left out, or read in spite of a doubt.
import type { Note } from "../types.js";
import { advised, counted, LineTally, type Wording } from "../wording.js";

/** The lines that each note is about. */
export class LineAccount {
  /** Titles, comments and footnotes. */
  readonly skipped = new LineTally();
  /** Named in the option `skipLines`. */
  readonly unwanted = new LineTally();
  readonly blank = new LineTally();
  readonly repeatedHeaders = new LineTally();
  /** Rows behind a comment sign, which were left out. */
  readonly commentedOut = new LineTally();
  /** Rows whose name begins with #, which were kept. */
  readonly commentLike = new LineTally();
  /** Rows with too few cells. */
  readonly short = new LineTally();
  /** Rows with too many cells. */
  readonly long = new LineTally();
  /** Rows with a quoted cell that runs over lines which look like rows. */
  readonly runawayQuotes = new LineTally();

  notes(): Note[] {
    const notes: Note[] = [];
    function note(
      tally: LineTally,
      code: Note["code"],
      wording: string | Wording,
      choices?: Note["choices"],
    ): void {
      if (tally.count === 0) return;
      notes.push({
        code,
        ...(typeof wording === "string" ? { message: wording } : wording),
        lines: tally.lines,
        ...(choices && { choices }),
      });
    }
    const rowsHave = (tally: LineTally): string =>
      `${counted(tally.count, "row")} ${tally.count > 1 ? "have" : "has"}`;

    const { skipped, unwanted, blank, repeatedHeaders } = this;
    note(skipped, "left-out", `Left out ${counted(skipped.count, "title or comment line")}.`);
    note(unwanted, "left-out", `Left out ${unwanted}, as asked.`);
    note(blank, "left-out", `Left out ${counted(blank.count, "empty row")}.`);
    note(
      repeatedHeaders,
      "left-out",
      `Left out the header where it is repeated, on ${repeatedHeaders}.`,
    );

    const { commentedOut, commentLike } = this;
    note(
      commentedOut,
      "commented-row",
      advised(
        `Left out ${counted(commentedOut.count, "commented-out row")}, on ${commentedOut}.`,
        "The option comments: false keeps such rows.",
      ),
      [{ label: "Keep them", options: { comments: false } }],
    );
    note(
      commentLike,
      "commented-row",
      advised(
        `Kept ${counted(commentLike.count, "row")} that may be commented out, on ${commentLike}.`,
        "The option comments: true leaves such rows out.",
      ),
      [{ label: "Leave them out", options: { comments: true } }],
    );

    const { short, long, runawayQuotes } = this;
    note(
      short,
      "ragged",
      `${rowsHave(short)} too few cells, on ${short}. The last ones were taken as empty; if another is missing, the cells after it are in the wrong columns.`,
    );
    note(
      long,
      "ragged",
      `${rowsHave(long)} more cells than the others, on ${long}. If a delimiter split a cell, the cells after it are in the wrong columns.`,
    );
    note(
      runawayQuotes,
      "quote",
      `A quoted cell runs over several lines that look like rows, from ${runawayQuotes}. Remove the quote if it is a stray one.`,
    );
    return notes;
  }
}
