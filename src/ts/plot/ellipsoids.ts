import { fail } from "../core/errors.js";
import { flatten, type Matrix, matrixLayout, type Points, type Vector } from "../core/layout.js";
import { type Chart, isFaded, type Painting, type Stage } from "./core/chart.js";
import { type Coloring, coloringOf } from "./core/coloring.js";
import { FADED_OPACITY, placeAll, rowDots } from "./core/dots.js";
import { makeFigure } from "./core/figure.js";
import { counted, extentOf, range, written } from "./core/numbers.js";
import * as rules from "./core/options.js";
import { type Ellipse, ellipseOf } from "./core/overlays.js";
import { ellipse, type Place, path, type Shape, shortened, text } from "./core/shapes.js";
import { type Frame, planeOf } from "./flat/axes.js";
import { hexOf } from "./palette.js";
import type { Figure, FigureOptions, Overlays } from "./types.js";

/** Options of {@link ellipsoids}. */
export interface EllipsoidsOptions extends FigureOptions, Pick<Overlays<Matrix>, "means"> {
  /** Positive definite matrices, 2×2 or 3×3. The larger are seen from above, along their third axis. */
  points: Points<Matrix>;
  /** An x and a y for each, such as its voxel or its principal scores. By default they stand in rows, in order. */
  places?: Points<Vector> | undefined;
  /** Under the x axis. Axes are drawn only with a title. */
  xTitle?: string | undefined;
  /** Beside the y axis. */
  yTitle?: string | undefined;
  /** Whether y grows downward, as an image's rows do. */
  yDown?: boolean | undefined;
  /** The picture's width over its height. By default it suits the places. */
  aspect?: number | undefined;
  /** Whether red, green and blue show the stretch along x, y and z. Default true for 3×3 matrices without labels or values. */
  colorByStretch?: boolean | undefined;
}

const RULES: rules.Rules = {
  means: rules.LIST,
  places: rules.OBJECT,
  xTitle: rules.TEXT,
  yTitle: rules.TEXT,
  yDown: rules.FLAG,
  aspect: rules.between(0.05, 40),
  colorByStretch: rules.FLAG,
};
/** The glyph at this quantile of size fills its cell. Larger ones are shrunk to fit, so that none buries the rest. */
const FULL_QUANTILE = 0.9;
/** Places whose ranges differ by more than this are taken for unlike units, and stretched to fill the picture. */
const MOST_EQUAL_RATIO = 6;
/** Up to this many stand in one row. */
const MOST_IN_ONE_ROW = 8;
/** Rounding may take a flat ellipsoid's correlations past what is possible, by this much. */
const CORRELATION_TOLERANCE = 1e-6;
/** The height of the strip of means above the picture, and of their names within it, in pixels. */
const MEANS_HEIGHT = 76;
const NAMES_HEIGHT = 18;
const MOST_MEANS = 12;
/** Larger glyphs at scattered places would cover one another, in pixels. */
const MOST_SCATTERED_RADIUS = 13;
/** The colour is full once the least variance is this share below the greatest. */
const FULL_COLOR_STRETCH = 0.5;
/** Of red, green or blue, out of 255. */
const CHANNEL = { low: 50, high: 215 };
const GREY = 155;
/** Colours are rounded to this, so that dots can be drawn a colour at a time. */
const CHANNEL_STEP = 8;
/** In pixels. A smaller glyph shows no shape, and is drawn as a dot, which is far quicker. */
const LEAST_GLYPH_RADIUS = 2;

interface Glyph extends Ellipse {
  /** The colour of its stretch. */
  color: string;
}

interface Field {
  glyphs: Glyph[];
  places: Float64Array;
  /** The distance between neighbours, along x. */
  cell: number;
  /** The longer semi-axis of a glyph that fills its cell. */
  fullMajor: number;
  frame: Frame;
  means: { glyph: Glyph; group: number }[];
  /** Whether the matrices are 3×3. */
  isSolid: boolean;
  isByStretch: boolean;
  /** The rows' colours, whether by stretch or not. */
  coloring: Coloring;
  /** Whether the matrices' y points up the page. */
  isUpright: boolean;
}

