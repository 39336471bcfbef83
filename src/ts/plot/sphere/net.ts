// The disc of a stereonet. Vectors are north, east and toward the hemisphere that is shown.
import { centerOf, type Stage } from "../core/chart.js";
import { range } from "../core/numbers.js";
import { ellipse, type Place, path, polyline, type Shape, text } from "../core/shapes.js";
import { combine, DEGREE, type Triple, unit } from "./vectors.js";

/** Room for the ticks and the compass points, in pixels. */
const MARGIN = 24;
const NET_STEP = 10;

export interface Net {
  /** An axis that points away is shown by its other end. A direction that does keeps its bearing. */
  place(north: number, east: number, toward: number): Place;
  /** Path data for a curve: where it is in the hemisphere that is shown, and where it is in the other. */
  trace(curve: Triple[]): { near: string; far: string };
  grid: Shape;
  rim: Shape[];
}

/** Splits a curve where it crosses the horizontal. The crossing ends one piece and starts the next. */
function byHemisphere(curve: Triple[]): { isFar: boolean; points: Triple[] }[] {
  const pieces: { isFar: boolean; points: Triple[] }[] = [];
  for (const point of curve) {
    const isFar = point[2] < -1e-12;
    const piece = pieces.at(-1);
    const last = piece?.points.at(-1);
    if (piece?.isFar === isFar) piece.points.push(point);
    else if (piece && last) {
      const crossing = unit(combine(last, Math.abs(point[2]), point, Math.abs(last[2])));
      piece.points.push(crossing);
      pieces.push({ isFar, points: [crossing, point] });
    } else pieces.push({ isFar, points: [point] });
  }
  return pieces;
}

/** The great and small circles are the meridians and parallels about the north-south axis. */
function netLines(): Triple[][] {
  const onNet = (roll: number, rise: number): Triple => [
    Math.sin(rise),
    Math.cos(rise) * Math.sin(roll),
    Math.cos(rise) * Math.cos(roll),
  ];
  const along = range(37).map((step) => (5 * step - 90) * DEGREE);
  // Meridians stop short of the poles, where they would make a blot.
  const between = along.slice(2, -2);
  return range(180 / NET_STEP - 1).flatMap((line) => {
    const fixed = (NET_STEP * (line + 1) - 90) * DEGREE;
    return [
      (fixed === 0 ? along : between).map((rise) => onNet(fixed, rise)),
      along.map((roll) => onNet(roll, fixed)),
    ];
  });
}

export function netOf(stage: Stage, isEqualArea: boolean, isAxial: boolean): Net {
  const { box, view, theme } = stage;
  const [centerX, centerY] = centerOf(stage);
  const radius = Math.max(4, (view.zoom * Math.min(box.width, box.height)) / 2 - MARGIN);

  /** At an angle θ from the vertical, the distance from the centre is √2·sin(θ/2), or tan(θ/2). */
  function onSide(north: number, east: number, toward: number, isFar: boolean): Place {
    const depth = 1 + Math.abs(toward);
    const scale = (isFar && isAxial ? -radius : radius) / (isEqualArea ? Math.sqrt(depth) : depth);
    return [centerX + scale * east, centerY - scale * north];
  }
  function trace(curve: Triple[]): { near: string; far: string } {
    const data = { near: "", far: "" };
    for (const { isFar, points } of byHemisphere(curve))
      data[isFar ? "far" : "near"] += polyline(points.map((point) => onSide(...point, isFar)));
    return data;
  }
  const outward = (degrees: number, pixels: number): Place => [
    centerX + (radius + pixels) * Math.sin(degrees * DEGREE),
    centerY - (radius + pixels) * Math.cos(degrees * DEGREE),
  ];
  const ticks = range(36).map((tick) =>
    polyline([outward(10 * tick, 0), outward(10 * tick, tick % 9 ? 3 : 7)]),
  );
  const bearings = range(12).map((step) =>
    step % 3 === 0
      ? text("NESW".charAt(step / 3), outward(30 * step, 16), {
          role: "dial",
          fill: theme.ink,
          isBold: true,
          size: 12,
        })
      : text(`${30 * step}°`, outward(30 * step, 17), { role: "dial", fill: theme.muted, size: 9 }),
  );
  return {
    place: (north, east, toward) => onSide(north, east, toward, toward < 0),
    trace,
    grid: path(
      netLines()
        .map((line) => trace(line).near)
        .join(""),
      { role: "grid", stroke: theme.line, width: 0.5 },
    ),
    rim: [
      path(ellipse([centerX, centerY], radius), { role: "rim", stroke: theme.ink, width: 1.2 }),
      path(ticks.join(""), { role: "ticks", stroke: theme.ink }),
      ...bearings,
    ],
  };
}
