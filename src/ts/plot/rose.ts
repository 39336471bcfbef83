import { fail } from "../core/errors.js";
import type { Points } from "../core/layout.js";
import { type Dial, dialOf, type Face, faceOf, TURN } from "./circle/dial.js";
import {
  CALM,
  classifySpeeds,
  countPetals,
  naturalPetalCount,
  type Petals,
} from "./circle/petals.js";
import {
  type Chart,
  centerOf,
  isFaded,
  type Painting,
  type Part,
  type Stage,
} from "./core/chart.js";
import { coloringOf, type LegendEntry } from "./core/coloring.js";
import { FADED_OPACITY, placeAll, plainDots, rowDots } from "./core/dots.js";
import { makeFigure } from "./core/figure.js";
import { nameOfMean, placeNames } from "./core/names.js";
import { counted, extentOf, range, roundStep, written } from "./core/numbers.js";
import * as rules from "./core/options.js";
import { type Marks, readOverlays } from "./core/overlays.js";
import {
  dot,
  type Place,
  path,
  polyline,
  type Shape,
  TEXT_SIZE,
  text,
  widthOf,
} from "./core/shapes.js";
import type { Figure, FigureOptions, Overlays, PlotDensity } from "./types.js";

/** Options of {@link rose}. */
export interface RoseOptions extends FigureOptions, Omit<Overlays<number>, "curves"> {
  /** Angles, bearings or times of day. */
  points: Points<number>;
  /** A full turn in their unit. By default 360, or 2π if no angle is larger than that. */
  period?: number | undefined;
  /**
   * "compass" and "clock" go clockwise from the top, and "radians" anticlockwise from the right. By
   * default a period of 360 has a compass, one of 2π has radians, and any other a clock.
   */
  dial?: "compass" | "clock" | "radians" | undefined;
  /** Whether angles half a turn apart are the same, as strikes are. Each then has two petals. */
  axial?: boolean | undefined;
  /** Petals in a full turn. By default there is one for each direction of a record that is rounded. */
  bins?: number | undefined;
  /** A speed for each angle, to stack the petals by. Rows with a speed of 0 are calms. */
  speeds?: ArrayLike<number> | undefined;
  /** The lower edge of each class of speed. Rows below the first are calms too. */
  speedBins?: ArrayLike<number> | undefined;
  /** The count of further calms, which are not among the points. */
  calms?: number | undefined;
  /** What is in proportion to a petal's count. Default "area", or with speeds "length", as is usual for wind. */
  scale?: "area" | "length" | undefined;
  /** Drawn as the count that it expects in a petal. */
  density?: PlotDensity<number> | undefined;
}

const RULES: rules.Rules = {
  means: rules.LIST,
  regions: rules.OBJECT,
  components: rules.LIST,
  draws: rules.OBJECT,
  period: rules.between(1e-30, 1e30),
  dial: rules.oneOf("compass", "clock", "radians"),
  axial: rules.FLAG,
  bins: rules.between(2, 720, "whole number"),
  speeds: rules.LIST,
  speedBins: rules.listOf(rules.FINITE),
  calms: rules.INDEX,
  scale: rules.oneOf("area", "length"),
  density: rules.MODEL,
};
/** How far beyond the rim each thing stands, in pixels. Groups' regions take turns in the lanes. */
const BEYOND = { rows: 4, draws: 8, lanes: [10, 14, 18], dial: 21 };
/** The calms' disc, as a share of the radius. */
const CALM_SHARE = 0.14;
/** More dots than this on the rim would be one ring. */
const MOST_ON_RIM = 400;
/** Below this many rows, 36 petals would hold too few each. */
const FEW_ROWS = 150;
const DENSITY_STEPS = 360;

interface Rose {
  dial: Dial;
  period: number;
  /** Each angle as a share of the period. */
  turns: Float64Array;
  /** 0, and for axes half a turn too. */
  copies: number[];
  petals: Petals;
  offset: number;
  /** With speeds, the classes. */
  classes: LegendEntry[] | undefined;
  calms: number;
  /** With the calms. */
  total: number;
  /** A petal's length goes as its count to this power. */
  power: number;
  expected: number[];
  marks: Marks;
}

