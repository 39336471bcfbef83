// What the notations share: a column, the names that hint at its meaning, and notes about it.
import type { Cell, Notation, Note } from "../types.js";
import { advised, quoted, type Wording } from "../wording.js";

export interface Column {
  /** Empty if the file gives none. */
  name: string;
  cells: Cell[];
  notation?: Notation;
}

/** "lat", "site_latitude" or "Breite", but not "plate". */
const LATITUDE = /(^|[^a-z])(lat|breite)/i;
/** "lon", "site_lng" or "Länge". */
const LONGITUDE = /(^|[^a-z])(lon|lng|länge)/i;
/** The name of a measured plane or line: "bedding", "foliation", "trend", "DD", "S0" or "L1". */
export const ORIENTATION =
  /dip|strike|trend|plunge|azi|orient|plane|bed|foli|joint|fault|cleav|lineat|attitude|^dec|^dd|^[sl]\d$/i;

/** A column is not in a notation if none of this many first texts is. */
const PROBED_TEXTS = 20;
/** It is in one if more than this share of its texts is. */
const READABLE_SHARE = 0.6;

export const READ_IT: Note["choices"] = [{ label: "Read it so", options: { notations: true } }];

export function isLatitudeOrLongitude({ name }: Column): boolean {
  return LATITUDE.test(name) || LONGITUDE.test(name);
}

export function textsOf({ cells }: Column): string[] {
  return cells.filter((cell) => typeof cell === "string");
}

function firstTexts({ cells }: Column, count: number): string[] {
  const texts: string[] = [];
  for (const cell of cells) {
    if (typeof cell === "string") texts.push(cell);
    if (texts.length === count) break;
  }
  return texts;
}

/** The values that `read` finds in a column's texts, or undefined unless it can read most of them. */
export function readMost<Value>(
  column: Column | undefined,
  read: (text: string) => Value | undefined,
): Value[] | undefined {
  if (!column) return undefined;
  if (!firstTexts(column, PROBED_TEXTS).some((text) => read(text) !== undefined)) return undefined;
  const texts = textsOf(column);
  const values = texts.map(read).filter((value) => value !== undefined);
  return values.length > READABLE_SHARE * texts.length ? values : undefined;
}

/** A copy in which each text that `read` can read is a number. */
export function converted(
  column: Column,
  notation: Notation,
  read: (text: string) => number | undefined,
): Column {
  const cells = column.cells.map((cell) =>
    typeof cell === "string" ? (read(cell) ?? cell) : cell,
  );
  return { ...column, cells, notation };
}

/** A note about a column. `predicate` ends a sentence that begins with its name and an example. */
export function columnNote(
  column: Column,
  predicate: string,
  { advice, choices }: { advice?: string; choices?: Note["choices"] } = {},
): Note {
  const { name } = column;
  const subject = name ? quoted(name) : "A column";
  const finding = `${subject}, with cells such as ${quoted(textsOf(column)[0])}, ${predicate}`;
  const wording: Wording = advice ? advised(finding, advice) : { message: finding };
  return {
    code: "notation",
    ...wording,
    ...(name && { column: name }),
    ...(choices && { choices }),
  };
}
