import { flatten, type Like, type Matrix, type Points, type Vector } from "../core/layout.js";
import { type Chart, isFaded, type Painting, type Stage } from "./core/chart.js";
import { type Coloring, coloringOf } from "./core/coloring.js";
import { SHARES_NOTE } from "./core/contours.js";
import { placeAll, plainDots, rowDots } from "./core/dots.js";
import { makeFigure } from "./core/figure.js";
import { meanMarks } from "./core/names.js";
import { clamp, counted, range, written } from "./core/numbers.js";
import * as rules from "./core/options.js";
import { lineStyle, type Marks, OVERLAY_RULES, ovalStyle, readOverlays } from "./core/overlays.js";
import { dot, type Place, path, polyline, type Shape, text } from "./core/shapes.js";
import { type Contours, capContours } from "./sphere/density.js";
import { AXIS_NAMES, byAxis, layoutOf, tipsOf } from "./sphere/frames.js";
import { landMasses } from "./sphere/land.js";
import {
  type Framing,
  graticuleOf,
  MAP_ASPECT,
  type Projection,
  projectionOf,
} from "./sphere/projections.js";
import {
  alongGeodesics,
  combine,
  inner,
  longitudeLatitude,
  normalize,
  outlineOf,
  type Triple,
  tripleAt,
  triplesOf,
  unit,
} from "./sphere/vectors.js";
import type { Figure, FigureOptions, Overlays, PlotDensity } from "./types.js";

/** Options of {@link globe}. */
export interface GlobeOptions extends FigureOptions, Overlays<Vector | Matrix> {
  /** Vectors in space, as `fromLatLon` gives them. Or rotation matrices or other frames, each drawn as the tips of its columns. */
  points: Points<Vector | Matrix>;
  /** Whether to draw coastlines, and name points by latitude and longitude. */
  earth?: boolean | undefined;
  /** Whether v and −v are one point. */
  axial?: boolean | undefined;
  /** By default, points that fit on one side get a globe, zoomed to hold them, and others the whole map. */
  projection?: "orthographic" | "equal-earth" | undefined;
  /** The vector in the middle of the picture. By default, that of the points' sum. */
  center?: Like<Vector> | undefined;
  /** A model of vectors, drawn as contours. */
  density?: PlotDensity<Vector> | undefined;
}

const RULES: rules.Rules = {
  ...OVERLAY_RULES,
  earth: rules.FLAG,
  axial: rules.FLAG,
  projection: rules.oneOf("orthographic", "equal-earth"),
  center: rules.LIST,
  density: rules.MODEL,
};
/** Points whose cosine to the centre is less are too near the edge of a globe to be read. */
const LEAST_COSINE = 0.1;
/** The share of the picture that the points are zoomed to fill. */
const FILLING = 0.85;
/** The greatest zoom at which a picture opens, for places that are only metres apart. */
const MOST_HOME_ZOOM = 20_000;
/** In radians. Points that are all this near to their centre are one place, and are not zoomed to. */
const LEAST_SPREAD = 1e-7;
/** Beyond this zoom the coastlines are too coarse. */
const MOST_ZOOM_FOR_LAND = 40;
/** Beyond this zoom the points on the far side would pass for detail of the near side. */
const MOST_ZOOM_FOR_FAR_SIDE = 1.5;
/** A frame is seen from this many degrees above its diagonal, so that its axes do not look alike. */
const FRAME_TILT = 12;

interface Globe {
  /** Unit vectors: the points, or each frame's axes in turn. */
  tips: Float64Array;
  /** The count of axes in a frame. Absent for plain vectors. */
  axes: number | undefined;
  /** Present if the tips are coloured by their axis. */
  tipColoring: Coloring | undefined;
  marks: Marks;
  contours: Contours;
  home: Framing;
  isEarth: boolean;
  isAxial: boolean;
}

/** Σ xᵢ. Each axis is first given the sign that puts it on the side of the first one. */
function resultantOf(tips: Float64Array, isAxial: boolean): number[] {
  const first = tripleAt(tips);
  const sum = [0, 0, 0];
  for (let at = 0; at < tips.length; at += 3) {
    const sign = isAxial && inner(first, tripleAt(tips, at / 3)) < 0 ? -1 : 1;
    for (let axis = 0; axis < 3; axis++)
      sum[axis] = Number(sum[axis]) + sign * Number(tips[at + axis]);
  }
  return sum;
}

/**
 * The view at which the figure opens. `angle` is that from `center` to the furthest point, which a
 * globe shows at sin(angle) of its radius. So the zoom is `FILLING` / sin(angle).
 */
