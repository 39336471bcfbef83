// Tables in JSON: arrays of rows, of objects or of numbers, and GeoJSON points.
import { checkSize, describe, fail } from "../core/errors.js";
import { limits } from "../generated/limits.js";
import type { Table } from "./table.js";

type Json = Record<string, unknown>;

export function jsonTable(text: string, warnings: string[]): Table {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    fail(
      "invalid-input",
      `The file looks like JSON, but is not: ${(error as Error).message}`,
      error,
    );
  }
  const records = Array.isArray(value) ? value.map(recordOf) : geoRecords(value as Json, warnings);
  const columns = [...new Set(records.flatMap(Object.keys))];
  if (columns.length === 0) fail("invalid-input", "The file holds no table");
  checkSize("the number of cells", columns.length * records.length, limits.values);
  const cellOf = (cell: unknown): number | string | null => {
    if (typeof cell === "number") return Number.isFinite(cell) ? cell : null;
    return typeof cell === "string" ? cell : typeof cell === "boolean" ? String(cell) : null;
  };
  const nested = columns.filter((name) =>
    records.some((record) => typeof record[name] === "object" && record[name] !== null),
  );
  if (nested.length > 0)
    warnings.push(`Nested values in "${nested.slice(0, 5).join('", "')}" were left out.`);
  return {
    columns,
    rows: records.map((record) => columns.map((name) => cellOf(record[name]))),
    warnings,
  };
}

function recordOf(row: unknown): Json {
  if (typeof row === "object" && row !== null && !Array.isArray(row)) return row as Json;
  return Object.fromEntries([row].flat(3).map((cell, index) => [`column ${index + 1}`, cell]));
}

function geoRecords(root: Json, warnings: string[]): Json[] {
  if (!["FeatureCollection", "Feature", "Point", "MultiPoint"].includes(root.type as string)) {
    fail(
      "unsupported-format",
      `The JSON is neither an array nor GeoJSON points: its type is ${describe(root.type)}`,
    );
  }
  const features = Array.isArray(root.features)
    ? root.features
    : [root.type === "Feature" ? root : { geometry: root }];
  let others = 0;
  const records = features.flatMap((feature: unknown) => {
    const { geometry, properties } = Object(feature) as Json;
    const { type, coordinates } = Object(geometry) as Json;
    const places =
      type === "Point"
        ? [coordinates]
        : type === "MultiPoint" && Array.isArray(coordinates)
          ? coordinates
          : [];
    if (places.length === 0) others++;
    return places.filter(Array.isArray).map(([longitude, latitude, altitude]) => {
      const place =
        altitude === undefined ? { longitude, latitude } : { longitude, latitude, altitude };
      // First for their order, and last so that no property replaces them.
      return { ...place, ...Object(properties), ...place };
    });
  });
  if (records.length === 0)
    fail("unsupported-format", "The GeoJSON has no points. Lines and polygons are not read");
  if (others > 0) warnings.push(`Left out ${others} features that are not points.`);
  return records;
}
