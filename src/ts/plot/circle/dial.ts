// The circle that a rose is drawn on: where an angle points, and what it is called.
import { range, written } from "../core/numbers.js";
import { type Place, pair } from "../core/shapes.js";

/** In radians. A variable called `turn` is an angle as a share of the period, from 0 to 1. */
export const TURN = 2 * Math.PI;

export interface Dial {
  /** The names round the rim, at even steps from the angle 0. */
  marks: string[];
  /** An angle, given as a share of the period. */
  write(turn: number): string;
  /** Where that points on the page, clockwise from the top in turns. */
  bearingOf(turn: number): number;
}

function clockTime(hours: number): string {
  const minutes = Math.round(60 * hours);
  return `${Math.floor(minutes / 60) % 24}:${`${minutes % 60}`.padStart(2, "0")}`;
}

export function dialOf(kind: "compass" | "clock" | "radians", period: number): Dial {
  const clockwise = (turn: number): number => turn;
  if (kind === "compass")
    return {
      marks: ["N", "NE", "E", "SE", "S", "SW", "W", "NW"],
      write: (turn) => `${written(360 * turn)}°`,
      bearingOf: clockwise,
    };
  if (kind === "radians")
    return {
      marks: ["0", "π/4", "π/2", "3π/4", "π", "5π/4", "3π/2", "7π/4"],
      write: (turn) => written(TURN * turn, 3),
      bearingOf: (turn) => 0.25 - turn,
    };
  const write = (turn: number): string =>
    period === 24 ? clockTime(24 * turn) : written(period * turn);
  const count = Number.isInteger(period) && period <= 12 ? period : 8;
  return { marks: range(count).map((step) => write(step / count)), write, bearingOf: clockwise };
}

/** A dial at its place on the page. */
export interface Face {
  /** The centre plus radius · (sin 2πb, −cos 2πb), where b is the angle's bearing. */
  at(turn: number, radius: number): Place;
  /** Path data for the arc from one angle up to another, which starts with a line or a move. */
  arc(from: number, to: number, radius: number, lead?: "M" | "L"): string;
  /** The angle and the distance from the centre of a place. */
  polar(x: number, y: number): { turn: number; radius: number };
}

export function faceOf({ bearingOf }: Dial, [centerX, centerY]: Place): Face {
  const at = (turn: number, radius: number): Place => [
    centerX + radius * Math.sin(TURN * bearingOf(turn)),
    centerY - radius * Math.cos(TURN * bearingOf(turn)),
  ];
  return {
    at,
    arc(from, to, radius, lead = "M") {
      // In two halves, since one arc cannot go all the way round.
      const isClockwise = bearingOf(to) > bearingOf(from);
      const command = `A${pair([radius, radius])} 0 0 ${Number(isClockwise)} `;
      const halves = [(from + to) / 2, to].map((turn) => command + pair(at(turn, radius)));
      return `${lead}${pair(at(from, radius))}${radius > 0 ? halves.join("") : ""}`;
    },
    // Each dial's map of angles to bearings is its own inverse.
    polar: (x, y) => ({
      turn: bearingOf(Math.atan2(x - centerX, centerY - y) / TURN),
      radius: Math.hypot(x - centerX, y - centerY),
    }),
  };
}
