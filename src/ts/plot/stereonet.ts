import type { Points, Vector } from "../core/layout.js";
import { type Chart, isFaded, type Painting, type Stage } from "./core/chart.js";
import { coloringOf, type LegendEntry } from "./core/coloring.js";
import { SHARES_NOTE } from "./core/contours.js";
import { FADED_OPACITY, placeAll, plainDots, rowDots } from "./core/dots.js";
import { makeFigure } from "./core/figure.js";
import { meanMarks } from "./core/names.js";
import { counted, written } from "./core/numbers.js";
import * as rules from "./core/options.js";
import { lineStyle, type Marks, OVERLAY_RULES, ovalStyle, readOverlays } from "./core/overlays.js";
import { type Place, path, polyline, type Shape, type Style } from "./core/shapes.js";
import { type Contours, kambContours, netContours } from "./sphere/density.js";
import { type Net, netOf } from "./sphere/net.js";
import {
  alongGeodesics,
  DEGREE,
  greatCircle,
  normalize,
  outlineOfOval,
  type Triple,
  tripleAt,
  triplesOf,
  unit,
} from "./sphere/vectors.js";
import type { Figure, FigureOptions, Overlays, PlotDensity } from "./types.js";

/** Options of {@link stereonet}. */
export interface StereonetOptions extends FigureOptions, Overlays<Vector> {
  /** Vectors of north, east and down, as `fromDip`, `fromStrikeDip` and `fromDecInc` give them. */
  points: Points<Vector>;
  /**
   * What a vector stands for. A direction in the other hemisphere is an open mark. A line is the same
   * as its opposite. So is the pole of a plane, and a mean plane gets its great circle. Default "directions".
   */
  kind?: "directions" | "lines" | "planes" | undefined;
  /** Schmidt's net or Wulff's. Default "equal-area". */
  projection?: "equal-area" | "equal-angle" | undefined;
  /** Default "lower". */
  hemisphere?: "lower" | "upper" | undefined;
  /** Whether each point also gets the great circle that it is the pole of. Default true for up to 30 planes. */
  greatCircles?: boolean | undefined;
  /** The poles of further great circles, such as a fold's axis. */
  planes?: Points<Vector> | undefined;
  /** `true` for Kamb's contours of the points, or a model for its own. Default true for over 30 lines or planes. */
  density?: boolean | PlotDensity<Vector> | undefined;
  /** Whether to draw the net's lines. Default true. */
  grid?: boolean | undefined;
}

const RULES: rules.Rules = {
  ...OVERLAY_RULES,
  kind: rules.oneOf("directions", "lines", "planes"),
  projection: rules.oneOf("equal-area", "equal-angle"),
  hemisphere: rules.oneOf("lower", "upper"),
  greatCircles: rules.FLAG,
  planes: rules.OBJECT,
  density: rules.either(rules.FLAG, rules.MODEL),
  grid: rules.FLAG,
};
/** Up to here great circles can be told apart, and beyond it contours mean something. */
const FEW_POINTS = 30;
const FAR_DASHES = [3, 3];
/** Each contour is filled over those below it. */
const BAND_OPACITY = 0.075;

interface Stereonet {
  /** Here and below, the third entry is toward the hemisphere that is shown. */
  points: Float64Array;
  poles: Triple[];
  /** From north, east and down to those coordinates. It is its own inverse. */
  inHemisphere(vector: Triple): Triple;
  marks: Marks;
  contours: Contours;
  kind: NonNullable<StereonetOptions["kind"]>;
  isEqualArea: boolean;
  hasGreatCircles: boolean;
  hasGrid: boolean;
}

function contourShapes({ theme }: Stage, net: Net, contours: Contours): Shape[] {
  const place = ([north, east, toward]: Triple): Place =>
    net.place(north, east, Math.max(0, toward));
  const shapesOf = (rings: Triple[][]): Shape[] => {
    const data = rings.map((ring) => `${polyline(ring.map(place))}Z`).join("");
    return [
      path(data, { role: "density", fill: theme.ink, opacity: BAND_OPACITY }),
      path(data, { role: "contour", stroke: theme.muted, width: 0.6, opacity: 0.7 }),
    ];
  };
  return contours.map((rings) => ({ kind: "later", make: () => shapesOf(rings()) }));
}

/** k bands of opacity α over one another have the opacity 1 − (1 − α)ᵏ. */
function contourLegend(levels: number[]): LegendEntry[] {
  return levels.map((level, below) => ({
    name: `${level}σ`,
    color: undefined,
    opacity: 1 - (1 - BAND_OPACITY) ** (below + 1),
    mark: "box",
  }));
}

