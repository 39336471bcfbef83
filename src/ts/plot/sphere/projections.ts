// The two ways to see a globe: from far away, and whole on an equal-area map.
import {
  type GeoPermissibleObjects,
  geoEqualEarth,
  geoEqualEarthRaw,
  geoGraticule,
  geoOrthographic,
  geoPath,
} from "d3-geo";
import type { Stage } from "../core/chart.js";
import { middleOf } from "../core/shapes.js";
import { DEGREE } from "./vectors.js";

/** A drag across the picture's height turns the globe by this many degrees. */
export const DEGREES_PER_HEIGHT = 130;
const GRATICULE_STEPS = [30, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001];
/** Half the width and half the height of the Equal Earth map of the unit sphere. */
const MAP_REACH = { across: 2.7066, down: 1.3174 };
export const MAP_ASPECT = MAP_REACH.across / MAP_REACH.down;

/** In degrees, the place in the middle of the picture. */
export interface Framing {
  isWhole: boolean;
  longitude: number;
  latitude: number;
  zoom: number;
}

export interface Projection extends Framing {
  /** Writes x and y, and returns a depth that is negative on the far side. */
  place(x: number, y: number, z: number, into: [number, number]): number;
  /** Path data for a shape that is given in degrees. */
  trace(shape: GeoPermissibleObjects): string;
}

export function projectionOf({ box, view }: Stage, home: Framing, margin: number): Projection {
  const { isWhole } = home;
  const longitude = home.longitude - (DEGREES_PER_HEIGHT * view.x) / home.zoom;
  const latitude = Math.max(
    -90,
    Math.min(90, home.latitude + (DEGREES_PER_HEIGHT * view.y) / home.zoom),
  );
  const zoom = home.zoom * view.zoom;
  const [centerX, centerY] = middleOf(box);
  const reach = isWhole ? MAP_REACH : { across: 1, down: 1 };
  const fitting = Math.min(
    (box.width / 2 - margin) / reach.across,
    (box.height / 2 - margin) / reach.down,
  );
  const scale = zoom * Math.max(1, fitting);
  const forShapes = (isWhole ? geoEqualEarth() : geoOrthographic())
    .translate([centerX, centerY])
    .scale(scale)
    .rotate([-longitude, -latitude])
    .clipExtent([
      [box.left - 2, box.top - 2],
      [box.left + box.width + 2, box.top + box.height + 2],
    ]);
  const tracer = geoPath(forShapes).digits(2);
  const equalEarth = geoEqualEarthRaw as unknown as (
    east: number,
    north: number,
  ) => [number, number];
  const sinLongitude = Math.sin(longitude * DEGREE);
  const cosLongitude = Math.cos(longitude * DEGREE);
  const sinLatitude = Math.sin(latitude * DEGREE);
  const cosLatitude = Math.cos(latitude * DEGREE);
  return {
    isWhole,
    longitude,
    latitude,
    zoom,
    // Points are turned here, since d3 would go by way of degrees, at several times the cost.
    place(x, y, z, into) {
      const forward = cosLongitude * x + sinLongitude * y;
      const depth = cosLatitude * forward + sinLatitude * z;
      let right = cosLongitude * y - sinLongitude * x;
      let up = cosLatitude * z - sinLatitude * forward;
      if (isWhole)
        [right, up] = equalEarth(
          Math.atan2(right, depth),
          Math.asin(Math.max(-1, Math.min(1, up))),
        );
      into[0] = centerX + scale * right;
      into[1] = centerY - scale * up;
      return isWhole ? 1 : depth;
    },
    trace: (shape) => tracer(shape) ?? "",
  };
}

/** Lines of latitude and longitude for the part that is in view, and their spacing in degrees. */
export function graticuleOf({ longitude, latitude, zoom }: Framing): {
  step: number;
  lines: GeoPermissibleObjects;
} {
  const step = GRATICULE_STEPS.find((degrees) => degrees * zoom <= 45) ?? 0.001;
  if (step >= 10) return { step, lines: geoGraticule().step([step, step]).precision(6)() };
  const reach = 200 / zoom;
  const span = Math.min(180, reach / Math.cos(latitude * DEGREE));
  const lines = geoGraticule()
    .extent([
      [longitude - span, Math.max(-89, latitude - reach)],
      [longitude + span, Math.min(89, latitude + reach)],
    ])
    .step([step * Math.ceil(span / step / 40), step])
    .precision(step / 2)();
  return { step, lines };
}
