// Counts angles into a rose's petals, each stacked by group or by speed.
import { fail } from "../../core/errors.js";
import { flattenList } from "../../core/layout.js";
import type { LegendEntry } from "../core/coloring.js";
import { range, roundStep, written } from "../core/numbers.js";
import { checkLength } from "../core/options.js";
import { rampColor } from "../palette.js";

/** A calm's layer. It has no direction, and so no petal. */
export const CALM = -2;
/** In petals. An angle that was rounded onto an edge goes to the later petal, whatever its last bit. */
const EDGE_TOLERANCE = 1e-6;
/** In petals. An angle this near to a multiple of a petal's width was rounded to it. */
const ROUNDING_TOLERANCE = 1e-3;
/** Directions are often recorded as one of 8 or 16 compass points, or in tens of degrees. */
const RECORDED_DIRECTIONS = [8, 16, 36];
const SPEED_CLASSES = 6;
/** The classes reach this quantile. The top one is open, so that a few gales do not widen them all. */
const TOP_QUANTILE = 0.99;
/** The quantile is taken from a subsample of at most this many rows. */
const QUANTILE_SAMPLE = 10_000;

/** For each petal, the count of rows in each of its layers. */
export type Petals = Map<number, number>[];

/** Records that keep to compass points, or to tens of degrees, get a petal for each. Other counts would alias. */
export function naturalPetalCount(turns: Float64Array, otherwise: number): number {
  const keepsTo = (count: number): boolean =>
    turns.every((turn) => Math.abs(turn * count - Math.round(turn * count)) < ROUNDING_TOLERANCE);
  return RECORDED_DIRECTIONS.find(keepsTo) ?? otherwise;
}

/**
 * An angle t, as a share of the period, falls in the petal ⌊t · count + offset⌋. `offset` is 0.5 for
 * petals that are centred on their bearing, and 0 for those that start at it. Axes are counted in
 * the first half of the petals, which the second half repeats.
 */
export function countPetals(
  turns: Float64Array,
  layers: Int32Array,
  { count, offset, isAxial }: { count: number; offset: number; isAxial: boolean },
): Petals {
  const petals: Petals = range(count).map(() => new Map());
  const distinct = isAxial ? count / 2 : count;
  for (let row = 0; row < turns.length; row++) {
    const layer = layers[row] as number;
    const index = Math.floor((turns[row] as number) * count + offset + EDGE_TOLERANCE);
    const petal = petals[index % distinct];
    if (layer !== CALM) petal?.set(layer, (petal.get(layer) ?? 0) + 1);
  }
  return petals.map((_, index) => {
    const counts = [...(petals[index % distinct] ?? [])];
    return new Map(counts.sort(([layer], [otherLayer]) => layer - otherLayer));
  });
}

/** Edges from 0 at a round step. */
function naturalEdges(speeds: Float64Array): number[] {
  const stride = Math.ceil(speeds.length / QUANTILE_SAMPLE);
  const sorted = speeds.filter((speed, row) => row % stride === 0 && speed > 0).sort();
  const high = sorted[Math.floor(TOP_QUANTILE * sorted.length)] ?? 1;
  const step = roundStep(high / (SPEED_CLASSES + 1));
  const count = Math.min(SPEED_CLASSES, Math.floor(high / step) + 1);
  return range(count).map((index) => Number((index * step).toPrecision(12)));
}

/** A class runs from its edge up to the next. A speed of 0, or one below the first edge, is a calm. */
export function classifySpeeds(
  given: ArrayLike<number>,
  givenEdges: ArrayLike<number> | undefined,
  count: number,
): { layers: Int32Array; entries: LegendEntry[] } {
  checkLength("speeds", given, count);
  const speeds = flattenList("speeds", given);
  const negative = speeds.findIndex((speed) => speed < 0);
  if (negative >= 0)
    fail(
      "invalid-input",
      `speeds: row ${negative} is ${speeds[negative]}; leave out the rows whose speed is a fill value`,
    );
  const edges = givenEdges ? Array.from(givenEdges) : naturalEdges(speeds);
  if (edges.length === 0 || edges.some((edge, at) => edge <= (edges[at - 1] ?? -1)))
    fail("invalid-option", "options.speedBins must rise, from 0 or more");
  const layerOf = (speed: number): number => {
    const layer = edges.findLastIndex((edge) => edge <= speed);
    return speed === 0 || layer < 0 ? CALM : layer;
  };
  const entries = edges.map((edge, at): LegendEntry => {
    const next = edges[at + 1];
    return {
      name: next === undefined ? `≥ ${written(edge)}` : `${written(edge)}–${written(next)}`,
      color: rampColor(at / (edges.length - 1 || 1)),
      mark: "box",
    };
  });
  return { layers: Int32Array.from(speeds, layerOf), entries };
}
