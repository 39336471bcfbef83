// Turns columns in a field notation into degrees. One cell says little, so whole columns are judged.
import {
  type Dip,
  readBearing,
  readCompassPoint,
  readDegrees,
  readLetteredDip,
  readPair,
  readPlane,
  rightHandStrike,
} from "./angles.js";
import type { Cell, Notation, Note } from "./types.js";
import { advised, quoted, type Wording } from "./wording.js";

export interface Column {
  /** Empty if the file gives none. */
  name: string;
  cells: Cell[];
  notation?: Notation;
}

const LATITUDE = /(^|[^a-z])(lat|breite)/i;
const LONGITUDE = /(^|[^a-z])(lon|lng|länge)/i;
/** Under these names, 12:30:00 is degrees, minutes and seconds, and no time of day. */
const IN_DEGREES =
  /(^|[^a-z])((de|dec|decl)(j?2000|_?icrs)|decl?|declination|incl?|inclination|azimuth|bearing|dms)(?![a-z])/i;
const DIP = /^(?!.*(dir|az)).*(dip|fallen|pendage)/i;
const STRIKE = /strike|streichen/i;
const INCLINED = /dip|rake|pitch|plunge/i;
const ORIENTATION =
  /dip|strike|trend|plunge|azi|orient|plane|bed|foli|joint|fault|cleav|lineat|attitude|^dec|^dd|^[sl]\d$/i;
const BEARING = /bearing|dir|head|course|richtung|streichen/i;
const READ_IT: Note["choices"] = [{ label: "Read it so", options: { notations: true } }];

const textsOf = ({ cells }: Column): string[] => cells.filter((cell) => typeof cell === "string");

function firstTexts({ cells }: Column, count: number): string[] {
  const texts: string[] = [];
  for (const cell of cells) if (typeof cell === "string" && texts.push(cell) === count) break;
  return texts;
}

/** The readings of a column's text, if nearly all of it reads so. */
function readAll<Value>(
  column: Column | undefined,
  read: (text: string) => Value | undefined,
): Value[] | undefined {
  if (!column || !firstTexts(column, 20).some((text) => read(text) !== undefined)) return undefined;
  const texts = textsOf(column);
  const values = texts.map(read).filter((value) => value !== undefined);
  return values.length > 0.6 * texts.length ? values : undefined;
}

function converted(
  column: Column,
  notation: Notation,
  read: (text: string) => number | undefined,
): Column {
  const cells = column.cells.map((cell) =>
    typeof cell === "string" ? (read(cell) ?? cell) : cell,
  );
  return { ...column, cells, notation };
}

/** `isForced` also reads the doubtful ones. */
export function readNotations(given: Column[], isForced: boolean, notes: Note[]): Column[] {
  const label = (column: Column): string =>
    `${column.name ? quoted(column.name) : "A column"}, with cells such as ${quoted(textsOf(column)[0])},`;
  const note = ({ name }: Column, wording: Wording, choices?: Note["choices"]): void =>
    void notes.push({
      code: "notation",
      ...wording,
      ...(name && { column: name }),
      ...(choices && { choices }),
    });

  function split(column: Column): Column[] {
    if (readAll(column, readPlane) && !readAll(column, (text) => readDegrees(text)?.value))
      return halves(
        column,
        readPlane,
        ["strike", "dip"].map((name) => `${column.name} ${name}`.trim()),
      );
    const pairs = readAll(column, readPair);
    if (!pairs) return [column];
    // Dates and fractions have a slash too.
    const isPadded = textsOf(column).some((text) => /(^|\D)0\d\d/.test(text));
    const isNamed = ORIENTATION.test(column.name);
    if (!(isNamed || isPadded || pairs.some((pair) => Math.max(...pair) > 31))) return [column];
    if (!(isForced || isNamed || isPadded || column.name === "" || given.length === 1)) {
      note(
        column,
        advised(
          `${label(column)} was left as text.`,
          "If it holds two angles, set the option notations to true.",
        ),
        READ_IT,
      );
      return [column];
    }
    const parts = column.name.split("/").map((part) => part.trim());
    const names =
      parts.length === 2 ? parts : [1, 2].map((part) => column.name && `${column.name} ${part}`);
    if (parts.length !== 2)
      note(column, {
        message: `${label(column)} was split in two. The notation does not say whether its azimuth is a dip direction, a strike or a trend.`,
      });
    return halves(column, readPair, names).map((half) => ({ ...half, notation: "pair" }));
  }

  const columns = given.flatMap(split);
  for (const [index, dip] of columns.entries()) {
    const named = columns.findLastIndex(({ name }, other) => STRIKE.test(name) && other < index);
    const at =
      DIP.test(dip.name) && named < 0 ? columns.findIndex(({ name }) => STRIKE.test(name)) : named;
    const place = DIP.test(dip.name) && at >= 0 ? at : index - 1;
    const strike = columns[place];
    if (!strike || dip.notation || strike.notation) continue;
    const letters = columns[index + 1];
    const hasLetters =
      DIP.test(dip.name) && STRIKE.test(strike.name) && readAll(letters, readCompassPoint);
    if (hasLetters && letters && !isForced)
      note(
        letters,
        advised(
          `${label(letters)} may give the side of the dip, which the strike then does not.`,
          "The option notations: true turns each strike to the right-hand rule.",
        ),
        READ_IT,
      );
    if (!(hasLetters && isForced) && !isLetteredPlane(strike, dip, isForced)) continue;
    const turned = turnStrikes(strike, dip, hasLetters ? letters : undefined);
    [columns[place], columns[index]] = [turned.strike, turned.dip];
    if (turned.count > 0)
      notes.push({
        code: "notation",
        message: `${turned.count} of the strikes were turned by 180°, so that all follow the right-hand rule.`,
      });
  }

  return columns.map((column, index) => {
    if (column.notation) return column;
    if (readAll(column, readBearing)) {
      if (
        isForced ||
        column.name === "" ||
        ORIENTATION.test(column.name) ||
        BEARING.test(column.name)
      )
        return converted(column, "bearing", readBearing);
      note(
        column,
        advised(
          `${label(column)} was left as text.`,
          "If it holds bearings, set the option notations to true.",
        ),
        READ_IT,
      );
      return column;
    }
    const isPlace = LATITUDE.test(column.name) || LONGITUDE.test(column.name);
    const next = columns[index + 1];
    const signs = readAll(isPlace ? next : undefined, (text) =>
      /^[NSEW]$/i.test(text) ? text : undefined,
    );
    if (
      next &&
      signs?.some((sign) => /[SW]/i.test(sign)) &&
      column.cells.every((cell) => !(Number(cell) < 0))
    ) {
      if (isForced)
        return signed(
          converted(column, "degrees", (text) => readDegrees(text)?.value),
          next,
        );
      note(
        next,
        advised(
          `${label(next)} may give the sign of ${quoted(column.name)}.`,
          "The option notations: true makes south and west negative.",
        ),
        READ_IT,
      );
    }
    const isMonth = columns.some(({ name }) => /^nov/i.test(name));
    const isNamed = isPlace || (IN_DEGREES.test(column.name) && !isMonth);
    const mayBeMarked = (cell: Cell): boolean => typeof cell === "string" && /[^\d:.]/.test(cell);
    const angles =
      isNamed || column.cells.some(mayBeMarked) ? readAll(column, readDegrees) : undefined;
    if (!angles || !(isNamed || angles.some(({ isMarked }) => isMarked))) return column;
    const isLettered = angles.some(({ axis }) => axis);
    const isCoarse =
      !angles.some(({ isFine }) => isFine) &&
      !textsOf(column).some(
        (text) =>
          /[°º]/.test(text) &&
          !columns[index - 1]?.cells.some((cell) => typeof cell === "number" && cell > 90),
      );
    const isMixed = new Set(angles.map(({ axis }) => axis).filter(Boolean)).size > 1;
    if (
      isLettered &&
      (isMixed || INCLINED.test(column.name) || (isCoarse && !isPlace && !isForced))
    ) {
      // Names such as S1 and N2 are common, and are no notation.
      if (textsOf(column).some((text) => /^\d/.test(text))) {
        const isOpen = !isMixed && !INCLINED.test(column.name);
        const message = `${label(column)} has compass letters, but is no latitude, longitude or dip by its name, so it was left as text.`;
        note(column, { message }, isOpen ? READ_IT : undefined);
      }
      return column;
    }
    return converted(column, "degrees", (text) => readDegrees(text)?.value);
  });
}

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