const sumOf = (petal: Map<number, number>): number =>
  [...petal.values()].reduce((a, b) => a + b, 0);
const percent = (share: number): string => `${written(100 * share, 3)}%`;

/** Rings at round counts, or with speeds at round shares. The last holds the longest petal. */
function ringsOf({
  petals,
  expected,
  classes,
  total,
  power,
}: Rose): { count: number; name: string }[] {
  const unit = classes ? total / 100 : 1;
  const most = Math.max(1, ...petals.map(sumOf), ...expected) / unit;
  const step = Math.max(classes ? 0 : 1, roundStep(most / 6));
  const last = Math.ceil(most / step);
  // Where area shows the count, even steps would crowd toward the rim.
  const multiples = range(last).map((at) => at + 1);
  return multiples
    .filter((multiple) => power === 1 || multiple === 1 || (last - multiple) % 2 === 0)
    .map((multiple) => ({
      count: multiple * step * unit,
      name: `${written(multiple * step, 9)}${classes ? "%" : ""}`,
    }));
}

function paintPetals(stage: Stage, rose: Rose, face: Face, reachOf: (count: number) => number) {
  const { petals, offset, classes, dial, total } = rose;
  const { coloring, theme } = stage;
  const shapes: Shape[] = [];
  const parts: Part[] = [];
  for (const [index, petal] of petals.entries()) {
    const from = (index - offset) / petals.length;
    const to = from + 1 / petals.length;
    let stacked = 0;
    for (const [layer, count] of petal) {
      const inner = reachOf(stacked);
      stacked += count;
      const outer = reachOf(stacked);
      const group = classes || layer < 0 ? undefined : layer;
      const plain = coloring.present.length > 0 ? theme.muted : coloring.colorOf(0);
      shapes.push(
        path(`${face.arc(from, to, outer)}${face.arc(to, from, inner, "L")}Z`, {
          role: "petal",
          fill: classes?.[layer]?.color ?? (group === undefined ? plain : coloring.colorOf(group)),
          stroke: theme.surface,
          width: 0.7,
          opacity: isFaded(stage, group) ? FADED_OPACITY : 1,
        }),
      );
      const name = classes?.[layer]?.name ?? (group === undefined ? "" : coloring.nameOf(group));
      const span = `${dial.write((from + 1) % 1)} to ${dial.write(to)}`;
      parts.push({
        at: face.at((from + to) / 2, (inner + outer) / 2),
        text: [span, name, `${counted(count, "row")} (${percent(count / total)})`]
          .filter(Boolean)
          .join(" · "),
        group,
        contains(x, y) {
          const { turn, reach } = face.polar(x, y);
          return reach >= inner && reach < outer && (turn - from + 2) % 1 < to - from;
        },
      });
    }
  }
  return { shapes, parts };
}

function paintMarks(
  stage: Stage,
  { marks, period, copies }: Rose,
  face: Face,
  hub: number,
  rim: number,
): Shape[] {
  const { theme, coloring } = stage;
  const shown = <Mark extends { group: number }>(all: Mark[]): Mark[] =>
    all.filter(({ group }) => !isFaded(stage, group));
  const arcs = shown(marks.ovals).flatMap(
    ({ role, center: [mean = 0], axes, radius, interval, group }) => {
      const half = radius === undefined ? Math.abs(axes[0]?.[0] ?? 0) : (radius * period) / TURN;
      const [from = 0, to = 0] = interval ?? [mean - half, mean + half];
      const span = Math.min(1, (to - from) / period);
      const stroke =
        marks.means.length > 1 || role === "component" ? coloring.colorOf(group) : theme.ink;
      const reach = rim + Number(BEYOND.lanes[group % BEYOND.lanes.length]);
      const style = { role, stroke, width: role === "region" ? 3 : 1.2 };
      return copies.map((copy) => {
        const start = from / period + copy;
        return path(face.arc(start, start + span, reach), style);
      });
    },
  );
  const means = shown(marks.means).map(({ point: [mean = 0], group }) => ({
    turn: mean / period,
    group,
  }));
  const spokes = means.flatMap(({ turn, group }) =>
    copies.flatMap((copy) => {
      const tip = face.at(turn + copy, rim + Number(BEYOND.lanes[group % BEYOND.lanes.length]));
      const fill = marks.means.length > 1 ? coloring.colorOf(group) : theme.ink;
      const spoke = polyline([face.at(turn + copy, hub), tip]);
      return [
        path(spoke, { role: "mean", stroke: theme.ink, width: 1.2 }),
        dot(tip, 3, { role: "tip", fill, stroke: theme.ink }),
      ];
    }),
  );
  const names = means.flatMap(({ turn, group }) => {
    const name = nameOfMean(stage, group, marks.means.length);
    return name ? { text: name, at: face.at(turn, rim - 12) } : [];
  });
  return [...arcs, ...spokes, ...placeNames(stage, names)];
}