function frameAround(
  tips: Float64Array,
  options: GlobeOptions,
  isFrames: boolean,
): Framing & { center: Triple; angle: number } {
  const isAxial = options.axial ?? false;
  const toward = options.center ? flatten("center", options.center, 3) : resultantOf(tips, isAxial);
  const center = unit(tripleAt(toward));
  let leastCosine = tips.length > 0 ? 1 : -1;
  for (let tip = 0; 3 * tip < tips.length; tip++) {
    const cosine = inner(center, tripleAt(tips, tip));
    leastCosine = Math.min(leastCosine, isAxial ? Math.abs(cosine) : cosine);
  }
  const isSpread = leastCosine < LEAST_COSINE;
  const usualProjection = isSpread && !isFrames && !isAxial ? "equal-earth" : "orthographic";
  const isWhole = (options.projection ?? usualProjection) === "equal-earth";
  const [longitude, latitude] = longitudeLatitude(center);
  const angle = Math.acos(leastCosine);
  const isZoomed = !isWhole && !isSpread && !isFrames && angle > LEAST_SPREAD;
  return {
    isWhole,
    longitude,
    latitude: isWhole ? 0 : latitude + (isFrames && !options.center ? FRAME_TILT : 0),
    zoom: isZoomed ? clamp(FILLING / Math.sin(angle), 1, MOST_HOME_ZOOM) : 1,
    center,
    angle,
  };
}

function backdrop({ theme, box }: Stage, projection: Projection, isEarth: boolean): Shape[] {
  const { step, lines } = graticuleOf(projection);
  const { trace, zoom, longitude, latitude } = projection;
  const hasLand = isEarth && zoom < MOST_ZOOM_FOR_LAND;
  const digits = Math.max(0, Math.ceil(-Math.log10(step)) + 1);
  const wrappedLongitude = (((longitude % 360) + 540) % 360) - 180;
  const middle = placeName([wrappedLongitude, latitude], digits);
  const caption = text(
    `Centre ${middle}, lines every ${step}°`,
    [box.left + 4, box.top + box.height - 8],
    {
      role: "note",
      anchor: "start",
      fill: theme.muted,
      stroke: theme.surface,
    },
  );
  return [
    path(trace({ type: "Sphere" }), { role: "sphere", fill: theme.sunken, stroke: theme.line }),
    ...(hasLand ? landMasses : []).map(
      (mass): Shape => ({
        kind: "later",
        make: () => [path(trace(mass()), { role: "land", fill: theme.line, opacity: 0.8 })],
      }),
    ),
    path(trace(lines), { role: "grid", stroke: theme.line, width: 0.6 }),
    ...(zoom > MOST_ZOOM_FOR_FAR_SIDE ? [caption] : []),
  ];
}

/** Such as "46.5° N 7.9° E". */
function placeName([longitude, latitude]: Place, digits: number): string {
  const part = (degrees: number, sides: string): string =>
    `${Math.abs(degrees).toFixed(digits)}° ${sides[Number(degrees < 0)]}`;
  return `${part(latitude, "NS")} ${part(longitude, "EW")}`;
}

/** A line from the centre to the tip of each axis of each mean. */
function spokes(stage: Stage, { marks, axes = 1 }: Globe, { place }: Projection): Shape[] {
  const { theme, coloring } = stage;
  const shown = marks.means.filter(({ group }) => !isFaded(stage, group));
  return shown.flatMap(({ point, group }, order) =>
    triplesOf(tipsOf(point, axes)).flatMap((tip, axis) => {
      const along = (length: number): Place => {
        const at: [number, number] = [0, 0];
        place(...combine(tip, length), at);
        return at;
      };
      const color = marks.means.length > 1 ? coloring.colorOf(group) : theme.ink;
      const opacity = place(...tip, [0, 0]) < 0 ? 0.35 : 1;
      // Later spokes are thinner, so that those which coincide all show.
      const width = clamp(1.5 * (shown.length - order), 1.5, 5);
      const name = text(`${AXIS_NAMES[axis]}`, along(1.1), {
        role: "name",
        fill: theme.ink,
        stroke: theme.surface,
        isBold: true,
      });
      return [
        path(polyline([along(0), along(1)]), {
          role: "spoke",
          stroke: color,
          width: shown.length > 3 ? 1.5 : width,
          opacity,
        }),
        dot(along(1), 3.5, { role: "mean", fill: color, stroke: theme.ink, opacity }),
        ...(order === 0 || shown.length > 3 ? [name] : []),
      ];
    }),
  );
}

