import { fail } from "../core/errors.js";
import { flatten, type Like, type Matrix, matrixLayout, type Points } from "../core/layout.js";
import { type Chart, isFaded, type Painting, type Stage } from "./core/chart.js";
import { coloringOf } from "./core/coloring.js";
import { dotRadius, placeAll, plainDots, rowDots } from "./core/dots.js";
import { makeFigure } from "./core/figure.js";
import { nameBeside, type Taken } from "./core/names.js";
import {
  clamp,
  counted,
  extentOf,
  extentOfAll,
  range,
  roundStep,
  written,
} from "./core/numbers.js";
import * as rules from "./core/options.js";
import {
  type Line,
  lineStyle,
  type Mean,
  OVERLAY_RULES,
  type Oval,
  ovalStyle,
  projectedEllipse,
  readOverlays,
} from "./core/overlays.js";
import { ellipse, type Place, path, polyline, type Shape } from "./core/shapes.js";
import { type Bounds, padded, planeOf } from "./flat/axes.js";
import {
  consensusOf,
  inSpace,
  preshapeOf,
  principalView,
  type Rotation,
  rotated,
  rotationOnto,
} from "./flat/procrustes.js";
import type { Figure, FigureOptions, Overlays } from "./types.js";

/** Options of {@link landmarks}. */
export interface LandmarksOptions extends FigureOptions, Overlays<Matrix> {
  /** Specimens as they were measured, each with a row of x and y, or of x, y and z, for each landmark. */
  points: Points<Matrix>;
  /** The shape that the others are laid over. By default, the specimens' Procrustes mean. */
  mean?: Like<Matrix> | undefined;
  /** A tangent vector at `mean`, such as a principal direction or a slope. It is drawn as an arrow from each landmark. */
  change?: Like<Matrix> | undefined;
  /** How many times over to draw the change. By default, a round number that makes it plain to see. */
  magnification?: number | undefined;
  /** Landmarks to join by lines, counting from 0. Each entry is a chain, such as `[0, 1, 2, 0]`. */
  links?: readonly (readonly number[])[] | undefined;
}

const RULES: rules.Rules = {
  ...OVERLAY_RULES,
  mean: rules.LIST,
  change: rules.LIST,
  magnification: rules.between(-1e30, 1e30),
  links: rules.listOf(rules.listOf(rules.INDEX)),
};
/** The longest arrow is at least this share of the shape's length, and under 2.5 times that. */
const ARROW_SHARE = 0.07;
/** The length of an arrow's barbs in pixels, and their angle to its shaft in radians. */
const ARROW_HEAD = 6;
const BARB_ANGLE = 0.45;
/** With more landmarks than this, none is numbered. */
const MOST_NUMBERED = 40;
const NUMBER_STYLE = { role: "number", size: 10, isBold: false };
/** A drag across the picture's height turns a shape in space by this many radians. */
const TURN_PER_HEIGHT = 2.3;

/** Every shape is aligned with the mean, and has x, y and z for each of its `count` landmarks. */
interface AlignedShapes {
  count: number;
  isSpatial: boolean;
  specimens: Float64Array;
  draws: Float64Array;
  mean: Float64Array;
  /** Magnified. */
  change: Float64Array | undefined;
  means: Mean[];
  ovals: Oval[];
  lines: Line[];
  links: number[][];
  bounds: Bounds;
}

function arrow([fromX, fromY]: Place, [toX, toY]: Place): string {
  const angle = Math.atan2(toY - fromY, toX - fromX);
  const head = Math.min(ARROW_HEAD, Math.hypot(toX - fromX, toY - fromY) / 2);
  const barb = (side: number): Place => [
    toX - head * Math.cos(angle + side),
    toY - head * Math.sin(angle + side),
  ];
  return (
    polyline([
      [fromX, fromY],
      [toX, toY],
    ]) + polyline([barb(BARB_ANGLE), [toX, toY], barb(-BARB_ANGLE)])
  );
}

