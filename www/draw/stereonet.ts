// An equal-area net of the lower hemisphere, with north at the top.
import { type Directions, dotRadius, placesOf } from "./directions";
import { type Density, toDisc } from "./equal-area";
import { paintDots, paintLabel, paintNotes } from "./marks";
import { type Brush, fillDot, strokePath } from "./surface";

const DEGREES = Math.PI / 180;
const steps = (first: number, last: number, step: number): number[] =>
  Array.from({ length: (last - first) / step + 1 }, (_, index) => (first + index * step) * DEGREES);

/** The net's great and small circles are the meridians and parallels about the north-south axis. */
const onNet = (roll: number, rise: number): number[] => [
  Math.cos(rise) * Math.sin(roll),
  Math.sin(rise),
  -Math.cos(rise) * Math.cos(roll),
];
const NET = steps(-80, 80, 10).flatMap((fixed) => [
  steps(-90, 90, 5).map((rise) => onNet(fixed, rise)),
  steps(-90, 90, 5).map((roll) => onNet(roll, fixed)),
]);

/** The lower half of the plane that has this pole. */
function greatCircle([east = 0, north = 0, up = 0]: number[]): number[][] {
  const [level, sign] = [Math.hypot(east, north), up > 0 ? 1 : -1];
  const [x, y] = level > 0 ? [(sign * east) / level, (sign * north) / level] : [1, 0];
  return steps(0, 180, 3).map((angle) => {
    const [along, down] = [Math.cos(angle), Math.sin(angle)];
    return [
      -y * along + x * Math.abs(up) * down,
      x * along + y * Math.abs(up) * down,
      -level * down,
    ];
  });
}

/** Returns where each point is. Axes are taken for the poles of planes. */
export function paintStereonet(brush: Brush, plot: Directions, density?: Density): Float32Array {
  const { context, width, height, theme } = brush;
  const radius = Math.min(width, height - 14) / 2 - 22;
  const middle = [width / 2, radius + 24] as const;
  const onDisc = ([x = 0, y = 0]: readonly number[]): number[] => [
    middle[0] + radius * x,
    middle[1] - radius * y,
  ];
  const project = (east = 0, north = 0, up = 0): number[] =>
    onDisc(toDisc(east, north, up, plot.isAxial));
  function trace(line: number[][], color: string, weight: number): void {
    context.beginPath();
    let last: number[] | undefined;
    for (const [x = 0, y = 0] of line.map((point) => project(...point))) {
      // A line that leaves by the rim comes back on the other side.
      const isJoined = last && Math.hypot(x - Number(last[0]), y - Number(last[1])) < radius / 2;
      context[isJoined ? "lineTo" : "moveTo"](x, y);
      last = [x, y];
    }
    Object.assign(context, { strokeStyle: color, lineWidth: weight }).stroke();
  }

  for (const line of NET) trace(line, theme.line, 0.4);
  for (const rings of density?.levels ?? []) {
    context.beginPath();
    for (const ring of rings)
      ring
        .map(onDisc)
        .forEach(([x = 0, y = 0], index) => void context[index ? "lineTo" : "moveTo"](x, y));
    Object.assign(context, { fillStyle: theme.ink, globalAlpha: 0.045 }).fill("evenodd");
    Object.assign(context, { strokeStyle: theme.muted, globalAlpha: 0.6, lineWidth: 0.6 }).stroke();
  }
  context.globalAlpha = 1;
  context.beginPath();
  context.arc(...middle, radius, 0, 2 * Math.PI);
  Object.assign(context, { strokeStyle: theme.ink, lineWidth: 1.2 }).stroke();
  for (const [index, bearing] of steps(0, 350, 10).entries()) {
    const outward = (pixels: number): number[] =>
      onDisc([Math.sin(bearing), Math.cos(bearing)].map((entry) => entry * (1 + pixels / radius)));
    strokePath(context, [outward(0), outward(index % 9 ? 3 : 7)], theme.ink);
    if (index % 9 === 0) paintLabel(brush, "NESW".charAt(index / 9), outward(15), index ? 11 : 14);
  }

  const [places, count] = [placesOf(plot.points, project), plot.points.length / 3];
  const isUp = (point: number): boolean => !plot.isAxial && Number(plot.points[3 * point + 2]) > 0;
  paintDots(brush, places, dotRadius(count), (point) =>
    isUp(point) ? undefined : plot.colorAt(point),
  );
  paintDots(
    brush,
    places,
    dotRadius(count),
    (point) => (isUp(point) ? plot.colorAt(point) : undefined),
    true,
  );
  paintDots(brush, placesOf(plot.draws ?? [], project), 0.8, () => theme.ink);
  for (const { center, outline, color, text, weight = 1.2 } of plot.marks) {
    if (plot.isAxial && text) trace(greatCircle(center), color, 1.6);
    trace(outline, theme.ink, weight);
    const [x = 0, y = 0] = project(...center);
    fillDot(context, [x, y], 2, theme.ink);
    if (text)
      paintLabel(brush, text, [x + (x > middle[0] ? -26 : 26), y + (y > middle[1] ? -22 : 22)], 13);
  }
  paintNotes(
    brush,
    "left",
    plot.isAxial
      ? [`${count} poles`, "Equal area,", "lower hemisphere"]
      : [`${count} directions`, "Equal area", "Filled: down. Open: up"],
  );
  if (density?.levels.length)
    paintNotes(brush, "right", ["Kamb contours,", `every ${density.interval}σ`]);
  return places;
}
