import { fail } from "../core/errors.js";
import { flatten, type Like, type Points, type Vector } from "../core/layout.js";
import { type Chart, isFaded, type Painting, type Stage } from "./core/chart.js";
import { coloringOf } from "./core/coloring.js";
import { SHARES_NOTE } from "./core/contours.js";
import { placeAll, plainDots, rowDots } from "./core/dots.js";
import { makeFigure } from "./core/figure.js";
import { meanMarks, placeNames } from "./core/names.js";
import { counted, extentOfAll, range, written } from "./core/numbers.js";
import * as rules from "./core/options.js";
import {
  lineStyle,
  type Marks,
  OVERLAY_RULES,
  ovalStyle,
  projectedEllipse,
  readOverlays,
} from "./core/overlays.js";
import { ellipse, type Place, path, polyline, type Shape, shortened } from "./core/shapes.js";
import { type Bounds, type Frame, padded, planeOf } from "./flat/axes.js";
import { boundsOfPatch, densityLayer, imageLayer, type Layer } from "./flat/backdrop.js";
import type { Figure, FigureOptions, Overlays, PlotDensity, PlotGrid, PlotImage } from "./types.js";

/** Words at a place on a scatter plot. */
export interface Annotation {
  /** Its x and y. */
  readonly at: Like<Vector>;
  /** Shown as text. */
  readonly text: string;
  /** The number of the group with which it is hidden. */
  readonly group?: number | undefined;
}

/** Options of {@link scatter}. */
export interface ScatterOptions extends FigureOptions, Overlays<Vector> {
  /** Rows of x and y, such as a map's `coordinates`. Of longer rows, such as scores, the first two entries are drawn. */
  points: Points<Vector>;
  /** Under the x axis. */
  xTitle?: string | undefined;
  /** Beside the y axis. */
  yTitle?: string | undefined;
  /** Whether to draw axes. Default true. */
  axes?: boolean | undefined;
  /** Whether a unit of x is as long as one of y. Default true without axes, and false with them. */
  equalScale?: boolean | undefined;
  /** The left, bottom, right and top of what to show. By default, all that is drawn. */
  bounds?: readonly [number, number, number, number] | undefined;
  /** The picture's width over its height. Default 4/3. */
  aspect?: number | undefined;
  /** Whether x is a time, in milliseconds since 1970 UTC. */
  xDates?: boolean | undefined;
  /** Whether y has a logarithmic scale. */
  yLog?: boolean | undefined;
  /** If y is an angle, its period. A curve that leaves by one edge then comes back by the other. */
  yPeriod?: number | undefined;
  /** A model of x and y, or a grid, drawn as contours. */
  density?: PlotDensity<Vector> | PlotGrid | undefined;
  /** Outlines to shade, such as the band about a curve. */
  areas?: readonly Points<Vector>[] | undefined;
  /** One that would cover an earlier one is left out, until the figure is zoomed. */
  annotations?: readonly Annotation[] | undefined;
  /** Drawn under everything else. */
  image?: PlotImage | undefined;
}

const RULES: rules.Rules = {
  ...OVERLAY_RULES,
  xTitle: rules.TEXT,
  yTitle: rules.TEXT,
  axes: rules.FLAG,
  equalScale: rules.FLAG,
  bounds: rules.LIST,
  aspect: rules.between(0.05, 20),
  xDates: rules.FLAG,
  yLog: rules.FLAG,
  yPeriod: rules.between(1e-30, 1e30),
  density: rules.OBJECT,
  areas: rules.LIST,
  annotations: rules.LIST,
  image: rules.OBJECT,
};
const ANNOTATION_RULES = { at: rules.ANY, text: rules.TEXT, group: rules.INDEX };
const ANNOTATION_WIDTH = 190;
/** The room about the points, as a share of their range. A density's contours need more. */
const PADDING = 0.04;
const DENSITY_PADDING = 0.2;