function paint(stage: Stage, plot: AlignedShapes): Painting {
  const { theme, view, coloring } = stage;
  const { count, mean, change, isSpatial } = plot;
  // A drag turns a shape in space, and does not move it.
  const still = isSpatial ? { ...stage, view: { ...view, x: 0, y: 0 } } : stage;
  const plane = planeOf(still, { bounds: plot.bounds, hasAxes: false, isEqual: true });
  const yaw = isSpatial ? TURN_PER_HEIGHT * view.x : 0;
  const pitch = isSpatial ? TURN_PER_HEIGHT * view.y : 0;
  /**
   * An orthographic view, after a rotation by `yaw` about y and then by `pitch` about x:
   *
   *     right = x cos yaw + z sin yaw,   up = y cos pitch − (z cos yaw − x sin yaw) sin pitch
   */
  function place(values: Float64Array, landmark: number): Place {
    const x = values[3 * landmark] as number;
    const y = values[3 * landmark + 1] as number;
    const z = values[3 * landmark + 2] as number;
    const depth = Math.cos(yaw) * z - Math.sin(yaw) * x;
    const up = Math.cos(pitch) * y - Math.sin(pitch) * depth;
    return [plane.x(Math.cos(yaw) * x + Math.sin(yaw) * z), plane.y(up)];
  }
  const placesOf = (values: Float64Array): Float32Array =>
    placeAll(stage, values.length / 3, (landmark, into) => {
      [into[0], into[1]] = place(values, landmark);
    });
  const wire = (shape: Float64Array): string =>
    plot.links.map((chain) => polyline(chain.map((landmark) => place(shape, landmark)))).join("");
  const perLandmark = (draw: (landmark: number) => string): string =>
    range(count).map(draw).join("");
  const plus = (shape: Float64Array, step: Float64Array): Float64Array =>
    shape.map((entry, at) => entry + (step[at] as number));

  const places = placesOf(plot.specimens);
  const groupMeans = plot.means
    .filter(({ group }) => !isFaded(stage, group))
    .flatMap(({ point, group }) => [
      path(wire(point), { role: "links", stroke: coloring.colorOf(group), width: 1.4 }),
      ...plainDots(placesOf(point), 4, {
        role: "mean",
        fill: coloring.colorOf(group),
        stroke: theme.ink,
      }),
    ]);
  const ovals = plot.ovals.map((oval) => {
    const ends = oval.axes.map((axis) => plus(oval.center, axis));
    const outline = (landmark: number): string => {
      const [x, y] = place(oval.center, landmark);
      const projectedAxes = ends
        .map((end) => place(end, landmark))
        .map(([endX, endY]): Place => [endX - x, endY - y]);
      const { major, minor, angle } = projectedEllipse(projectedAxes);
      return ellipse([x, y], major, minor, angle);
    };
    return path(perLandmark(outline), ovalStyle(stage, oval));
  });
  const tracks = plot.lines.map((line) => {
    const steps = range(line.values.length / 3 / count);
    return path(
      perLandmark((landmark) =>
        polyline(steps.map((step) => place(line.values, step * count + landmark))),
      ),
      lineStyle(stage, line),
    );
  });
  const changed = change && plus(mean, change);
  const arrows: Shape[] = changed
    ? [
        path(wire(changed), { role: "links", stroke: theme.muted, dashes: [4, 3] }),
        path(
          perLandmark((landmark) => arrow(place(mean, landmark), place(changed, landmark))),
          { role: "change", stroke: theme.ink, width: 1.6 },
        ),
      ]
    : [];
  const numbered = range(count <= MOST_NUMBERED ? count : 0);
  const taken: Taken[] = numbered.flatMap((landmark) =>
    [mean, changed ?? mean].map((shape) => ({ at: place(shape, landmark), halfWidth: 0 })),
  );
  const numbers = numbered.flatMap((landmark) =>
    nameBeside(stage, `${landmark + 1}`, place(mean, landmark), places, taken, NUMBER_STYLE),
  );
  const hasGroups = plot.means.length > 0;
  return {
    places,
    marksPerRow: count,
    shapes: [
      ...rowDots(stage, places, {
        marksPerRow: count,
        opacity: 0.5,
        radius: Math.min(2, dotRadius(places.length / 2, view.zoom)),
      }),
      ...plainDots(placesOf(plot.draws), 0.8, { role: "draws", fill: theme.ink }),
      ...(hasGroups
        ? groupMeans
        : [path(wire(mean), { role: "links", stroke: theme.ink, width: 1.2 })]),
      ...tracks,
      ...ovals,
      ...arrows,
      ...(hasGroups
        ? []
        : plainDots(placesOf(mean), 3, { role: "mean", fill: theme.ink, stroke: theme.surface })),
      ...numbers,
    ],
  };
}

/** The count of landmarks and of coordinates, as the first specimen or else the mean has them. */
function sizeOfShapes({ points, mean }: LandmarksOptions): [count: number, dimensions: number] {
  const given = rules.shapeOfPoint(points);
  const [count = 0, dimensions = 0] = given.length > 0 ? given : rules.shapeOfPoint([mean]);
  if (count < 2 || count > 100_000 || (dimensions !== 2 && dimensions !== 3))
    fail(
      "invalid-input",
      "points must be specimens, each a list of landmarks with 2 or 3 coordinates",
    );
  return [count, dimensions];
}

/** The round number at or above ARROW_SHARE · 2 max ‖meanᵢ‖ / max ‖changeᵢ‖, over the landmarks i. */
function magnificationFor(change: Float64Array, mean: Float64Array): number {
  function longest(values: Float64Array): number {
    const lengths = range(values.length / 3).map((landmark) =>
      Math.hypot(...values.subarray(3 * landmark, 3 * landmark + 3)),
    );
    const [, most] = extentOf(lengths);
    return most;
  }
  const wanted = (ARROW_SHARE * 2 * longest(mean)) / longest(change);
  return Number.isFinite(wanted) ? roundStep(wanted) : 1;
}