function paint(stage: Stage, plot: Globe): Painting {
  const { theme } = stage;
  const { tips, marks, isAxial, axes = 1, tipColoring } = plot;
  // In pixels. A frame needs room for the names of its axes.
  const margin = plot.axes ? 22 : 3;
  const projection = projectionOf(stage, plot.home, margin);

  /** `side` is 1 for the near side, and −1 for the far. An axis is shown by its near end. */
  const placesOf = (values: ArrayLike<number>, side = 1): Float32Array =>
    placeAll(stage, values.length / 3, (tip, into) => {
      const x = values[3 * tip] as number;
      const y = values[3 * tip + 1] as number;
      const z = values[3 * tip + 2] as number;
      let depth = projection.place(x, y, z, into);
      if (isAxial && depth < 0) depth = projection.place(-x, -y, -z, into);
      if (side * depth < 0) into[0] = Number.NaN;
    });
  /** Path data for a curve, and for axes its antipodal copy too. */
  const traced = (line: Triple[]): string =>
    (isAxial ? [1, -1] : [1])
      .map((sign) => line.map((point) => longitudeLatitude(combine(point, sign))))
      .map((coordinates) => projection.trace({ type: "LineString", coordinates }))
      .join("");
  const tipAt = (values: Float64Array, axis: number): Triple =>
    tripleAt(tipsOf(values, axes), axis);
  const dots = (places: Float32Array, opacity: number): Shape[] =>
    tipColoring
      ? rowDots({ ...stage, coloring: tipColoring }, places, { opacity })
      : rowDots(stage, places, { opacity, marksPerRow: axes });

  const places = placesOf(tips);
  const showsFarSide = !projection.isWhole && !isAxial && projection.zoom < MOST_ZOOM_FOR_FAR_SIDE;
  const contours = plot.contours.map((rings) =>
    path(rings().map(traced).join(""), { role: "contour", stroke: theme.accent, width: 0.9 }),
  );
  const curves = marks.lines.map((line) => {
    const all = triplesOf(tipsOf(line.values, axes));
    const tracks = range(axes).map((axis) => all.filter((_, tip) => tip % axes === axis));
    return path(
      tracks.map((track) => traced(alongGeodesics(track, isAxial))).join(""),
      lineStyle(stage, line),
    );
  });
  const ovals = marks.ovals.map((oval) => {
    const outlines = range(axes).map((axis) =>
      outlineOf(
        tipAt(oval.center, axis),
        oval.axes.map((tangent) => tipAt(tangent, axis)),
        oval.radius,
      ),
    );
    return path(outlines.map(traced).join(""), ovalStyle(stage, oval));
  });
  const means = marks.means.flatMap(({ point, group }) => {
    const [x = Number.NaN, y = 0] = placesOf(unit(tripleAt(point)));
    return Number.isNaN(x) ? [] : { at: [x, y] as Place, group };
  });
  return {
    places,
    marksPerRow: axes,
    shapes: [
      ...backdrop(stage, projection, plot.isEarth),
      ...(showsFarSide
        ? dots(placesOf(tips, -1), 0.12).map((shape) => ({ ...shape, role: "rows far" }))
        : []),
      ...contours,
      ...dots(places, marks.draws.length > 0 ? 0.3 : 0.85),
      ...plainDots(placesOf(tipsOf(marks.draws, axes)), 0.9, { role: "draws", fill: theme.ink }),
      ...curves,
      ...ovals,
      ...(plot.axes
        ? spokes(stage, plot, projection)
        : meanMarks(stage, means, places, marks.means.length)),
    ],
  };
}

function chartOf(options: GlobeOptions): Chart {
  const { layout, axes } = layoutOf(options.points, options.means);
  const perRow = axes ?? 1;
  const values = rules.readRows("points", options.points, layout);
  const tips = normalize("points", tipsOf(values, perRow), perRow);
  const count = tips.length / 3 / perRow;
  const coloring = coloringOf(options, count);
  const { center, angle, ...home } = frameAround(tips, options, Boolean(axes));
  const plot: Globe = {
    tips,
    axes,
    tipColoring: axes && !options.labels && !options.values ? byAxis(coloring, axes) : undefined,
    marks: readOverlays(options, layout),
    // A density reaches well beyond its points.
    contours: options.density ? capContours(options.density, center, 2 * angle || Math.PI) : [],
    home,
    isEarth: options.earth ?? false,
    isAxial: options.axial ?? false,
  };
  const noun = axes ? "frame" : plot.isEarth ? "place" : "point";
  return {
    name: home.isWhole ? "An equal-area map of the whole sphere" : "A globe",
    coloring,
    aspect: home.isWhole ? MAP_ASPECT : 1,
    isTurnable: true,
    entries: [...(plot.tipColoring ?? coloring).entries, ...plot.marks.entries(coloring.colorOf)],
    notes: [
      counted(count, noun),
      ...(axes ? ["A dot is the tip of an axis"] : home.isWhole ? ["Equal area"] : []),
      ...(options.density ? [SHARES_NOTE] : []),
    ],
    describe(row) {
      const point = tripleAt(tips, row);
      if (plot.isEarth) return placeName(longitudeLatitude(point), 4);
      return axes ? "" : point.map((entry) => written(entry, 3)).join(", ");
    },
    paint: (stage) => paint(stage, plot),
  };
}

/** Places, directions or rotations, on a globe that can be turned or on a map of the whole sphere. */
export function globe(options: GlobeOptions): Figure<GlobeOptions> {
  return makeFigure(options, RULES, chartOf);
}
