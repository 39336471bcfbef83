// What lies under a scatter plot's points: an image, and a density's contours.
import { encode } from "fast-png";
import { fail } from "../../core/errors.js";
import { flatten } from "../../core/layout.js";
import type { Stage } from "../core/chart.js";
import { ringsOfLogDensity } from "../core/contours.js";
import { range } from "../core/numbers.js";
import * as rules from "../core/options.js";
import { type Place, path, polyline, type Shape } from "../core/shapes.js";
import type { PlotDensity, PlotGrid, PlotImage } from "../types.js";
import type { Bounds, Plane } from "./axes.js";

/** A model's density is evaluated on a grid with this many nodes each way. */
const NODES = 81;
const SIDE = rules.between(1, 16_384, "whole number");
const GRID_RULES = {
  x: rules.ANY,
  y: rules.ANY,
  columns: SIDE,
  rows: SIDE,
  logDensities: rules.LIST,
};
const IMAGE_RULES = { x: rules.ANY, y: rules.ANY, columns: SIDE, rows: SIDE, pixels: rules.LIST };

export type Layer = (stage: Stage, plane: Plane) => Shape[];

/** The bounds of an image or a grid, checked. */
export function boundsOfPatch(name: string, patch: Pick<PlotGrid, "x" | "y">): Bounds {
  const [left = 0, right = 0] = flatten(`${name}.x`, patch.x, 2);
  const [bottom = 0, top = 0] = flatten(`${name}.y`, patch.y, 2);
  if (!(left < right && bottom < top))
    fail("invalid-input", `${name}.x and ${name}.y must each rise`);
  return [left, bottom, right, top];
}

export function imageLayer(image: PlotImage): Layer {
  rules.checkOptions("image", image, IMAGE_RULES);
  const [left, bottom, right, top] = boundsOfPatch("image", image);
  const { columns, rows } = image;
  const given: ArrayLike<unknown> = image.pixels ?? [];
  const areNumbers = Array.prototype.every.call(given, (entry) => typeof entry === "number");
  if (given.length !== 4 * columns * rows || !areNumbers)
    fail("invalid-input", "image.pixels must have 4 numbers for each of columns × rows pixels");
  const pixels = new Uint8ClampedArray(image.pixels);
  function toUrl(): string {
    const png = encode({ width: columns, height: rows, data: pixels });
    const binary = Array.from(png, (byte) => String.fromCharCode(byte)).join("");
    return `data:image/png;base64,${btoa(binary)}`;
  }
  return (_, { x, y }) => {
    const box = {
      left: x(left),
      top: Math.min(y(top), y(bottom)),
      width: x(right) - x(left),
      height: Math.abs(y(top) - y(bottom)),
    };
    return [{ kind: "bitmap", box, columns, rows, pixels, toUrl }];
  };
}

function gridOf(model: PlotDensity<number[]>, [left, bottom, right, top]: Bounds): PlotGrid {
  const nodes = range(NODES * NODES).map((node) => [
    left + ((right - left) * (node % NODES)) / (NODES - 1),
    bottom + ((top - bottom) * Math.floor(node / NODES)) / (NODES - 1),
  ]);
  return {
    x: [left, right],
    y: [bottom, top],
    columns: NODES,
    rows: NODES,
    logDensities: model.logDensity(nodes),
  };
}

/** A model is evaluated within `bounds`. */
export function densityLayer(density: PlotDensity<number[]> | PlotGrid, bounds: Bounds): Layer {
  const grid =
    "logDensity" in density && typeof density.logDensity === "function"
      ? gridOf(density, bounds)
      : (density as PlotGrid);
  rules.checkOptions("density", grid, GRID_RULES);
  const [left, bottom, right, top] = boundsOfPatch("density", grid);
  const { columns, rows, logDensities = [] } = grid;
  const levels = ringsOfLogDensity(logDensities, columns, rows);
  return ({ theme }, { x, y }) => {
    const place = ([column, row]: Place): Place => [
      x(left + ((right - left) * column) / (columns - 1 || 1)),
      y(bottom + ((top - bottom) * row) / (rows - 1 || 1)),
    ];
    return levels.flatMap((rings) => {
      const data = rings.map((ring) => `${polyline(ring.map(place))}Z`).join("");
      return [
        path(data, { role: "density", fill: theme.accent, opacity: 0.06 }),
        path(data, { role: "contour", stroke: theme.accent, width: 0.7, opacity: 0.5 }),
      ];
    });
  };
}
