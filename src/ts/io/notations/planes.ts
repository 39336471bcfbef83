// A column of strikes and one of dips with compass letters, turned to the right-hand rule.
import {
  type Dip,
  readBearing,
  readCompassPoint,
  readLetteredDip,
  rightHandStrike,
} from "../angles.js";
import type { Note } from "../types.js";
import {
  type Column,
  columnNote,
  converted,
  isLatitudeOrLongitude,
  READ_IT,
  readMost,
} from "./column.js";

/** "dip", "Fallen" or "pendage", but not "dip direction" or "dip azimuth". */
const DIP = /^(?!.*(dir|az)).*(dip|fallen|pendage)/i;
const STRIKE = /strike|streichen/i;

/** Replaces each such pair among the columns by its numbers. */
export function convertPlanes(columns: Column[], isForced: boolean, notes: Note[]): void {
  for (const [dipIndex, dip] of columns.entries()) {
    const strikeIndex = strikeIndexFor(columns, dip, dipIndex);
    const strike = columns[strikeIndex];
    if (!strike || dip.notation || strike.notation) continue;

    // The letters may have a column of their own, after the dips.
    const next = columns[dipIndex + 1];
    const isNamed = DIP.test(dip.name) && STRIKE.test(strike.name);
    const letters = isNamed && readMost(next, readCompassPoint) ? next : undefined;
    if (letters && !isForced) {
      const predicate = "may give the side of the dip, which the strike then does not.";
      const advice = "The option notations: true turns each strike to the right-hand rule.";
      notes.push(columnNote(letters, predicate, { advice, choices: READ_IT }));
    }
    if (!(letters && isForced) && !isLetteredPlane(strike, dip, isForced)) continue;

    const turned = turnStrikes(strike, dip, letters);
    columns[strikeIndex] = turned.strike;
    columns[dipIndex] = turned.dip;
    if (turned.count > 0)
      notes.push({
        code: "notation",
        message: `${turned.count} of the strikes were turned by 180°, so that all follow the right-hand rule.`,
      });
  }
}

/**
 * A column that is named as a dip goes with the nearest named strike before it, or else the first
 * one at all. Without such names, a column goes with the one before it.
 */
function strikeIndexFor(columns: Column[], dip: Column, dipIndex: number): number {
  if (!DIP.test(dip.name)) return dipIndex - 1;
  const before = columns.findLastIndex(({ name }, index) => STRIKE.test(name) && index < dipIndex);
  if (before >= 0) return before;
  const anywhere = columns.findIndex(({ name }) => STRIKE.test(name));
  return anywhere >= 0 ? anywhere : dipIndex - 1;
}

/** 45S is a dip and not a latitude if its name, its neighbour or a letter such as SE shows it. */
function isLetteredPlane(strike: Column, dip: Column, isForced: boolean): boolean {
  const dips = readMost(dip, readLetteredDip);
  if (!dips || isLatitudeOrLongitude(dip)) return false;
  if (STRIKE.test(strike.name) && DIP.test(dip.name)) return true;

  const hasBearings = readMost(strike, readBearing) !== undefined;
  const isAzimuth =
    hasBearings ||
    strike.cells.every((cell) => cell === null || (Number(cell) >= 0 && Number(cell) <= 360));
  const isUnnamed = strike.name === "" && dip.name === "";
  const namesAllow = isUnnamed || (DIP.test(dip.name) && (hasBearings || isForced));
  // A latitude has only N and S, and a longitude only E and W.
  const axes = new Set(dips.map(({ toward }) => Number(toward) % 180));
  const cannotBePlace = axes.size > 1 || !(axes.has(0) || axes.has(90));
  return isAzimuth && namesAllow && (hasBearings || cannotBePlace || (isForced && !isUnnamed));
}

/** A dip whose letters contradict its strike stays as text. `count` is of the strikes that turned. */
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
    const reading: Dip | undefined =
      typeof cell === "number" ? { dip: cell, toward } : readLetteredDip(`${cell}`);
    const azimuth = strike.cells[row];
    if (!reading || typeof azimuth !== "number") continue;
    const turned = rightHandStrike(azimuth, reading);
    if (turned === undefined) {
      if (typeof cell === "number") dip.cells[row] = `${cell}${letters?.cells[row]}`;
      continue;
    }
    strike.cells[row] = turned;
    dip.cells[row] = reading.dip;
    if (turned !== azimuth) count++;
  }
  return {
    strike: { ...strike, name: strike.name || "strike" },
    dip: { ...dip, name: dip.name || "dip" },
    count,
  };
}
