// One model in the plane: contours, geodesics and points.
import { extent } from "../draw/extent";
import { channelsOf, colorOf } from "../draw/palette.js";
import { type Rows, withPointer } from "../draw/pointer";
import { type Brush, fillDot, Surface, strokePath } from "../draw/surface";
import { focus } from "../shell/focus";
import { GRID, type Picture, type Scene } from "./settings";

export interface Layers {
  scene?: Scene | undefined;
  picture?: Picture | undefined;
  draws?: number[][] | undefined;
  pointer?: number[][] | undefined;
  showMetric?: boolean;
}

export class Plane {
  readonly surface: Surface;
  readonly root: HTMLElement;
  readonly #clusters: () => Int32Array | undefined;
  #layers: Layers = {};
  #places = new Float32Array();

  /** `clusters` gives the labels that the table describes. */
  constructor(name: string, describe: Rows["describe"], clusters: () => Int32Array | undefined) {
    this.#clusters = clusters;
    this.surface = new Surface(`The points, with the density contours of ${name}`, 4 / 3, (brush) =>
      this.#paint(brush),
    );
    this.root = withPointer(this.surface.canvas, {
      places: () => this.#places,
      describe,
      pick: (row) => focus.choose(row === undefined ? row : clusters()?.[row]),
    });
  }

  get labels(): Int32Array | undefined {
    return this.#layers.picture?.labels;
  }

  update(layers: Layers): void {
    this.#layers = { ...this.#layers, ...layers };
    this.surface.redraw();
  }

  placeOf({ offsetX, offsetY }: PointerEvent): number[] {
    const [left, bottom, right, top] = this.#layers.scene?.bounds ?? [0, 0, 1, 1];
    const { clientWidth, clientHeight } = this.surface.canvas;
    return [
      left + ((right - left) * offsetX) / clientWidth,
      top - ((top - bottom) * offsetY) / clientHeight,
    ];
  }

  #paint(brush: Brush): void {
    const { context, width, height, theme } = brush;
    const { scene, picture, draws = [], pointer = [], showMetric } = this.#layers;
    if (!scene) return;
    const [left, bottom, right, top] = scene.bounds;
    const place = ([x = 0, y = 0]: number[]): number[] => [
      (width * (x - left)) / (right - left),
      (height * (top - y)) / (top - bottom),
    ];
    if (showMetric && picture?.background) paintBackground(brush, picture.background);
    for (const rings of picture?.contours ?? []) {
      context.beginPath();
      for (const ring of rings) {
        ring.forEach(([column = 0, row = 0], index) => {
          const [x, y] = [
            (width * (column - 0.5)) / (GRID.columns - 1),
            height * (1 - (row - 0.5) / (GRID.rows - 1)),
          ];
          context[index === 0 ? "moveTo" : "lineTo"](x, y);
        });
      }
      context.fillStyle = theme.accent;
      context.strokeStyle = theme.accent;
      context.globalAlpha = 0.06;
      context.fill("evenodd");
      context.globalAlpha = 0.5;
      context.lineWidth = 0.7;
      context.stroke();
    }
    for (const { points, label, responsibility } of picture?.geodesics ?? []) {
      context.globalAlpha = 0.45 * responsibility;
      strokePath(context, points.map(place), focus.shade(colorOf(label), label));
    }
    context.globalAlpha = draws.length > 0 ? 0.35 : 1;
    const stride = Math.ceil(scene.points.length / 3000);
    const clusters = this.#clusters();
    this.#places = new Float32Array(2 * scene.points.length).fill(Number.NaN);
    for (let row = 0; row < scene.points.length; row += stride) {
      const [label, at] = [picture?.labels[row], place(scene.points[row] ?? [])];
      this.#places.set(at, 2 * row);
      fillDot(
        context,
        at,
        1.9,
        label === undefined ? theme.muted : focus.shade(colorOf(label), clusters?.[row]),
      );
    }
    context.globalAlpha = 1;
    for (const point of draws) fillDot(context, place(point), 1.1, theme.ink);
    strokePath(context, pointer.map(place), theme.ink, 2);
    for (const mean of picture?.means ?? []) {
      fillDot(context, place(mean), 5.5, theme.surface);
      fillDot(context, place(mean), 4, theme.ink);
    }
  }
}

/** Shades the places where steps are costly. */
function paintBackground({ context, width, height, theme }: Brush, logVolumes: Float64Array): void {
  const { columns, rows } = GRID;
  const [low, high] = extent(logVolumes);
  const [image, ink] = [new ImageData(columns, rows), channelsOf(theme.ink)];
  logVolumes.forEach((value, index) => {
    const pixel = (rows - 1 - Math.floor(index / columns)) * columns + (index % columns);
    image.data.set([...ink, (45 * (value - low)) / (high - low)], 4 * pixel);
  });
  const bitmap = new OffscreenCanvas(columns, rows);
  bitmap.getContext("2d")?.putImageData(image, 0, 0);
  // The grid's points are the pixels' centers.
  const [across, down] = [width / (columns - 1), height / (rows - 1)];
  context.drawImage(bitmap, -across / 2, -down / 2, width + across, height + down);
}
