// Where a file holds several tables, one is read and the others are offered.
import { fail } from "../core/errors.js";
import type { Note } from "./types.js";
import { advised, listed, quoted } from "./wording.js";

export interface Candidate {
  name: string;
  rows: number;
  /** Higher for a table that is likelier to be wanted. */
  preference: number;
}

/** The wanted table, or else the most preferred one, with a note that offers the others. */
export function chooseTable<Found extends Candidate>(
  tables: Found[],
  wanted: string | undefined,
  notes: Note[],
): Found {
  const names = tables.map(({ name }) => name);
  if (wanted !== undefined)
    return tables.find(({ name }) => name === wanted) ?? refuseTable(wanted, names);
  const chosen = tables.reduce((best, other) =>
    other.preference > best.preference ? other : best,
  );
  const others = tables.filter((table) => table !== chosen);
  if (others.length === 0) return chosen;
  // A single row describes the file, and is not offered as a table.
  const alternatives = others.filter(({ rows }) => rows > 1);
  notes.push({
    code: alternatives.length > 0 ? "sheet" : "left-out",
    ...advised(
      `Read the table ${quoted(chosen.name)}, and not ${listed(others.map(({ name }) => name))}.`,
      "The option table chooses one.",
    ),
    ...(alternatives.length > 0 && {
      choices: alternatives.map(({ name }) => ({
        label: `Read ${quoted(name)}`,
        options: { table: name },
      })),
    }),
  });
  return chosen;
}

export function refuseTable(wanted: string, names: string[]): never {
  const known =
    names.length > 0 ? `the tables are ${listed(names)}` : "the file has only one table";
  return fail("invalid-option", `options.table is ${quoted(wanted)}; ${known}`);
}
