// Turns columns in a field notation into degrees. One cell says little, so whole columns are judged.
import { type Degrees, readBearing, readDegrees } from "./angles.js";
import {
  type Column,
  columnNote,
  converted,
  isLatitudeOrLongitude,
  ORIENTATION,
  READ_IT,
  readMost,
  textsOf,
} from "./notations/column.js";
import { splitPairs } from "./notations/pairs.js";
import { convertPlanes } from "./notations/planes.js";
import type { Cell, Note } from "./types.js";
import { quoted } from "./wording.js";

/**
 * "Dec", "DEJ2000", "incl" or "azimuth", but not "decade". Under these names, 12:30:00 is degrees,
 * minutes and seconds, and no time of day.
 */
const IN_DEGREES =
  /(^|[^a-z])((de|dec|decl)(j?2000|_?icrs)|decl?|declination|incl?|inclination|azimuth|bearing|dms)(?![a-z])/i;
/** Under these names, the S of 45S is a side, and no minus sign. */
const INCLINED = /dip|rake|pitch|plunge/i;
/** "bearing", "wind_dir", "heading" or "Richtung". */
const BEARING = /bearing|dir|head|course|richtung|streichen/i;
/** N, S, E or W, alone in a cell. */
const HEMISPHERE = /^[NSEW]$/i;
const SOUTH_OR_WEST = /[SW]/i;
/** Any character that a time such as 12:30:00.5 does not have. */
const NOT_IN_A_TIME = /[^\d:.]/;

const degreesIn = (text: string): number | undefined => readDegrees(text)?.value;

/** A column that is in no notation comes back as the same object. `isForced` also reads the doubtful ones. */
export function readNotations(given: Column[], isForced: boolean, notes: Note[]): Column[] {
  const columns = given.flatMap((column) =>
    splitPairs(column, given.length === 1, isForced, notes),
  );
  convertPlanes(columns, isForced, notes);
  return columns.map((column, index) => {
    if (column.notation) return column;
    if (readMost(column, readBearing)) return convertBearings(column, isForced, notes);

    const next = columns[index + 1];
    if (next && givesSigns(next, column)) {
      if (isForced) return signed(converted(column, "degrees", degreesIn), next);
      const predicate = `may give the sign of ${quoted(column.name)}.`;
      const advice = "The option notations: true makes south and west negative.";
      notes.push(columnNote(next, predicate, { advice, choices: READ_IT }));
    }
    return convertDegrees(column, index, columns, isForced, notes);
  });
}

/** Converts N30E, unless the column's name suggests that it is something else. */
function convertBearings(column: Column, isForced: boolean, notes: Note[]): Column {
  const { name } = column;
  if (isForced || name === "" || ORIENTATION.test(name) || BEARING.test(name))
    return converted(column, "bearing", readBearing);
  const advice = "If it holds bearings, set the option notations to true.";
  notes.push(columnNote(column, "was left as text.", { advice, choices: READ_IT }));
  return column;
}

/** Whether `letters` has the hemispheres of a latitude or a longitude that is written without signs. */
function givesSigns(letters: Column, column: Column): boolean {
  if (!isLatitudeOrLongitude(column)) return false;
  const hemispheres = readMost(letters, (text) => (HEMISPHERE.test(text) ? text : undefined));
  if (!hemispheres?.some((letter) => SOUTH_OR_WEST.test(letter))) return false;
  return !column.cells.some((cell) => Number(cell) < 0);
}

function signed(column: Column, letters: Column): Column {
  const cells = column.cells.map((cell, row) =>
    typeof cell === "number" && SOUTH_OR_WEST.test(`${letters.cells[row]}`) ? -cell : cell,
  );
  return { ...column, cells };
}

/** Converts 46°30′N or 7.5W, if the column's name or its marks show that these are angles. */
function convertDegrees(
  column: Column,
  index: number,
  columns: Column[],
  isForced: boolean,
  notes: Note[],
): Column {
  const isPlace = isLatitudeOrLongitude(column);
  // Beside "Nov", "Dec" is a month.
  const hasMonths = columns.some(({ name }) => /^nov/i.test(name));
  const isNamed = isPlace || (IN_DEGREES.test(column.name) && !hasMonths);
  const mayBeMarked = (cell: Cell): boolean => typeof cell === "string" && NOT_IN_A_TIME.test(cell);
  const angles =
    isNamed || column.cells.some(mayBeMarked) ? readMost(column, readDegrees) : undefined;
  if (!angles || !(isNamed || angles.some(({ isMarked }) => isMarked))) return column;

  // Compass letters become signs only in what may be a latitude or a longitude.
  const axes = new Set(angles.map(({ axis }) => axis).filter(Boolean));
  const cannotBePlace = axes.size > 1 || INCLINED.test(column.name);
  const mayBeDips = !isPlace && !isForced && isLikeDips(column, angles, columns[index - 1]);
  if (axes.size === 0 || !(cannotBePlace || mayBeDips))
    return converted(column, "degrees", degreesIn);

  // Names such as S1 and N2 are common, and are no cause for a note.
  if (textsOf(column).some((text) => /^\d/.test(text))) {
    const predicate =
      "has compass letters, but is no latitude, longitude or dip by its name, so it was left as text.";
    notes.push(columnNote(column, predicate, { choices: cannotBePlace ? undefined : READ_IT }));
  }
  return column;
}

/** Whole degrees such as 45S. With a degree sign, they must follow what may be strikes above 90. */
function isLikeDips(column: Column, angles: Degrees[], previous: Column | undefined): boolean {
  if (angles.some(({ isFine }) => isFine)) return false;
  const hasDegreeSign = textsOf(column).some((text) => /[°º]/.test(text));
  const isAbove90 = (cell: Cell): boolean => typeof cell === "number" && cell > 90;
  return !hasDegreeSign || Boolean(previous?.cells.some(isAbove90));
}
