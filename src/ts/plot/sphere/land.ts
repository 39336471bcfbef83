// Natural Earth's coastlines at 1:110 million.
import type { GeoPermissibleObjects } from "d3-geo";
import { feature } from "topojson-client";
import atlas from "world-atlas/land-110m.json" with { type: "json" };

let land: GeoPermissibleObjects | undefined;

export function landShapes(): GeoPermissibleObjects {
  land ??= feature(atlas as unknown as Parameters<typeof feature>[0], "land");
  return land;
}