/**
 * Red, green and blue grow with (dᵢ − min d) / (max d − min d), for the diagonal entries d along x, y
 * and z. The colour fades to grey as the anisotropy 1 − min d / max d goes to 0.
 */
function stretchColor(diagonal: number[]): string {
  const [least, most] = extentOf(diagonal);
  const strength = Math.min(1, (1 - least / most) / FULL_COLOR_STRETCH);
  return hexOf(
    range(3).map((axis) => {
      const excess = ((diagonal[axis] ?? least) - least) / (most - least || 1);
      const full = CHANNEL.low + excess * (CHANNEL.high - CHANNEL.low);
      return CHANNEL_STEP * Math.round((GREY + strength * (full - GREY)) / CHANNEL_STEP);
    }),
  );
}

/**
 * A matrix with a positive diagonal is positive semidefinite if its correlations a, b and c lie from
 * −1 to 1, and their matrix has a determinant 1 + 2abc − a² − b² − c² of at least 0.
 */
function hasEllipsoid(matrix: Float64Array, diagonal: number[]): boolean {
  const size = diagonal.length;
  const correlation = (row: number, column: number): number =>
    column < size
      ? (matrix[row * size + column] as number) /
        Math.sqrt(diagonal[row] as number) /
        Math.sqrt(diagonal[column] as number)
      : 0;
  const a = correlation(0, 1);
  const b = correlation(0, 2);
  const c = correlation(1, 2);
  const determinant = 1 + 2 * a * b * c - a * a - b * b - c * c;
  const areInRange = [a, b, c].every((value) => Math.abs(value) <= 1 + CORRELATION_TOLERANCE);
  return Math.min(...diagonal) > 0 && areInRange && determinant >= -CORRELATION_TOLERANCE;
}

/** Seen along z, the ellipsoid vᵀ S⁻¹ v = 1 has the outline of the upper left 2×2 block of S. */
function glyphOf(name: string, matrix: Float64Array, size: number): Glyph {
  const diagonal = range(size).map((axis) => matrix[axis * (size + 1)] as number);
  if (!hasEllipsoid(matrix, diagonal))
    fail("off-manifold", `${name} is not positive definite, so it has no ellipsoid`);
  const [xx = 0, yy = 0] = diagonal;
  const xy = ((matrix[1] as number) + (matrix[size] as number)) / 2;
  return { ...ellipseOf(xx, xy, yy), color: stretchColor(diagonal) };
}

