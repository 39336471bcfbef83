// The marks of means, and names that keep off one another and off the dots.
import { isFaded, type Stage } from "./chart.js";
import { clamp, range } from "./numbers.js";
import {
  dot,
  isWithin,
  type Place,
  path,
  polyline,
  type Shape,
  shortened,
  type Text,
  text,
  widthOf,
} from "./shapes.js";

/** With more means, only the selected one is named. */
const MOST_NAMED = 12;
/** The greatest width of a name, and half its height, in pixels. */
const NAME_WIDTH = 90;
const HALF_HEIGHT = 7.5;
/** From a mean to the near edge of its name, in pixels. Beyond the first, a line joins them. */
const DISTANCES = [6, 16, 28, 44];
/** How many directions from a mean are tried. */
const BEARINGS = 8;
/** A name goes this many pixels further out to uncover one dot. */
const PIXELS_PER_DOT = 12;
/** A subsample of this many dots is enough to show where they are dense. */
const MOST_AVOIDED = 1500;

/** A mean's name, if there are several means and not too many. */
export function nameOfMean(stage: Stage, group: number, count: number): string | undefined {
  const isNamed = count > 1 && (count <= MOST_NAMED || group === stage.selected);
  return isNamed ? shortened(stage.coloring.nameOf(group), NAME_WIDTH) : undefined;
}

/** Bold letters are wider. */
const halfWidthOf = (name: string): number => 0.55 * widthOf(name) + 2;

/** Room that no name may cover. */
export interface Taken {
  at: Place;
  halfWidth: number;
}

function covers(taken: Taken[], [x, y]: Place, halfWidth: number): boolean {
  return taken.some(
    (other) =>
      Math.abs(other.at[0] - x) < other.halfWidth + halfWidth + 3 &&
      Math.abs(other.at[1] - y) < 2 * HALF_HEIGHT,
  );
}

function nameShape({ theme }: Stage, name: string, at: Place): Text {
  return text(name, at, { role: "name", fill: theme.ink, stroke: theme.surface, isBold: true });
}

/** Names that stay within the picture. One that would cover an earlier one is left out. */
export function placeNames(stage: Stage, names: { text: string; at: Place }[]): Shape[] {
  const { box } = stage;
  const taken: Taken[] = [];
  return names.flatMap(({ text: name, at: [wanted, y] }) => {
    const halfWidth = halfWidthOf(name);
    const x = clamp(wanted, box.left + halfWidth, box.left + box.width - halfWidth);
    const at: Place = [x, y];
    if (covers(taken, at, halfWidth) || !isWithin(box, wanted, y)) return [];
    taken.push({ at, halfWidth });
    return nameShape(stage, name, at);
  });
}

function countCovered(places: Float32Array, [x, y]: Place, halfWidth: number): number {
  const stride = 2 * Math.ceil(places.length / 2 / MOST_AVOIDED);
  let count = 0;
  for (let at = 0; at < places.length; at += stride)
    if (
      Math.abs((places[at] as number) - x) < halfWidth + 2 &&
      Math.abs((places[at + 1] as number) - y) < HALF_HEIGHT + 2
    )
      count++;
  return count;
}

/**
 * The name, at the free place near its mean that has the least cost: its distance, plus
 * `PIXELS_PER_DOT` for each dot that it hides. That place is added to `taken`.
 */
export function nameBeside(
  stage: Stage,
  name: string,
  mean: Place,
  places: Float32Array,
  taken: Taken[],
  style: Partial<Text> = {},
): Shape[] {
  const halfWidth = halfWidthOf(name);
  const candidates = DISTANCES.flatMap((distance) =>
    range(BEARINGS).flatMap((step) => {
      // The first is up and to the right.
      const angle = (2 * Math.PI * (step - 1)) / BEARINGS;
      const right = Math.cos(angle);
      const down = Math.sin(angle);
      const edge: Place = [mean[0] + distance * right, mean[1] + distance * down];
      const x = edge[0] + halfWidth * Math.round(right);
      const y = edge[1] + HALF_HEIGHT * Math.round(down);
      const fits = [-1, 1].every((side) =>
        isWithin(stage.box, x + side * halfWidth, y + side * HALF_HEIGHT),
      );
      if (!fits || covers(taken, [x, y], halfWidth)) return [];
      const cost = distance + PIXELS_PER_DOT * countCovered(places, [x, y], halfWidth);
      return { at: [x, y] as Place, edge, distance, cost };
    }),
  );
  const [best] = candidates.sort((a, b) => a.cost - b.cost);
  if (!best) return [];
  taken.push({ at: best.at, halfWidth });
  const leader = best.distance === DISTANCES[0] ? "" : polyline([mean, best.edge]);
  return [
    path(leader, { role: "leader", stroke: stage.theme.ink, width: 0.7 }),
    { ...nameShape(stage, name, best.at), ...style },
  ];
}

/** `isOpen` marks a mean in the far hemisphere. `places` are the rows' dots, and `count` that of all means. */
export function meanMarks(
  stage: Stage,
  means: { at: Place; group: number; isOpen?: boolean }[],
  places: Float32Array,
  count = means.length,
): Shape[] {
  const { theme, box } = stage;
  const shown = means.filter(({ at, group }) => !isFaded(stage, group) && isWithin(box, ...at));
  const marks = shown.map(({ at, isOpen }) =>
    dot(at, 3.5, {
      role: "mean",
      fill: isOpen ? theme.surface : theme.ink,
      stroke: isOpen ? theme.ink : theme.surface,
      width: 1.2,
    }),
  );
  const taken: Taken[] = [];
  const names = shown.flatMap(({ at, group }) => {
    const name = nameOfMean(stage, group, count);
    return name ? nameBeside(stage, name, at, places, taken) : [];
  });
  return [...names, ...marks];
}
