// Columns that hold two angles in each cell, such as N30E 45SE or 120/35.
import { readDegrees, readPair, readPlane } from "../angles.js";
import type { Cell, Note } from "../types.js";
import { type Column, columnNote, ORIENTATION, READ_IT, readMost, textsOf } from "./column.js";

/** An azimuth that is padded to three digits, as in 045/30. */
const PADDED_AZIMUTH = /(^|\D)0\d\d/;
const LAST_DAY_OF_MONTH = 31;

/** The two halves of a column of pairs, or else the column itself. */
export function splitPairs(
  column: Column,
  isOnlyColumn: boolean,
  isForced: boolean,
  notes: Note[],
): Column[] {
  if (readMost(column, readPlane) && !readMost(column, readDegrees)) {
    const names = ["strike", "dip"].map((name) => `${column.name} ${name}`.trim());
    return halves(column, readPlane, names);
  }
  const pairs = readMost(column, readPair);
  if (!pairs) return [column];

  // Dates and fractions have a slash too, so it takes some sign that these are angles.
  const isPadded = textsOf(column).some((text) => PADDED_AZIMUTH.test(text));
  const isNamed = ORIENTATION.test(column.name);
  const cannotBeDates = pairs.some((pair) => Math.max(...pair) > LAST_DAY_OF_MONTH);
  if (!(isNamed || isPadded || cannotBeDates)) return [column];
  const isSure = isForced || isNamed || isPadded || column.name === "" || isOnlyColumn;
  if (!isSure) {
    const advice = "If it holds two angles, set the option notations to true.";
    notes.push(columnNote(column, "was left as text.", { advice, choices: READ_IT }));
    return [column];
  }

  // A name such as "dip direction/dip" names both halves.
  let names = column.name.split("/").map((part) => part.trim());
  if (names.length !== 2) {
    names = [1, 2].map((half) => column.name && `${column.name} ${half}`);
    const predicate =
      "was split in two. The notation does not say whether its azimuth is a dip direction, a strike or a trend.";
    notes.push(columnNote(column, predicate));
  }
  return halves(column, readPair, names).map((half) => ({ ...half, notation: "pair" }));
}

/** A cell that is no pair stays whole in the first half. */
function halves(
  column: Column,
  read: (text: string) => [Cell, Cell] | undefined,
  names: string[],
): Column[] {
  const pairs = column.cells.map(
    (cell) => (typeof cell === "string" && read(cell)) || [cell, null],
  );
  return names.map((name, half) => ({ name, cells: pairs.map((pair) => pair[half] ?? null) }));
}