interface Scatter {
  points: Float64Array;
  /** The count of entries in a row. */
  width: number;
  frame: Frame;
  marks: Marks;
  areas: Float64Array[];
  annotations: { at: Float64Array; text: string; group: number | undefined }[];
  layers: Layer[];
  period: number | undefined;
}

/** Cuts a curve where its y wraps round, which is where it steps by over half the period. */
function splitAtWraps(curve: Place[], period: number | undefined): Place[][] {
  const pieces: Place[][] = [];
  for (const [at, point] of curve.entries()) {
    const step = Math.abs(point[1] - (curve[at - 1]?.[1] ?? 0));
    if (at === 0 || (period && step > period / 2)) pieces.push([]);
    pieces.at(-1)?.push(point);
  }
  return pieces;
}

function paint(stage: Stage, plot: Scatter): Painting {
  const { theme } = stage;
  const { marks, width } = plot;
  const plane = planeOf(stage, plot.frame);
  const inner = { ...stage, box: plane.box };
  const place = ([x = 0, y = 0]: Iterable<number>): Place => [plane.x(x), plane.y(y)];
  const pairsOf = (values: Float64Array): Place[] =>
    range(values.length / width).map((row) => [
      values[row * width] as number,
      values[row * width + 1] as number,
    ]);
  const placesOf = (values: Float64Array): Float32Array =>
    placeAll(inner, values.length / width, (row, into) => {
      into[0] = plane.x(values[row * width] as number);
      into[1] = plane.y(values[row * width + 1] as number);
    });

  const places = placesOf(plot.points);
  const areas = plot.areas.map((area) =>
    path(area.length > width ? `${polyline(pairsOf(area).map(place))}Z` : "", {
      role: "area",
      fill: theme.ink,
      opacity: 0.13,
    }),
  );
  const curves = marks.lines.map((line) => {
    const pieces = splitAtWraps(pairsOf(line.values), plot.period);
    return path(pieces.map((piece) => polyline(piece.map(place))).join(""), lineStyle(stage, line));
  });
  const ovals = marks.ovals.map((oval) => {
    const [x = 0, y = 0] = oval.center;
    const [centerX, centerY] = place(oval.center);
    const projectedAxes = oval.axes.map(
      ([right = 0, up = 0]): Place => [
        plane.x(x + right) - centerX,
        plane.y(y + up) - centerY || 0,
      ],
    );
    const { major, minor, angle } = projectedEllipse(projectedAxes);
    return path(ellipse([centerX, centerY], major, minor, angle), ovalStyle(stage, oval));
  });
  const names = plot.annotations
    .filter(({ group }) => !isFaded(stage, group))
    .map(({ at, text }) => ({ text, at: place(at) }));
  const shapes: Shape[] = [
    ...plot.layers.flatMap((layer) => layer(inner, plane)),
    ...areas,
    ...rowDots(inner, places, { opacity: marks.draws.length > 0 ? 0.35 : 0.8 }),
    ...plainDots(placesOf(marks.draws), 1.1, { role: "draws", fill: theme.ink }),
    ...curves,
    ...ovals,
    ...meanMarks(
      inner,
      marks.means.map(({ point, group }) => ({ at: place(point), group })),
      places,
    ),
    ...placeNames(inner, names),
  ];
  return {
    places,
    locate: plane.locate,
    shapes: [...plane.axes, { kind: "clip", box: plane.box, shapes }],
  };
}