function paint(stage: Stage, field: Field): Painting {
  const { box, theme, coloring, view } = stage;
  const { glyphs, means, frame } = field;
  const strip = means.length > 0 ? Math.min(MEANS_HEIGHT, box.height / 3) : 0;
  const below = { ...box, top: box.top + strip, height: box.height - strip };
  const plane = planeOf({ ...stage, box: below }, frame);
  const spacing = Math.abs(plane.x(frame.bounds[0] + field.cell) - plane.x(frame.bounds[0]));
  const rowRadius = Math.min(
    0.5 * spacing,
    frame.hasAxes ? MOST_SCATTERED_RADIUS * Math.sqrt(view.zoom) : spacing,
  );

  function draw(
    glyph: Glyph,
    at: Place,
    radius: number,
    fill: string,
    opacity: number,
    role: string,
  ): Shape[] {
    const scale = radius / Math.max(field.fullMajor, glyph.major);
    const angle = field.isUpright ? -glyph.angle : glyph.angle;
    const outline = ellipse(at, scale * glyph.major, scale * glyph.minor, angle);
    const body = path(outline, {
      role,
      fill,
      stroke: theme.surface,
      width: Math.min(0.6, radius / 12),
      opacity,
    });
    if (!field.isSolid || opacity <= FADED_OPACITY) return [body];
    // A highlight at the upper left makes an ellipsoid look solid.
    const offset = 0.22 * scale * glyph.minor;
    const gleam = ellipse(
      [at[0] - offset, at[1] - offset],
      0.5 * scale * glyph.major,
      0.5 * scale * glyph.minor,
      angle,
    );
    return [body, path(gleam, { role: "gleam", fill: "#ffffff", opacity: 0.2 })];
  }

  const places = placeAll(plane, glyphs.length, (row, into) => {
    into[0] = plane.x(field.places[2 * row] as number);
    into[1] = plane.y(field.places[2 * row + 1] as number);
  });
  function drawRow(glyph: Glyph, row: number): Shape[] {
    const at: Place = [places[2 * row] as number, places[2 * row + 1] as number];
    if (Number.isNaN(at[0])) return [];
    const fill = field.coloring.colorOfShade(field.coloring.shades[row] as number) ?? theme.muted;
    const opacity = isFaded(stage, coloring.groups[row]) ? FADED_OPACITY : 1;
    return draw(glyph, at, rowRadius, fill, opacity, "rows");
  }
  const rows =
    rowRadius < LEAST_GLYPH_RADIUS
      ? rowDots({ ...stage, coloring: field.coloring }, places, {
          radius: Math.max(0.9, rowRadius),
        })
      : glyphs.flatMap(drawRow);
  const slot = Math.min(1.4 * strip, box.width / means.length);
  const meanShapes = means.flatMap(({ glyph, group }, order) => {
    const x = box.left + box.width / 2 + (order - (means.length - 1) / 2) * slot;
    const fill = field.isByStretch ? glyph.color : coloring.colorOf(group);
    const y = box.top + (strip - NAMES_HEIGHT) / 2;
    const radius = 0.46 * Math.min(slot, strip - NAMES_HEIGHT);
    const opacity = isFaded(stage, group) ? FADED_OPACITY : 1;
    const name = means.length > 1 ? coloring.nameOf(group) : "Mean";
    return [
      ...draw(glyph, [x, y], radius, fill, opacity, "mean"),
      text(shortened(name, slot), [x, box.top + strip - 11], { role: "name", fill: theme.ink }),
    ];
  });
  return {
    places,
    reach: Math.max(8, rowRadius),
    shapes: [...plane.axes, { kind: "clip", box: plane.box, shapes: rows }, ...meanShapes],
  };
}

/** Each row's shade is its colour, as the number 0xrrggbb. */
function byStretch(coloring: Coloring, glyphs: Glyph[]): Coloring {
  return {
    ...coloring,
    shades: Int32Array.from(glyphs, ({ color }) => Number.parseInt(color.slice(1), 16)),
    colorOfShade: (shade) => `#${shade.toString(16).padStart(6, "0")}`,
  };
}

/** Places on a grid, in reading order. */
function inRows(count: number, aspect: number): Float64Array {
  const columns =
    count <= MOST_IN_ONE_ROW ? count : Math.min(count, Math.ceil(Math.sqrt(count * aspect)));
  return Float64Array.from(
    range(count).flatMap((row) => [row % columns, -Math.floor(row / columns)]),
  );
}

/** Each place has an equal share of the area that they span, and in a line, of its length. */
function spacingOf(places: Float64Array): Pick<Field, "cell"> & Pick<Frame, "bounds" | "isEqual"> {
  const count = places.length / 2;
  const [left, right] = count > 0 ? extentOf(places, 0, 2) : [0, 0];
  const [bottom, top] = count > 0 ? extentOf(places, 1, 2) : [0, 0];
  const across = right - left;
  const up = top - bottom;
  const isLine = across === 0 || up === 0;
  const isEqual = isLine || Math.max(across / up, up / across) <= MOST_EQUAL_RATIO;
  // With unequal scales, y is stretched to the range of x.
  const rise = isEqual ? up : across;
  // The root of count·cell² = (across + cell)·(rise + cell), which is exact on a grid.
  const sum = across + rise;
  const cell =
    (sum + Math.sqrt(sum ** 2 + 4 * (count - 1) * across * rise)) / (2 * (count - 1)) || 1;
  const room = 0.6 * cell;
  const roomUp = isEqual ? room : (room * up) / across;
  return { cell, isEqual, bounds: [left - room, bottom - roomUp, right + room, top + roomUp] };
}

