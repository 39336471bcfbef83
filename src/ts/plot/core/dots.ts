// A dot for every row.
import { isFaded, type Stage } from "./chart.js";
import { isWithin, type Shape } from "./shapes.js";

/** Past this many marks, one that another of its colour would hide is left out. */
const MOST_OVERLAID = 5000;
export const FADED_OPACITY = 0.13;

export interface DotOptions {
  marksPerRow?: number;
  radius?: number;
  opacity?: number;
  /** Whether a mark is a ring. */
  isOpen?(mark: number): boolean;
}

/** The marks that look alike, and so are drawn together. */
interface Batch {
  shade: number;
  isOpen: boolean;
  isFaded: boolean;
  places: number[];
}

/**
 * In pixels, 75 · zoom^0.6 / √count, kept from 0.9 to 3. The total area of the dots then hardly
 * depends on their count, so that dense parts still show as denser.
 */
export function dotRadius(count: number, zoom = 1): number {
  return Math.max(0.9, Math.min(3, (75 * zoom ** 0.6) / Math.sqrt(count)));
}

/** Each point's x then y, with NaN for one that is outside the stage. `place` writes into its last argument. */
export function placeAll(
  { box }: Pick<Stage, "box">,
  count: number,
  place: (point: number, into: [number, number]) => void,
): Float32Array {
  const places = new Float32Array(2 * count);
  const found: [number, number] = [0, 0];
  for (let point = 0; point < count; point++) {
    place(point, found);
    places[2 * point] = isWithin(box, found[0], found[1]) ? found[0] : Number.NaN;
    places[2 * point + 1] = found[1];
  }
  return places;
}

function batchesOf(stage: Stage, places: Float32Array, options: DotOptions): Batch[] {
  const { groups, shades } = stage.coloring;
  const { marksPerRow = 1, isOpen } = options;
  const { left, top, width, height } = stage.box;
  const stride = Math.ceil(width) + 1;
  const isCrowded = places.length > 2 * MOST_OVERLAID;
  const lastOnPixel = new Int32Array(isCrowded ? stride * Math.ceil(height + 1) : 0);
  const batches = new Map<number, Batch>();
  for (let mark = 0; 2 * mark < places.length; mark++) {
    const x = places[2 * mark] as number;
    const y = places[2 * mark + 1] as number;
    if (Number.isNaN(x)) continue;
    const row = Math.floor(mark / marksPerRow);
    const shade = shades[row] as number;
    const open = isOpen?.(mark) ?? false;
    const faded = isFaded(stage, groups[row]);
    // One integer for each look, so that it fits `lastOnPixel`. It is never 0, which is an empty pixel.
    const key = 4 * (shade + 2) + 2 * Number(open) + Number(faded);
    if (isCrowded) {
      const pixel = Math.round(y - top) * stride + Math.round(x - left);
      if (lastOnPixel[pixel] === key) continue;
      lastOnPixel[pixel] = key;
    }
    const batch = batches.get(key);
    if (batch) batch.places.push(x, y);
    else batches.set(key, { shade, isOpen: open, isFaded: faded, places: [x, y] });
  }
  // Faded batches are drawn first, and then the largest, so that a small group is not hidden.
  return [...batches.values()].sort(
    (a, b) => Number(b.isFaded) - Number(a.isFaded) || b.places.length - a.places.length,
  );
}

export function rowDots(stage: Stage, places: Float32Array, options: DotOptions = {}): Shape[] {
  const { theme, coloring, highlighted, view } = stage;
  const { radius = dotRadius(places.length / 2, view.zoom), opacity = 0.85 } = options;
  const dimming = highlighted.length > 0 ? 0.45 : 1;
  return batchesOf(stage, places, options).map((batch): Shape => {
    const color = coloring.colorOfShade(batch.shade) ?? theme.muted;
    return {
      kind: "dots",
      role: batch.isOpen ? "rows open" : "rows",
      places: batch.places,
      radius,
      ...(batch.isOpen ? { stroke: color, width: Math.min(1.2, radius / 2) } : { fill: color }),
      opacity: batch.isFaded ? FADED_OPACITY : opacity * dimming,
    };
  });
}

/** Dots of one style, where they are in sight. */
export function plainDots(places: ArrayLike<number>, radius: number, style: object): Shape[] {
  const shown: number[] = [];
  for (let at = 0; at < places.length; at += 2)
    if (!Number.isNaN(places[at])) shown.push(places[at] as number, places[at + 1] as number);
  return shown.length > 0 ? [{ kind: "dots", places: shown, radius, ...style }] : [];
}