function boundsOf(options: ScatterOptions, drawn: Float64Array[], width: number): Bounds {
  const { bounds, image, density, yLog, yPeriod } = options;
  const [lowX, highX] = extentOfAll(drawn, 0, width);
  const [lowY, highY] = extentOfAll(drawn, 1, width);
  if (yLog && !(Math.min(lowY, bounds?.[1] ?? 1) > 0))
    fail(
      "invalid-input",
      "a logarithmic scale needs every y above 0; leave out yLog, or those rows",
    );
  if (bounds) {
    const [left = 0, bottom = 0, right = 0, top = 0] = flatten("bounds", bounds, 4);
    return boundsOfPatch("bounds", { x: [left, right], y: [bottom, top] });
  }
  const isEmpty = lowX > highX;
  if (image && isEmpty) return boundsOfPatch("image", image);
  const share = density ? DENSITY_PADDING : PADDING;
  const [left, right] = padded([lowX, highX], share);
  if (yLog) {
    const [bottom, top] = padded([Math.log(lowY), Math.log(highY) || 0], share);
    return [left, Math.exp(bottom), right, Math.exp(top)];
  }
  // Angles that span over half of their period are shown with all of it.
  const isWholeTurn = yPeriod && lowY >= 0 && highY <= yPeriod && highY - lowY > yPeriod / 2;
  const [bottom, top] = padded(isWholeTurn ? [0, yPeriod] : [lowY, highY], share);
  return [left, bottom, right, top];
}

function chartOf(options: ScatterOptions): Chart {
  const { axes: hasAxes = true, equalScale = !hasAxes, xTitle, yTitle, density, image } = options;
  const [width = 2] = rules.shapeOfPoint(options.points);
  if (width < 2) fail("invalid-input", "points: a row needs both an x and a y");
  const points = rules.readRows("points", options.points, width);
  const count = points.length / width;
  const coloring = coloringOf(options, count);
  const marks = readOverlays(options, width);
  const areas = Array.from(options.areas ?? [], (area, at) =>
    rules.readRows(`areas[${at}]`, area, width),
  );
  const drawn = [
    points,
    ...areas,
    ...marks.lines.map(({ values }) => values),
    ...marks.means.map(({ point }) => point),
  ];
  const bounds = boundsOf(options, drawn, width);
  const [left, bottom, right, top] = bounds;
  if (!bounds.every(Number.isFinite) || !Number.isFinite(right - left + top - bottom))
    fail("ill-conditioned", "the points span more than double precision holds; scale them down");
  const isWholeY = drawn.every((values) =>
    values.every((value, at) => at % width !== 1 || Number.isInteger(value)),
  );
  const plot: Scatter = {
    points,
    width,
    frame: {
      bounds,
      hasAxes,
      isEqual: equalScale,
      isLog: options.yLog,
      isDated: options.xDates,
      isWholeY,
      xTitle,
      yTitle,
    },
    marks,
    areas,
    annotations: Array.from(options.annotations ?? [], (annotation, index) => {
      const name = `annotations[${index}]`;
      rules.checkOptions(name, annotation, ANNOTATION_RULES);
      const { at, text = "", group } = annotation;
      return { at: flatten(`${name}.at`, at, 2), text: shortened(text, ANNOTATION_WIDTH), group };
    }),
    layers: [
      ...(image ? [imageLayer(image)] : []),
      ...(density ? [densityLayer(density, bounds)] : []),
    ],
    period: options.yPeriod,
  };
  return {
    name: count > 0 ? "A scatter plot" : image ? "An image" : "A line chart",
    coloring,
    aspect: options.aspect ?? 4 / 3,
    entries: [...coloring.entries, ...marks.entries(coloring.colorOf)],
    notes: [...(count > 0 ? [counted(count, "row")] : []), ...(density ? [SHARES_NOTE] : [])],
    describe(row) {
      const [x = 0, y = 0] = points.subarray(row * width);
      return `${options.xDates ? (new Date(x).toJSON() ?? x) : written(x)}, ${written(y)}`;
    },
    paint: (stage) => paint(stage, plot),
  };
}

/** Points and curves in the plane: a map of embeddings, principal scores, a trend or a trace. */
export function scatter(options: ScatterOptions): Figure<ScatterOptions> {
  return makeFigure(options, RULES, chartOf);
}
