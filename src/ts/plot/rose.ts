import { fail } from "../core/errors.js";
import type { Points } from "../core/layout.js";
import { dialOf, TURN } from "./circle/dial.js";
import { DENSITY_STEPS, paintRose, type Rose } from "./circle/painting.js";
import { CALM, classifySpeeds, countPetals, naturalPetalCount } from "./circle/petals.js";
import type { Chart } from "./core/chart.js";
import { coloringOf } from "./core/coloring.js";
import { makeFigure } from "./core/figure.js";
import { counted, extentOf, range } from "./core/numbers.js";
import * as rules from "./core/options.js";
import { readOverlays } from "./core/overlays.js";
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
/** Below this many rows, 36 petals would hold too few each. */
const FEW_ROWS = 150;
/** Angles that are all within this of 0, which is a little over 2π, are taken for radians. */
const LARGEST_RADIANS = 6.3;

/**
 * The count that a density f expects in a petal at each angle θ: perPetal · f(θ) / mean f, where
 * `perPetal` is the count of rows over that of petals. Dividing by the mean lets f have any unit.
 * For axes, f(θ + half a turn) is added to f(θ).
 */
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

function defaultPeriod(angles: Float64Array, dial: RoseOptions["dial"]): number {
  if (dial) return dial === "radians" ? TURN : 360;
  const mayBeRadians =
    angles.length > 0 && extentOf(angles).every((end) => Math.abs(end) <= LARGEST_RADIANS);
  return mayBeRadians ? TURN : 360;
}

function defaultDial(period: number): NonNullable<RoseOptions["dial"]> {
  if (period === 360) return "compass";
  return period === TURN ? "radians" : "clock";
}

function chartOf(options: RoseOptions): Chart {
  const { speeds, axial: isAxial = false, scale = speeds ? "length" : "area" } = options;
  const angles = rules.readRows("points", options.points, "scalar");
  const period = options.period ?? defaultPeriod(angles, options.dial);
  const kind = options.dial ?? defaultDial(period);
  const turns = angles.map((angle) => (((angle / period) % 1) + 1) % 1);
  const coloring = coloringOf(options, angles.length);
  const bySpeed = speeds && classifySpeeds(speeds, options.speedBins, angles.length);
  const layers = bySpeed?.layers ?? coloring.groups;
  const usualCount = speeds ? 16 : angles.length < FEW_ROWS ? 18 : 36;
  const count = options.bins ?? (kind === "clock" ? 24 : naturalPetalCount(turns, usualCount));
  if (isAxial && count % 2)
    fail("invalid-option", `options.bins is ${count}; axes need an even number`);
  // An hour's petal runs from the hour, and a bearing's lies about it.
  const offset = kind === "clock" ? 0 : 0.5;
  const withDirection = layers.reduce((sum, layer) => sum + Number(layer !== CALM), 0);
  const total = angles.length + (options.calms ?? 0);
  const rose: Rose = {
    dial: dialOf(kind, period),
    period,
    turns,
    copies: isAxial ? [0, 0.5] : [0],
    petals: countPetals(turns, layers, { count, offset, isAxial }),
    offset,
    classes: bySpeed?.entries,
    calms: total - withDirection,
    total: total || 1,
    power: scale === "area" ? 0.5 : 1,
    expected: options.density
      ? expectedCounts(options.density, period, withDirection / count, isAxial)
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
    paint: (stage) => paintRose(stage, rose),
  };
}

/** A rose diagram: a histogram round the circle, with its petals stacked by label or by speed. */
export function rose(options: RoseOptions): Figure<RoseOptions> {
  return makeFigure(options, RULES, chartOf);
}