/** 45S is a dip and not a latitude if its name, its neighbour or a letter such as SE shows it. */
function isLetteredPlane(strike: Column, dip: Column, isForced: boolean): boolean {
  const dips = readAll(dip, readLetteredDip);
  if (!dips || LATITUDE.test(dip.name) || LONGITUDE.test(dip.name)) return false;
  const hasBearings = readAll(strike, readBearing) !== undefined;
  const isAzimuth =
    hasBearings ||
    strike.cells.every((cell) => cell === null || (Number(cell) >= 0 && Number(cell) <= 360));
  const isUnnamed = strike.name === "" && dip.name === "";
  const sides = new Set(dips.map(({ toward }) => Number(toward) % 180));
  const isQuadrant = sides.size > 1 || !(sides.has(0) || sides.has(90));
  const isNamed = STRIKE.test(strike.name) && DIP.test(dip.name);
  return (
    isNamed ||
    (isAzimuth &&
      (isUnnamed || (DIP.test(dip.name) && (hasBearings || isForced))) &&
      (hasBearings || isQuadrant || (isForced && !isUnnamed)))
  );
}

/** A pair whose letters contradict its strike stays as text. */
function turnStrikes(
  strikes: Column,
  dips: Column,
  letters: Column | undefined,
): { strike: Column; dip: Column; count: number } {
  const strike = converted(strikes, "strike", readBearing);
  const dip: Column = { ...dips, cells: [...dips.cells], notation: "dip" };
  let count = 0;
  for (const [row, cell] of dips.cells.entries()) {
    const toward = readCompassPoint(`${letters?.cells[row]}`);
    const read: Dip | undefined =
      typeof cell === "number" ? { dip: cell, toward } : readLetteredDip(`${cell}`);
    const azimuth = strike.cells[row];
    const turned = read && typeof azimuth === "number" ? rightHandStrike(azimuth, read) : undefined;
    if (read && turned !== undefined) [strike.cells[row], dip.cells[row]] = [turned, read.dip];
    else if (read && typeof cell === "number" && typeof azimuth === "number")
      dip.cells[row] = `${cell}${letters?.cells[row]}`;
    if (turned !== undefined && turned !== azimuth) count++;
  }
  return {
    strike: { ...strike, name: strike.name || "strike" },
    dip: { ...dip, name: dip.name || "dip" },
    count,
  };
}

function signed(column: Column, letters: Column): Column {
  const cells = column.cells.map((cell, row) =>
    typeof cell === "number" && /[SW]/i.test(`${letters.cells[row]}`) ? -cell : cell,
  );
  return { ...column, cells };
}
