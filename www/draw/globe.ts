// Directions on a globe, or on an equal-area map of the whole sphere.
import { type GeoPermissibleObjects, geoEqualEarth, geoGraticule, geoPath } from "d3-geo";
import { graticuleOf, longitudeLatitude, paintBall } from "./ball";
import { type Directions, dotRadius, placesOf } from "./directions";
import { paintDots, paintLabel, paintNotes } from "./marks";
import { type Brush, fillDot } from "./surface";
import type { Turntable } from "./turntable";

interface Projected {
  trace(shape: GeoPermissibleObjects): void;
  /** Nothing for the far side. */
  project(x: number, y: number, z: number): readonly number[] | undefined;
}

const graticule = geoGraticule().step([30, 30])();

function paintWorld({ context, width, height, theme }: Brush, view: Turntable): Projected {
  const projection = geoEqualEarth()
    .rotate([-view.longitude, -view.latitude])
    .fitExtent(
      [
        [2, 2],
        [width - 2, height - 2],
      ],
      { type: "Sphere" },
    );
  projection.scale(projection.scale() * view.zoom);
  const path = geoPath(projection, context);
  const trace = (shape: GeoPermissibleObjects): void => {
    context.beginPath();
    path(shape);
  };
  trace({ type: "Sphere" });
  Object.assign(context, { fillStyle: theme.sunken, globalAlpha: 0.45 }).fill();
  Object.assign(context, { strokeStyle: theme.line, globalAlpha: 1, lineWidth: 1 }).stroke();
  trace(graticule);
  Object.assign(context, { lineWidth: 0.6 }).stroke();
  return { trace, project: (...point) => projection(longitudeLatitude(point)) ?? undefined };
}

function paintNearSide(brush: Brush, view: Turntable, plot: Directions): Projected {
  const { trace, project } = paintBall(brush, view);
  const ofSide = (side: number) => (x: number, y: number, z: number) => {
    const place = project(x, y, z);
    const shown = plot.isAxial && place[2] < 0 ? project(-x, -y, -z) : place;
    return side * shown[2] >= 0 ? shown : undefined;
  };
  // The far side shows through faintly, unless that would pass for detail.
  brush.context.globalAlpha = 0.16;
  if (view.zoom < 1.5)
    paintDots(brush, placesOf(plot.points, ofSide(-1)), 1.2, (point) =>
      point % 3 ? undefined : plot.colorAt(point),
    );
  brush.context.globalAlpha = 1;
  return { trace, project: ofSide(1) };
}

/** Returns where each point is. */
export function paintGlobe(
  brush: Brush,
  plot: Directions,
  view: Turntable,
  { isWhole, land }: { isWhole: boolean; land?: GeoPermissibleObjects | undefined },
): Float32Array {
  const { context, theme, width, height } = brush;
  const { trace, project } = isWhole ? paintWorld(brush, view) : paintNearSide(brush, view, plot);
  // The coastlines are too coarse for a close view.
  if (land && view.zoom < 40) {
    trace(land);
    Object.assign(context, { fillStyle: theme.line, globalAlpha: 0.8 }).fill();
  }
  const inSight = (...point: [number, number, number]): readonly number[] | undefined => {
    const [x = -1, y = -1] = project(...point) ?? [];
    return x >= 0 && y >= 0 && x <= width && y <= height ? [x, y] : undefined;
  };
  const places = placesOf(plot.points, inSight);
  context.globalAlpha = plot.draws?.length ? 0.25 : 0.9;
  paintDots(brush, places, dotRadius(plot.points.length / 3), plot.colorAt);
  context.globalAlpha = 1;
  paintDots(brush, placesOf(plot.draws ?? [], inSight), 0.9, () => theme.ink);
  for (const { center, outline, text, weight = 0.9 } of plot.marks)
    for (const sign of plot.isAxial ? [1, -1] : [1]) {
      const signed = (point: number[]) =>
        point.map((entry) => sign * entry) as [number, number, number];
      trace({ type: "LineString", coordinates: outline.map(signed).map(longitudeLatitude) });
      Object.assign(context, { strokeStyle: theme.ink, lineWidth: weight }).stroke();
      const [x, y = 0] = inSight(...signed(center)) ?? [];
      if (x !== undefined && outline.length === 0) fillDot(context, [x, y], 3, theme.ink);
      if (x !== undefined && text) paintLabel(brush, text, [x + 11, y - 11]);
    }
  if (land && !isWhole) {
    const east = ((((view.longitude + 180) % 360) + 360) % 360) - 180;
    const digits = view.zoom > 20 ? 2 : 0;
    paintNotes(brush, "left", [
      `Centre ${view.latitude.toFixed(digits)}° N, ${east.toFixed(digits)}° E`,
      `Lines every ${graticuleOf(view).step}°`,
    ]);
  }
  return places;
}