function paint(stage: Stage, rose: Rose): Painting {
  const { box, theme, view } = stage;
  const { dial, petals, turns, calms, total, power, expected, marks } = rose;
  const face = faceOf(dial, centerOf(stage));
  const hasDots = turns.length <= MOST_ON_RIM && !rose.classes;
  const hasMarks = marks.means.length + marks.ovals.length + marks.draws.length > 0;
  const toDial = hasMarks ? BEYOND.dial : 2 * BEYOND.rows;
  const widest = Math.max(...dial.marks.map((name) => widthOf(name)));
  const room = Math.min(
    (view.zoom * box.width) / 2 - 1.1 * widest,
    (view.zoom * box.height) / 2 - 1.3 * TEXT_SIZE,
  );
  const rim = Math.max(4, room - toDial);
  const hub = calms > 0 ? CALM_SHARE * rim : 0;
  const rings = ringsOf(rose);
  const most = Number(rings.at(-1)?.count);
  // With a hub, it is the area of the sector beyond it that goes as the count.
  const reachOf = (count: number): number =>
    (hub ** (1 / power) + (count / most) * (rim ** (1 / power) - hub ** (1 / power))) ** power;

  const grid = [
    ...rings.map(({ count }) => face.arc(0, 1, reachOf(count))),
    ...dial.marks.map((_, at, { length }) =>
      polyline([hub, rim].map((reach) => face.at(at / length, reach))),
    ),
  ];
  const dialNames = dial.marks.map((name, at, { length }) => {
    // At the sides a name needs half its width, and at the top half its height.
    const sideways = Math.abs(Math.sin(TURN * dial.bearingOf(at / length)));
    const half = TEXT_SIZE / 2 + sideways * (0.55 * widthOf(name) - TEXT_SIZE / 2);
    const style = { role: "dial", fill: theme.ink, isBold: at % 2 === 0 };
    return text(name, face.at(at / length, rim + toDial + half), style);
  });
  const sums = petals.map(sumOf);
  const crowding = sums.map(
    (sum, at) => sum + Number(sums.at(at - 1)) + Number(sums[(at + 1) % sums.length]),
  );
  const emptiest = (crowding.indexOf(Math.min(...crowding)) + 0.5 - rose.offset) / sums.length;
  let last: Place | undefined;
  // From the rim inward, a name that would run into the last is left out.
  const ringNames = rings.toReversed().flatMap(({ count, name }) => {
    const at = face.at(emptiest, reachOf(count));
    const isCrowded =
      last &&
      Math.abs(at[0] - last[0]) < widthOf(name) + 3 &&
      Math.abs(at[1] - last[1]) < TEXT_SIZE;
    if (isCrowded) return [];
    last = at;
    return text(name, at, { role: "ring", fill: theme.muted, stroke: theme.surface, size: 10 });
  });
  const calmNames = ["Calm", `${written((100 * calms) / total, 2)}%`].map((line, at) => {
    const [x, y] = face.at(0, 0);
    return text(line, [x, y + 11 * at - 5.5], { role: "calm", fill: theme.ink, size: 10 });
  });
  const onRim = (angles: Float64Array, unit: number, beyond: number): Float32Array =>
    placeAll(stage, angles.length, (row, into) => {
      [into[0], into[1]] = face.at((angles[row] as number) / unit, rim + beyond);
    });
  const places = onRim(hasDots ? turns : new Float64Array(), 1, BEYOND.rows);
  const curve = expected.map((count, step) => face.at(step / DENSITY_STEPS, reachOf(count)));
  const { shapes, parts } = paintPetals(stage, rose, face, reachOf);
  return {
    shapes: [
      path(grid.join(""), { role: "grid", stroke: theme.line, width: 0.8 }),
      ...shapes,
      path(curve.length > 0 ? `${polyline(curve)}Z` : "", {
        role: "density",
        stroke: theme.ink,
        width: 1.6,
      }),
      ...rowDots(stage, places, { radius: 1.9 }),
      ...plainDots(onRim(marks.draws, rose.period, BEYOND.draws), 0.6, {
        role: "draws",
        fill: theme.ink,
      }),
      ...paintMarks(stage, rose, face, hub, rim),
      ...dialNames,
      ...ringNames,
      ...(calms > 0 ? calmNames : []),
    ],
    places,
    reach: 6,
    parts,
  };
}