function boundsOf(all: Float64Array[]): Bounds {
  const along = (axis: number): [number, number] => padded(extentOfAll(all, axis, 3), 0.03);
  const [left, right] = along(0);
  const [bottom, top] = along(1);
  // Room for the landmarks' numbers, on the short side too.
  const room = 0.05 * Math.max(right - left, top - bottom);
  return [left - room, bottom - room, right + room, top + room];
}

function chartOf(options: LandmarksOptions): Chart {
  const [count, dimensions] = sizeOfShapes(options);
  const layout = matrixLayout(count, dimensions);
  const split = (values: Float64Array): Float64Array[] =>
    range(values.length / count / dimensions).map((row) =>
      inSpace(
        values.subarray(row * count * dimensions, (row + 1) * count * dimensions),
        dimensions,
      ),
    );
  const specimens = split(rules.readRows("points", options.points, layout)).map((shape, row) =>
    preshapeOf(`points: row ${row}`, shape),
  );
  if (options.change && !options.mean)
    fail(
      "invalid-option",
      "options.change needs options.mean, the shape that it is a tangent vector at",
    );
  const given = options.mean
    ? inSpace(flatten("mean", options.mean, layout), dimensions)
    : consensusOf(specimens, dimensions);
  const preshape = preshapeOf("mean", given);
  const mean = dimensions === 3 ? rotated(preshape, principalView(preshape)) : preshape;

  /** A shape aligned with the mean. Its tangent vectors need only the rotation, and no scaling. */
  function aligned(shape: Float64Array): { point: Float64Array; rotation: Rotation } {
    const unit = preshapeOf("a shape", shape);
    const rotation = rotationOnto(unit, mean, dimensions);
    return { point: rotated(unit, rotation), rotation };
  }
  function allAligned(shapes: Float64Array[]): Float64Array {
    const values = new Float64Array(3 * count * shapes.length);
    for (const [row, shape] of shapes.entries()) values.set(aligned(shape).point, 3 * count * row);
    return values;
  }
  const tangent =
    options.change &&
    rotated(
      inSpace(flatten("change", options.change, layout), dimensions),
      aligned(given).rotation,
    );
  const { magnification = tangent ? magnificationFor(tangent, mean) : 1 } = options;
  const change = tangent?.map((entry) => magnification * entry);
  const links = (options.links ?? []).map((chain) => Array.from(chain));
  const missing = links.flat().find((landmark) => landmark >= count);
  if (missing !== undefined)
    fail(
      "invalid-option",
      `options.links has ${missing}, but the landmarks are numbered 0 to ${count - 1}`,
    );
  const marks = readOverlays(options, layout);
  const alignedSpecimens = allAligned(specimens);
  const coloring = coloringOf(options, specimens.length);
  const lines = marks.lines.map((line) => ({ ...line, values: allAligned(split(line.values)) }));
  const plot: AlignedShapes = {
    count,
    isSpatial: dimensions === 3,
    specimens: alignedSpecimens,
    draws: allAligned(split(marks.draws)),
    mean,
    change,
    // A lone region is that of the mean, which has its own marks.
    means:
      marks.means.length > 1 || options.means
        ? marks.means.map(({ point, group }) => ({
            group,
            point: aligned(inSpace(point, dimensions)).point,
          }))
        : [],
    ovals: marks.ovals.map((oval) => {
      const { point, rotation } = aligned(inSpace(oval.center, dimensions));
      return {
        ...oval,
        center: point,
        axes: oval.axes.map((axis) => rotated(inSpace(axis, dimensions), rotation)),
      };
    }),
    lines,
    links,
    bounds: boundsOf([
      alignedSpecimens,
      mean,
      mean.map((entry, at) => entry + (change?.[at] ?? 0)),
      ...lines.map(({ values }) => values),
    ]),
  };
  const [left, bottom, right, top] = plot.bounds;
  return {
    name: "Landmarks, with position, size and turn taken out",
    coloring,
    aspect: plot.isSpatial ? 4 / 3 : clamp((right - left) / (top - bottom), 1, 2.5),
    isTurnable: plot.isSpatial,
    entries: [...coloring.entries, ...marks.entries(coloring.colorOf)],
    notes: [
      `${counted(specimens.length, "specimen")} of ${counted(count, "landmark")}`,
      ...(change ? [`Arrows: the change × ${written(magnification)}`] : []),
    ],
    describe: () => "",
    paint: (stage) => paint(stage, plot),
  };
}

/** Specimens laid over their mean shape, with its change along a direction. Shapes in space can be turned. */
export function landmarks(options: LandmarksOptions): Figure<LandmarksOptions> {
  return makeFigure(options, RULES, chartOf);
}