function chartOf(options: EllipsoidsOptions): Chart {
  const { xTitle, yTitle, yDown = false } = options;
  const [size = 2, columns = size] = rules.shapeOfPoint(options.points);
  if (size !== columns || size < 2 || size > 3)
    fail(
      "invalid-input",
      "points must be 2×2 or 3×3 matrices; for larger ones, pass their pga scores to scatter",
    );
  const layout = matrixLayout(size, size);
  const values = rules.readRows("points", options.points, layout);
  const matrixAt = (row: number): Float64Array =>
    values.subarray(row * size * size, (row + 1) * size * size);
  const glyphs = range(values.length / size / size).map((row) =>
    glyphOf(`points: row ${row}`, matrixAt(row), size),
  );
  const places = options.places
    ? rules.readRows("places", options.places, 2)
    : inRows(glyphs.length, options.aspect ?? 4 / 3);
  if (places.length !== 2 * glyphs.length)
    fail(
      "invalid-input",
      `places has ${places.length / 2} rows, but there are ${glyphs.length} points`,
    );
  const means = Array.from(options.means ?? []).flatMap((mean, group) => {
    const name = `means[${group}]`;
    return mean ? { glyph: glyphOf(name, flatten(name, mean, layout), size), group } : [];
  });
  const lengths = Float64Array.from(glyphs, ({ major }) => major).sort();
  const { cell, bounds, isEqual } = spacingOf(places);
  const hasAxes = Boolean(xTitle ?? yTitle);
  const { colorByStretch = size === 3 && !options.labels && !options.values } = options;
  const coloring = coloringOf(options, glyphs.length);
  const field: Field = {
    glyphs,
    places,
    cell,
    fullMajor: lengths[Math.floor(FULL_QUANTILE * lengths.length)] ?? 0,
    frame: {
      bounds,
      isEqual,
      hasAxes,
      isFlipped: yDown && Boolean(options.places),
      xTitle,
      yTitle,
    },
    means: means.slice(0, MOST_MEANS),
    isSolid: size === 3,
    isByStretch: colorByStretch,
    coloring: colorByStretch ? byStretch(coloring, glyphs) : coloring,
    isUpright: !yDown,
  };
  const [left, bottom, right, top] = bounds;
  const naturalAspect =
    isEqual && !hasAxes ? Math.max(0.75, (right - left) / (top - bottom)) : 4 / 3;
  const stretches = ["x", "y", "z"].slice(0, size).map((name, axis) => ({
    name,
    color: hexOf(range(3).map((channel) => (channel === axis ? CHANNEL.high : CHANNEL.low))),
    mark: "dot" as const,
  }));
  return {
    name: "Ellipsoids",
    coloring,
    aspect: options.aspect ?? (means.length > 0 ? Math.min(naturalAspect, 1.15) : naturalAspect),
    ...(colorByStretch && { entries: stretches, legendTitle: "Stretched along" }),
    notes: [`${counted(glyphs.length, "tensor")}${size === 3 ? ", seen along z" : ""}`],
    describe(row) {
      const diagonal = range(size).map((axis) => matrixAt(row)[axis * (size + 1)] as number);
      return `diagonal ${diagonal.map((entry) => written(entry, 3)).join(", ")}`;
    },
    paint: (stage) => paint(stage, field),
  };
}

/** Covariances or diffusion tensors, each as its ellipse or ellipsoid. Their means stand above them. */
export function ellipsoids(options: EllipsoidsOptions): Figure<EllipsoidsOptions> {
  return makeFigure(options, RULES, chartOf);
}
