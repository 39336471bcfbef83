// The map of embeddings: a dot for each row, and as many clusters' names as there is room for.
import { onDrag, zoomControls } from "../draw/gestures";
import { paintDots, paintLabel } from "../draw/marks";
import { colorOf } from "../draw/palette.js";
import { type Rows, withPointer } from "../draw/pointer";
import { type Brush, Surface } from "../draw/surface";
import { focus } from "../shell/focus";
import type { Found, Frame } from "./settings";

const MOST_ZOOM = 200;

export class EmbeddingMap {
  readonly surface = new Surface(
    "A map of the rows. The arrow keys move it, plus and minus zoom, and N and P name the next and previous row.",
    1.1,
    (brush) => this.#paint(brush),
  );
  readonly root: HTMLElement;
  #frame: Frame | undefined;
  #found: Found | undefined;
  #places: Float32Array = new Float32Array();
  /** The place on the map that is in the middle of the canvas. */
  #view = { x: 0, y: 0, zoom: 1 };
  #extent: [number, number] = [1, 1];

  constructor(rows: Omit<Rows, "places">) {
    const { canvas } = this.surface;
    const pan = (right: number, down: number): void => {
      const scale = this.#scale(canvas.clientWidth, canvas.clientHeight);
      this.#view.x -= right / scale;
      this.#view.y -= down / scale;
      this.surface.redraw();
    };
    onDrag(canvas, pan);
    this.root = withPointer(canvas, { ...rows, places: () => this.#places });
    this.root.append(
      zoomControls(canvas, (factor, [x, y] = [canvas.clientWidth / 2, canvas.clientHeight / 2]) => {
        const [right, down] = [x - canvas.clientWidth / 2, y - canvas.clientHeight / 2];
        pan(-right, -down);
        this.#view.zoom = Math.max(1, Math.min(MOST_ZOOM, this.#view.zoom * factor));
        pan(right, down);
        if (this.#view.zoom === 1) this.#view = { x: 0, y: 0, zoom: 1 };
      }),
    );
  }

  show(frame: Frame | undefined): void {
    if (!frame) this.#view = { x: 0, y: 0, zoom: 1 };
    this.#frame = frame;
    this.#extent = [0.01, 0.01];
    frame?.places.forEach((value, at) => {
      this.#extent[at % 2] = Math.max(Number(this.#extent[at % 2]), Math.abs(value));
    });
    this.surface.redraw();
  }

  mark(found: Found | undefined): void {
    this.#found = found;
    this.surface.redraw();
  }

  #scale(width: number, height: number): number {
    return 0.49 * this.#view.zoom * Math.min(width / this.#extent[0], height / this.#extent[1]);
  }

  #paint(brush: Brush): void {
    if (!this.#frame) return;
    const { context, width, height, theme } = brush;
    const [{ places, labels, clusters }, view, scale] = [
      this.#frame,
      this.#view,
      this.#scale(width, height),
    ];
    const across = (x: number): number => width / 2 + scale * (x - view.x);
    const down = (y: number): number => height / 2 + scale * (y - view.y);
    const shown = new Float32Array(places.length);
    for (let at = 0; at < places.length; at += 2) {
      const [x, y] = [across(places[at] as number), down(places[at + 1] as number)];
      shown[at] = x >= 0 && y >= 0 && x <= width && y <= height ? x : Number.NaN;
      shown[at + 1] = y;
    }
    this.#places = shown;
    const colors = clusters.map((_, cluster) => focus.shade(colorOf(cluster), cluster));
    const radius = Math.max(0.8, Math.min(3, (110 * view.zoom ** 0.6) / Math.sqrt(labels.length)));
    context.globalAlpha = this.#found ? 0.35 : 0.85;
    paintDots(brush, shown, radius, (row) => colors[labels[row] as number]);
    context.globalAlpha = 1;
    const placeOf = (row: number): number[] => [Number(shown[2 * row]), Number(shown[2 * row + 1])];
    paintDots(
      brush,
      Array.from(this.#found?.rows.subarray(0, 3000) ?? [], placeOf).flat(),
      2.1,
      () => theme.ink,
    );

    const taken: [left: number, right: number, y: number][] = [];
    const named = clusters.filter((_, cluster) => (focus.cluster ?? cluster) === cluster);
    const wanted = this.#found
      ? this.#found.listed.map(({ row, text }) => ({
          name: text.slice(0, 30),
          at: placeOf(row),
          rise: 10,
        }))
      : named.map(({ name, place: [x, y] }) => ({ name, at: [across(x), down(y)], rise: 0 }));
    for (const {
      name,
      at: [x = 0, y = 0],
      rise,
    } of wanted) {
      if (!(x >= 0 && x <= width && y >= 0 && y <= height)) continue;
      const half = 0.6 * context.measureText(name).width + 2;
      const middle = Math.max(half, Math.min(width - half, x));
      if (
        taken.some(
          ([left, right, row]) =>
            left < middle + half + 6 && right > middle - half - 6 && Math.abs(row - y) < 19,
        )
      )
        continue;
      taken.push([middle - half, middle + half, y]);
      paintLabel(brush, name, [middle, y - rise], 11);
    }
  }
}