function paint(stage: Stage, plot: Stereonet): Painting {
  const { theme, coloring } = stage;
  const { points, marks, inHemisphere, kind } = plot;
  const isAxial = kind !== "directions";
  const net = netOf(stage, plot.isEqualArea, isAxial);

  function curve(line: Triple[], style: Style): Shape[] {
    const { near, far } = net.trace(line.map(inHemisphere));
    return isAxial
      ? [path(near + far, style)]
      : [path(near, style), path(far, { ...style, dashes: FAR_DASHES })];
  }
  const plane = (pole: Triple, style: Style): Shape =>
    path(net.trace(greatCircle(pole)).near, { role: "plane", ...style });
  const placesOf = (values: Float64Array): Float32Array =>
    placeAll(stage, values.length / 3, (point, into) => {
      [into[0], into[1]] = net.place(...tripleAt(values, point));
    });

  const places = placesOf(points);
  const rowCircles = (plot.hasGreatCircles ? triplesOf(points) : []).map((pole, row) =>
    plane(pole, {
      stroke: coloring.colorOfShade(coloring.shades[row] as number) ?? theme.muted,
      width: 0.9,
      opacity: isFaded(stage, coloring.groups[row]) ? FADED_OPACITY : 0.7,
    }),
  );
  const means = marks.means.map(({ point, group }) => ({
    pole: inHemisphere(unit(tripleAt(point))),
    group,
  }));
  const meanCircles = (kind === "planes" ? means : [])
    .filter(({ group }) => !isFaded(stage, group))
    .map(({ pole, group }) =>
      plane(pole, { stroke: means.length > 1 ? coloring.colorOf(group) : theme.ink, width: 2 }),
    );
  const draws = Float64Array.from(triplesOf(marks.draws).flatMap(inHemisphere));
  return {
    places,
    shapes: [
      ...(plot.hasGrid ? [net.grid] : []),
      ...contourShapes(stage, net, plot.contours),
      ...rowCircles,
      ...net.rim,
      ...rowDots(stage, places, {
        isOpen: (row) => !isAxial && (points[3 * row + 2] as number) < 0,
      }),
      ...plainDots(placesOf(draws), 0.8, { role: "draws", fill: theme.ink }),
      ...meanCircles,
      ...plot.poles.map((pole) => plane(pole, { stroke: theme.ink, width: 1.4, dashes: [7, 4] })),
      ...marks.lines.flatMap((line) =>
        curve(alongGeodesics(triplesOf(line.values), isAxial), lineStyle(stage, line)),
      ),
      ...marks.ovals.flatMap((oval) => curve(outlineOfOval(oval), ovalStyle(stage, oval))),
      ...meanMarks(
        stage,
        means.map(({ pole, group }) => ({
          at: net.place(...pole),
          group,
          isOpen: !isAxial && pole[2] < 0,
        })),
        places,
      ),
    ],
  };
}

/**
 * A vector in the field's terms: trend = atan2(east, north), and plunge = atan2(down, √(north² + east²)).
 * The plane with that pole dips by 90° − plunge, toward trend + 180°.
 */
function describeVector([north, east, down]: Triple, kind: Stereonet["kind"]): string {
  const sign = kind !== "directions" && down < 0 ? -1 : 1;
  const degrees = (angle: number): string => `${written(Math.round(10 * angle) / 10)}°`;
  const trend = Math.atan2(sign * east, sign * north) / DEGREE + 360;
  const plunge = Math.atan2(sign * down, Math.hypot(north, east)) / DEGREE;
  if (kind === "planes")
    return `dip ${degrees(90 - plunge)} toward ${degrees((trend + 180) % 360)}`;
  const [first, second] = kind === "lines" ? ["trend", "plunge"] : ["declination", "inclination"];
  return `${first} ${degrees(trend % 360)}, ${second} ${degrees(plunge)}`;
}

/** Where each point is drawn, as a vector in the hemisphere that is shown. */
function folded(points: Float64Array, isAxial: boolean): Float64Array {
  return points.map((entry, at) => {
    const axis = at % 3;
    const isFar = (points[at - axis + 2] as number) < 0;
    // An axis is replaced by its other end, and a direction is reflected in the horizontal.
    return isFar && (isAxial || axis === 2) ? -entry : entry;
  });
}

function chartOf(options: StereonetOptions): Chart {
  const { kind = "directions", projection = "equal-area", hemisphere = "lower" } = options;
  const isAxial = kind !== "directions";
  const toward = hemisphere === "lower" ? 1 : -1;
  const inHemisphere = ([north, east, down]: Triple): Triple => [north, east, toward * down];
  const points = normalize("points", rules.readRows("points", options.points, 3));
  for (let at = 2; at < points.length; at += 3) points[at] = toward * (points[at] as number);
  const count = points.length / 3;
  const { density = isAxial && count > FEW_POINTS } = options;
  const kamb =
    density === true && count > 0 ? kambContours(folded(points, isAxial), isAxial) : undefined;
  const coloring = coloringOf(options, count);
  const poles = normalize("planes", rules.readRows("planes", options.planes ?? [], 3));
  const plot: Stereonet = {
    points,
    poles: triplesOf(poles).map(inHemisphere),
    inHemisphere,
    marks: readOverlays(options, 3),
    contours:
      typeof density === "object" ? netContours(density, inHemisphere) : (kamb?.contours ?? []),
    kind,
    isEqualArea: projection === "equal-area",
    hasGreatCircles: options.greatCircles ?? (kind === "planes" && count <= FEW_POINTS),
    hasGrid: options.grid ?? true,
  };
  const sides = hemisphere === "lower" ? "Filled: down. Open: up" : "Filled: up. Open: down";
  const contourNote = kamb
    ? `Kamb contours from ${kamb.levels[0]}σ, every ${kamb.interval}σ`
    : SHARES_NOTE;
  return {
    name: "A stereonet",
    coloring,
    aspect: 1,
    entries: [
      ...coloring.entries,
      ...plot.marks.entries(coloring.colorOf),
      ...contourLegend(kamb?.levels ?? []),
    ],
    notes: [
      counted(count, { directions: "direction", lines: "line", planes: "pole" }[kind]),
      `${plot.isEqualArea ? "Equal area" : "Equal angle"}${isAxial ? `, ${hemisphere} hemisphere` : ""}`,
      ...(isAxial ? [] : [sides]),
      ...(plot.contours.length > 0 ? [contourNote] : []),
    ],
    describe: (row) => describeVector(inHemisphere(tripleAt(points, row)), kind),
    paint: (stage) => paint(stage, plot),
  };
}

/** A stereonet of directions, lines or the poles of planes, with north at the top. */
export function stereonet(options: StereonetOptions): Figure<StereonetOptions> {
  return makeFigure(options, RULES, chartOf);
}
