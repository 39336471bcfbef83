// The points of a GeoJSON file, as records.

import { fail } from "../../core/errors.js";
import type { Note } from "../types.js";
import { counted, listed, quoted } from "../wording.js";

type Json = Record<string, unknown>;

/** GeoJSON's types, such as "FeatureCollection", "Point" or "MultiPolygon". */
const GEOJSON_TYPE =
  /^(Feature(Collection)?|GeometryCollection|(Multi)?(Point|LineString|Polygon))$/;
/**
 * A code in EPSG's ranges of projected systems, as in "EPSG:3857" or "urn:ogc:def:crs:EPSG::32632".
 * Later codes mix projected systems with those in degrees. Those go by their values, since projected
 * coordinates hardly ever stay within 360 and 90.
 */
const PROJECTED_CRS = /(EPSG|ESRI)\D*(\d[\d.]*:)?([23]\d{3}|\d{5,6})$/i;
const DEEPEST_COLLECTION = 4;

export function isGeoJson(value: unknown): boolean {
  const { type, features, geometry, geometries, coordinates } = Object(value) as Json;
  return (
    GEOJSON_TYPE.test(`${typeof type === "string" && type}`) &&
    [features, geometry, geometries, coordinates].some((part) => part !== undefined)
  );
}

function pointsOf(geometry: unknown, depth: number): number[][] {
  const { type, coordinates, geometries } = Object(geometry) as Json;
  if (type === "GeometryCollection" && Array.isArray(geometries) && depth < DEEPEST_COLLECTION)
    return geometries.flatMap((member) => pointsOf(member, depth + 1));
  const places = type === "Point" ? [coordinates] : type === "MultiPoint" ? coordinates : [];
  return Array.isArray(places) ? places.filter(Array.isArray) : [];
}

export function geoRecords(root: Json, notes: Note[]): Json[] {
  const features = Array.isArray(root.features) ? root.features : [root];
  let withoutPoint = 0;
  const points = features.flatMap((feature: unknown) => {
    const { geometry = feature, properties } = Object(feature) as Json;
    const positions = pointsOf(geometry, 0);
    if (positions.length === 0) withoutPoint++;
    return positions.map((place) => ({
      place: place.slice(0, 3),
      properties: Object(properties) as Json,
    }));
  });
  if (points.length === 0)
    fail(
      "unsupported-format",
      "The GeoJSON has no points. Lines and polygons are not read: export their vertices",
    );
  if (withoutPoint > 0)
    notes.push({
      code: "left-out",
      message: `Left out ${counted(withoutPoint, "feature")} without a point.`,
    });

  const { name: crs } = Object(Object(root.crs).properties) as Json;
  const isOutside = points.some(
    ({ place: [x = 0, y = 0] }) => Math.abs(x) > 360 || Math.abs(y) > 90,
  );
  const isProjected = isOutside || (typeof crs === "string" && PROJECTED_CRS.test(crs));
  if (isProjected) {
    const cause =
      typeof crs === "string"
        ? `The crs is ${quoted(crs)}`
        : "There is no crs, and some are out of range";
    notes.push({
      code: "crs",
      message: `The coordinates are not longitudes and latitudes, so their columns are x and y. ${cause}. To use them as places, reproject the file to EPSG:4326.`,
    });
  }
  const axes = isProjected ? ["x", "y", "z"] : ["longitude", "latitude", "altitude"];
  const clashes = axes.filter((axis, index) =>
    points.some(
      ({ place, properties }) =>
        index < place.length && (properties[axis] ?? place[index]) !== place[index],
    ),
  );
  if (clashes.length > 0)
    notes.push({
      code: "names",
      message: `The properties ${listed(clashes)} differ from the coordinates, and have "properties." before their names.`,
    });
  return points.map(({ place, properties }) => {
    const coordinates = Object.fromEntries(place.map((value, index) => [axes[index], value]));
    const kept = Object.entries(properties).map(([name, value]) => [
      clashes.includes(name) ? `properties.${name}` : name,
      value,
    ]);
    // The coordinates come first to lead the columns, and again so that no empty property wins.
    return { ...coordinates, ...Object.fromEntries(kept), ...coordinates };
  });
}