/** The count in a petal at each angle. The density is scaled by its own sum, so any unit will do. */
function expectedCounts(
  density: PlotDensity<number>,
  period: number,
  perPetal: number,
  isAxial: boolean,
): number[] {
  const angles = range(DENSITY_STEPS).map((step) => (period * step) / DENSITY_STEPS);
  const heights = rules.readLogDensities(density.logDensity(angles), DENSITY_STEPS);
  const mean = heights.reduce((sum, height) => sum + height, 0) / DENSITY_STEPS;
  const opposite = (step: number): number =>
    isAxial ? Number(heights.at(step - DENSITY_STEPS / 2)) : 0;
  return heights.map((height, step) => (perPetal * (height + opposite(step))) / mean);
}

function chartOf(options: RoseOptions): Chart {
  const { speeds, axial: isAxial = false, scale = speeds ? "length" : "area" } = options;
  const angles = rules.readRows("points", options.points, "scalar");
  const mayBeRadians = angles.length > 0 && extentOf(angles).every((end) => Math.abs(end) <= 6.3);
  const { period = options.dial === "radians" || (mayBeRadians && !options.dial) ? TURN : 360 } =
    options;
  const { dial: kind = period === 360 ? "compass" : period === TURN ? "radians" : "clock" } =
    options;
  const turns = angles.map((angle) => (((angle / period) % 1) + 1) % 1);
  const coloring = coloringOf(options, angles.length);
  const bySpeed = speeds && classifySpeeds(speeds, options.speedBins, angles.length);
  const layers = bySpeed?.layers ?? coloring.groups;
  const usual = speeds ? 16 : angles.length < FEW_ROWS ? 18 : 36;
  const { bins: count = kind === "clock" ? 24 : naturalPetalCount(turns, usual) } = options;
  if (isAxial && count % 2)
    fail("invalid-option", `options.bins is ${count}; axes need an even number`);
  // An hour's petal runs from the hour, and a bearing's lies about it.
  const offset = kind === "clock" ? 0 : 0.5;
  const blowing = layers.reduce((sum, layer) => sum + Number(layer !== CALM), 0);
  const total = angles.length + (options.calms ?? 0);
  const rose: Rose = {
    dial: dialOf(kind, period),
    period,
    turns,
    copies: isAxial ? [0, 0.5] : [0],
    petals: countPetals(turns, layers, { count, offset, isAxial }),
    offset,
    classes: bySpeed?.entries,
    calms: total - blowing,
    total: total || 1,
    power: scale === "area" ? 0.5 : 1,
    expected: options.density
      ? expectedCounts(options.density, period, blowing / count, isAxial)
      : [],
    marks: readOverlays(options, "scalar"),
  };
  return {
    name: "A rose diagram",
    coloring: { ...coloring, ramp: undefined },
    aspect: 1,
    ...(bySpeed && { entries: bySpeed.entries, legendTitle: "Speed" }),
    notes: [
      `${counted(total, "row")}${rose.calms > 0 ? `, with ${counted(rose.calms, "calm")}` : ""}`,
      `${scale === "area" ? "Area" : "Length"} shows the ${speeds ? "share" : "count"}`,
    ],
    describe: (row) => rose.dial.write(turns[row] as number),
    paint: (stage) => paint(stage, rose),
  };
}

/** A rose diagram: a histogram round the circle, with its petals stacked by label or by speed. */
export function rose(options: RoseOptions): Figure<RoseOptions> {
  return makeFigure(options, RULES, chartOf);
}
