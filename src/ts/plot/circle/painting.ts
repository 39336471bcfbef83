// Paints a rose whose petals have been counted.
import { centerOf, isFaded, type Painting, type Part, type Stage } from "../core/chart.js";
import type { LegendEntry } from "../core/coloring.js";
import { FADED_OPACITY, placeAll, plainDots, rowDots } from "../core/dots.js";
import { nameOfMean, placeNames } from "../core/names.js";
import { counted, range, roundStep, written } from "../core/numbers.js";
import type { Marks } from "../core/overlays.js";
import {
  dot,
  type Place,
  path,
  polyline,
  type Shape,
  TEXT_SIZE,
  text,
  widthOf,
} from "../core/shapes.js";
import { type Dial, type Face, faceOf, TURN } from "./dial.js";
import type { Petals } from "./petals.js";

/** How far beyond the rim each thing stands, in pixels. Groups' regions take turns in the lanes. */
const BEYOND = { rows: 4, draws: 8, lanes: [10, 14, 18], dial: 21 };
/** The calms' disc, as a share of the radius. */
const CALM_SHARE = 0.14;
/** More dots than this on the rim would be one ring. */
const MOST_ON_RIM = 400;
/** A density is evaluated at this many angles. */
export const DENSITY_STEPS = 360;

export interface Rose {
  dial: Dial;
  period: number;
  /** Each angle as a share of the period. */
  turns: Float64Array;
  /** 0, and for axes half a turn too. */
  copies: number[];
  petals: Petals;
  /** 0.5 if each petal is centred on its bearing, and 0 if it starts there. */
  offset: number;
  /** With speeds, the classes. */
  classes: LegendEntry[] | undefined;
  calms: number;
  /** The count of rows, with the calms. */
  total: number;
  /** A petal's length goes as its count to this power. */
  power: number;
  /** The count that the density expects in a petal, at each of its angles. Empty without a density. */
  expected: number[];
  marks: Marks;
}

/** A circle of the grid, at the length of a petal with this count. */
interface Ring {
  count: number;
  name: string;
}

const sumOf = (petal: Map<number, number>): number =>
  [...petal.values()].reduce((a, b) => a + b, 0);
const percent = (share: number): string => `${written(100 * share, 3)}%`;

/** Rings at round counts, or with speeds at round shares. The last holds the longest petal. */
function ringsOf({ petals, expected, classes, total, power }: Rose): Ring[] {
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

function paintPetals(stage: Stage, rose: Rose, face: Face, radiusOf: (count: number) => number) {
  const { petals, offset, classes, dial, total } = rose;
  const { coloring, theme } = stage;
  const shapes: Shape[] = [];
  const parts: Part[] = [];
  for (const [index, petal] of petals.entries()) {
    const from = (index - offset) / petals.length;
    const to = from + 1 / petals.length;
    let stacked = 0;
    for (const [layer, count] of petal) {
      const inner = radiusOf(stacked);
      stacked += count;
      const outer = radiusOf(stacked);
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
          const { turn, radius } = face.polar(x, y);
          const pastStart = (turn - from + 2) % 1;
          return radius >= inner && radius < outer && pastStart < to - from;
        },
      });
    }
  }
  return { shapes, parts };
}

/** Regions and components as arcs outside the rim, and means as spokes. */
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
  const laneOf = (group: number): number => rim + Number(BEYOND.lanes[group % BEYOND.lanes.length]);
  const arcs = shown(marks.ovals).flatMap(
    ({ role, center: [mean = 0], axes, radius, interval, group }) => {
      const halfArc = radius === undefined ? Math.abs(axes[0]?.[0] ?? 0) : (radius * period) / TURN;
      const [from = 0, to = 0] = interval ?? [mean - halfArc, mean + halfArc];
      const span = Math.min(1, (to - from) / period);
      const stroke =
        marks.means.length > 1 || role === "component" ? coloring.colorOf(group) : theme.ink;
      const style = { role, stroke, width: role === "region" ? 3 : 1.2 };
      return copies.map((copy) => {
        const start = from / period + copy;
        return path(face.arc(start, start + span, laneOf(group)), style);
      });
    },
  );
  const means = shown(marks.means).map(({ point: [mean = 0], group }) => ({
    turn: mean / period,
    group,
  }));
  const spokes = means.flatMap(({ turn, group }) =>
    copies.flatMap((copy) => {
      const tip = face.at(turn + copy, laneOf(group));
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

/** The rings' names, along the petal that has the fewest rows in itself and its two neighbours. */
function nameRings(
  { theme }: Stage,
  { petals, offset }: Rose,
  rings: Ring[],
  face: Face,
  radiusOf: (count: number) => number,
): Shape[] {
  const sums = petals.map(sumOf);
  const crowding = sums.map(
    (sum, at) => sum + Number(sums.at(at - 1)) + Number(sums[(at + 1) % sums.length]),
  );
  const emptiest = (crowding.indexOf(Math.min(...crowding)) + 0.5 - offset) / sums.length;
  let last: Place | undefined;
  // From the rim inward, a name that would run into the last is left out.
  return rings.toReversed().flatMap(({ count, name }) => {
    const at = face.at(emptiest, radiusOf(count));
    const isCrowded =
      last &&
      Math.abs(at[0] - last[0]) < widthOf(name) + 3 &&
      Math.abs(at[1] - last[1]) < TEXT_SIZE;
    if (isCrowded) return [];
    last = at;
    return text(name, at, { role: "ring", fill: theme.muted, stroke: theme.surface, size: 10 });
  });
}

export function paintRose(stage: Stage, rose: Rose): Painting {
  const { box, theme, view } = stage;
  const { dial, turns, calms, total, power, expected, marks } = rose;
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
  // A petal ends at the radius r with r^(1/p) = hub^(1/p) + (count / most) (rim^(1/p) − hub^(1/p)).
  // Its length beyond the hub goes as the count for p = 1, and its area does for p = ½.
  const atHub = hub ** (1 / power);
  const atRim = rim ** (1 / power);
  const radiusOf = (count: number): number => (atHub + (count / most) * (atRim - atHub)) ** power;

  const grid = [
    ...rings.map(({ count }) => face.arc(0, 1, radiusOf(count))),
    ...dial.marks.map((_, at, { length }) =>
      polyline([hub, rim].map((radius) => face.at(at / length, radius))),
    ),
  ];
  const dialNames = dial.marks.map((name, at, { length }) => {
    // At the sides a name needs half its width, and at the top half its height.
    const sideways = Math.abs(Math.sin(TURN * dial.bearingOf(at / length)));
    const half = TEXT_SIZE / 2 + sideways * (0.55 * widthOf(name) - TEXT_SIZE / 2);
    const style = { role: "dial", fill: theme.ink, isBold: at % 2 === 0 };
    return text(name, face.at(at / length, rim + toDial + half), style);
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
  const curve = expected.map((count, step) => face.at(step / DENSITY_STEPS, radiusOf(count)));
  const { shapes, parts } = paintPetals(stage, rose, face, radiusOf);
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
      ...nameRings(stage, rose, rings, face, radiusOf),
      ...(calms > 0 ? calmNames : []),
    ],
    places,
    reach: 6,
    parts,
  };
}
