// A rose diagram of angles or times of day. A petal's area is in proportion to its count.
import { type Directions, placesOf } from "./directions";
import { paintDots, paintLabel, paintNotes } from "./marks";
import { type Brush, strokePath } from "./surface";

export type Dial = "compass" | "clock" | "radians";

const TURN = 2 * Math.PI;
/** Clockwise from the top. */
const DIALS: Record<Dial, string[]> = {
  compass: ["N", "NE", "E", "SE", "S", "SW", "W", "NW"],
  clock: ["0 h", "3", "6", "9", "12", "15", "18", "21"],
  radians: ["π/2", "π/4", "0", "7π/4", "3π/2", "5π/4", "π", "3π/4"],
};

/** Logs that keep to compass points, or to tens of degrees, get a petal for each. */
function petalCount(turns: number[], dial: Dial): number {
  const keepsTo = (count: number): boolean =>
    turns.every((turn) => Math.abs(turn * count - Math.round(turn * count)) < 1e-3);
  if (dial === "clock") return 24;
  return [8, 16, 36].find(keepsTo) ?? (turns.length < 150 ? 18 : 36);
}

/** Returns where each point is, on the rim. */
export function paintRose(brush: Brush, plot: Directions, dial: Dial): Float32Array {
  const { context, width, height, theme } = brush;
  const [x, y, radius] = [width / 2, height / 2, Math.min(width, height) / 2 - 44];
  const at = (turn: number, reach: number): number[] => [
    x + reach * Math.sin(TURN * turn),
    y - reach * Math.cos(TURN * turn),
  ];
  const outward =
    (reach: number) =>
    (east = 0, north = 0): number[] => [x + reach * east, y - reach * north];
  const turns = Array.from(
    { length: plot.points.length / 3 },
    (_, point) =>
      (Math.atan2(Number(plot.points[3 * point]), Number(plot.points[3 * point + 1])) / TURN + 1) %
      1,
  );
  const count = petalCount(turns, dial);
  // An hour's petal runs from the hour, and a bearing's lies about it.
  const offset = dial === "clock" ? 0 : 0.5;
  const petals = Array.from({ length: count }, () => new Map<string, number>());
  for (const [point, turn] of turns.entries()) {
    const [petal, color] = [
      petals[Math.floor(turn * count + offset + 1e-4) % count],
      plot.colorAt(point),
    ];
    petal?.set(color, (petal.get(color) ?? 0) + 1);
  }
  const totalOf = (petal: Map<string, number>): number =>
    [...petal.values()].reduce((sum, own) => sum + own, 0);
  const most = Math.max(1, ...petals.map(totalOf));
  const reachOf = (rows: number): number => radius * Math.sqrt(rows / most);
  const rings = [...new Set([0.1, 0.4, 1].map((share) => Math.max(1, Math.round(share * most))))];

  for (const rows of rings) {
    context.beginPath();
    context.arc(x, y, reachOf(rows), 0, TURN);
    Object.assign(context, { strokeStyle: theme.line, lineWidth: 1 }).stroke();
  }
  for (const [index, name] of DIALS[dial].entries()) {
    strokePath(context, [[x, y], at(index / 8, radius)], theme.line, 0.6);
    paintLabel(brush, name, at(index / 8, radius + 33), index % 2 ? 10 : 13);
  }
  for (const [index, petal] of petals.entries()) {
    const start = TURN * ((index - offset) / count - 0.25);
    let rows = 0;
    for (const [color, own] of [...petal].sort(([a], [b]) => a.localeCompare(b))) {
      const [inner, outer] = [reachOf(rows), reachOf(rows + own)];
      rows += own;
      context.beginPath();
      context.arc(x, y, outer, start, start + TURN / count);
      for (const share of [1, 0.5, 0])
        context.lineTo(...(at((index - offset + share) / count, inner) as [number, number]));
      context.closePath();
      Object.assign(context, { fillStyle: color }).fill();
      Object.assign(context, { strokeStyle: theme.surface, lineWidth: 0.8 }).stroke();
    }
  }
  const emptiest =
    (petals.map(totalOf).indexOf(Math.min(...petals.map(totalOf))) + 0.5 - offset) / count;
  for (const rows of rings) paintLabel(brush, `${rows}`, at(emptiest, reachOf(rows) - 7), 10);

  const places = placesOf(plot.points, outward(radius + 6));
  paintDots(brush, places, 1.8, plot.colorAt);
  paintDots(brush, placesOf(plot.draws ?? [], outward(radius + 11)), 0.6, () => theme.ink);
  for (const { center, outline, color, text } of plot.marks) {
    strokePath(
      context,
      outline.map((point) => outward(radius + 16)(...point)),
      color,
      4,
    );
    strokePath(
      context,
      [0, 21].map((reach) => outward(reach ? radius + reach : 0)(...center)),
      theme.ink,
      1.1,
    );
    if (text) paintLabel(brush, text, outward(radius - 12)(...center), 13);
  }
  paintNotes(brush, "left", [`${turns.length} rows`, "Area shows count"]);
  return places;
}
