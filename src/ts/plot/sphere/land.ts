// Natural Earth's coastlines at 1:110 million.
import type { GeoPermissibleObjects } from "d3-geo";
import { feature } from "topojson-client";
import atlas from "world-atlas/land-110m.json" with { type: "json" };

const topology = atlas as unknown as Parameters<typeof feature>[0];

/** Each land mass, to be unpacked when it is drawn. All at once would hold up a page. */
export const landMasses: (() => GeoPermissibleObjects)[] = atlas.objects.land.geometries
  .flatMap(({ arcs }) => arcs)
  .map((arcs) => () => feature(topology, { type: "Polygon", arcs }));
