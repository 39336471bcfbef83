// The disc of a stereonet. Vectors are north, east and toward the hemisphere that is shown.
import { centerOf, type Stage } from "../core/chart.js";
import { range } from "../core/numbers.js";
import { ellipse, type Place, path, polyline, type Shape, text } from "../core/shapes.js";
import { combine, DEGREE, type Triple, unit } from "./vectors.js";

/** Room for the ticks and the compass points, in pixels. */
const MARGIN = 24;
/** Between the net's lines, in degrees. */
const NET_STEP = 10;
/** A point of a curve is in the other hemisphere only if it is further than this past the horizontal. */
const HORIZONTAL_TOLERANCE = 1e-12;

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
    const isFar = point[2] < -HORIZONTAL_TOLERANCE;
    const piece = pieces.at(-1);
    const last = piece?.points.at(-1);
    if (piece?.isFar === isFar) piece.points.push(point);
    else if (piece && last) {
      // With these weights the vertical components cancel.
      const crossing = unit(combine(last, Math.abs(point[2]), point, Math.abs(last[2])));
      piece.points.push(crossing);
      pieces.push({ isFar, points: [crossing, point] });
    } else pieces.push({ isFar, points: [point] });
  }
  return pieces;
}

/** The great and small circles are the meridians and parallels about the north-south axis. */
function netLines(): Triple[][] {
  const onNet = (longitude: number, latitude: number): Triple => [
    Math.sin(latitude),
    Math.cos(latitude) * Math.sin(longitude),
    Math.cos(latitude) * Math.cos(longitude),
  ];
  // From −90° to 90°, in steps of 5°.
  const along = range(37).map((step) => (5 * step - 90) * DEGREE);
  // Meridians stop short of the poles, where they would make a blot.
  const between = along.slice(2, -2);
  return range(180 / NET_STEP - 1).flatMap((line) => {
    const fixed = (NET_STEP * (line + 1) - 90) * DEGREE;
    return [
      (fixed === 0 ? along : between).map((latitude) => onNet(fixed, latitude)),
      along.map((longitude) => onNet(longitude, fixed)),
    ];
  });
}

export function netOf(stage: Stage, isEqualArea: boolean, isAxial: boolean): Net {
  const { box, view, theme } = stage;
  const [centerX, centerY] = centerOf(stage);
  const radius = Math.max(4, (view.zoom * Math.min(box.width, box.height)) / 2 - MARGIN);

  /**
   * For a unit vector at an angle θ from the vertical, so that |toward| = cos θ, in radii of the net:
   *
   *     Schmidt's equal-area net   (east, north) / √(1 + cos θ),   at a distance of √2 sin(θ/2)
   *     Wulff's equal-angle net    (east, north) / (1 + cos θ),    at a distance of tan(θ/2)
   */
  function onSide(north: number, east: number, toward: number, isFar: boolean): Place {
    const onePlusCosine = 1 + Math.abs(toward);
    const divisor = isEqualArea ? Math.sqrt(onePlusCosine) : onePlusCosine;
    const scale = (isFar && isAxial ? -radius : radius) / divisor;
    return [centerX + scale * east, centerY - scale * north];
  }
  function trace(curve: Triple[]): { near: string; far: string } {
    const data = { near: "", far: "" };
    for (const { isFar, points } of byHemisphere(curve))
      data[isFar ? "far" : "near"] += polyline(points.map((point) => onSide(...point, isFar)));
    return data;
  }
  /** The place at a bearing, so many pixels outside the rim. */
  const outward = (degrees: number, pixels: number): Place => [
    centerX + (radius + pixels) * Math.sin(degrees * DEGREE),
    centerY - (radius + pixels) * Math.cos(degrees * DEGREE),
  ];
  // A tick every 10°, which is longer at the four compass points, and a name every 30°.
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
