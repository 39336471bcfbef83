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
import { clamp } from "../core/numbers.js";
import { middleOf } from "../core/shapes.js";
import { DEGREE } from "./vectors.js";

/** A drag across the picture's height turns the globe by this many degrees. */
export const DEGREES_PER_HEIGHT = 130;
/** In degrees. */
const GRATICULE_STEPS = [30, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001];
/** Half the width and half the height of the Equal Earth map of the unit sphere. */
const MAP_EXTENT = { across: 2.7066, down: 1.3174 };
export const MAP_ASPECT = MAP_EXTENT.across / MAP_EXTENT.down;

/** How the sphere is seen. */
export interface Framing {
  /** Whether it is the map, and not the globe. */
  isWhole: boolean;
  /** With `latitude`, the place in the middle of the picture, in degrees. */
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

/**
 * A unit vector is first rotated so that the middle of the picture, at longitude λ₀ and latitude φ₀,
 * faces the viewer:
 *
 *     right = y cos λ₀ − x sin λ₀
 *     up    = z cos φ₀ − (x cos λ₀ + y sin λ₀) sin φ₀
 *     depth = z sin φ₀ + (x cos λ₀ + y sin λ₀) cos φ₀
 *
 * The orthographic globe draws (right, up). The map is d3-geo's Equal Earth projection of the
 * longitude λ = atan2(right, depth) and the latitude φ = asin(up):
 *
 *     (2 λ cos θ / (√3 P′(θ)), P(θ)),   where sin θ = (√3 / 2) sin φ
 *     and P(θ) = 1.340264 θ − 0.081106 θ³ + 0.000893 θ⁷ + 0.003796 θ⁹.
 *
 * `margin` is in pixels.
 */
export function projectionOf({ box, view }: Stage, home: Framing, margin: number): Projection {
  const { isWhole } = home;
  const longitude = home.longitude - (DEGREES_PER_HEIGHT * view.x) / home.zoom;
  const latitude = clamp(home.latitude + (DEGREES_PER_HEIGHT * view.y) / home.zoom, -90, 90);
  const zoom = home.zoom * view.zoom;
  const [centerX, centerY] = middleOf(box);
  const extent = isWhole ? MAP_EXTENT : { across: 1, down: 1 };
  const fitting = Math.min(
    (box.width / 2 - margin) / extent.across,
    (box.height / 2 - margin) / extent.down,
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
      if (isWhole) [right, up] = equalEarth(Math.atan2(right, depth), Math.asin(clamp(up, -1, 1)));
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
  // Finer lines are made only near the middle, and meridians are thinned where they converge.
  const latitudeSpan = 200 / zoom;
  const longitudeSpan = Math.min(180, latitudeSpan / Math.cos(latitude * DEGREE));
  const lines = geoGraticule()
    .extent([
      [longitude - longitudeSpan, Math.max(-89, latitude - latitudeSpan)],
      [longitude + longitudeSpan, Math.min(89, latitude + latitudeSpan)],
    ])
    .step([step * Math.ceil(longitudeSpan / step / 40), step])
    .precision(step / 2)();
  return { step, lines };
}
