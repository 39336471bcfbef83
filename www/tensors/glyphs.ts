// A field of tensors, each drawn as its ellipsoid seen from above.
import type { Matrix } from "manifold-stats";
import { extent } from "../draw/extent";
import { colorOf } from "../draw/palette.js";
import { type Brush, Surface } from "../draw/surface";
import { focus } from "../shell/focus";

interface Field {
  places: number[][];
  tensors: Matrix[];
  /** Without them, colour shows the direction of stretch: red across, green down, blue out of the screen. */
  labels?: ArrayLike<number>;
  /** Whether to colour by the stretch even so. The labels then only say what is highlighted. */
  byStretch?: boolean;
}

const diagonalOf = (tensor: Matrix): number[] => tensor.map((row, index) => Number(row[index]));

function directionColor(tensor: Matrix): string {
  const diagonal = diagonalOf(tensor);
  const channels = diagonal.map((entry) => Math.round(45 + (170 * entry) / Math.max(...diagonal)));
  return `#${channels.map((channel) => channel.toString(16)).join("")}`;
}

export class Glyphs {
  readonly surface: Surface;
  #field: Field | undefined;

  constructor(description: string, aspect = 1.4) {
    this.surface = new Surface(description, aspect, (brush) => this.#paint(brush));
  }

  show(field: Field | undefined): void {
    this.#field = field;
    this.surface.redraw();
  }

  #paint({ context, width, height }: Brush): void {
    if (!this.#field) return;
    const { places, tensors, labels, byStretch } = this.#field;
    const [[left, right], [top, bottom]] = [
      extent(places.map(([i = 0]) => i)),
      extent(places.map(([, j = 0]) => j)),
    ];
    const [across, down] = [right - left, bottom - top];
    // Covariates in unlike units are stretched to fill the picture.
    const isRow = places.every(([, j]) => j === places[0]?.[1]);
    const stretch = !isRow && (across > 6 * down || down > 6 * across) ? across / down : 1;
    const cell = isRow
      ? across / (places.length - 1)
      : Math.sqrt((across * down * stretch) / places.length);
    const scale = isRow
      ? Math.min(width / (across + 1.2 * cell), height / (1.1 * cell))
      : Math.min(width / (across + 2 * cell), height / (down * stretch + 2 * cell));
    const sizes = tensors.map((tensor) => Math.max(...diagonalOf(tensor))).sort((a, b) => a - b);
    const large = Number(sizes[Math.floor(0.9 * sizes.length)]);
    const light = context.createRadialGradient(-0.3, -0.3, 0, 0, 0, 1);
    light.addColorStop(0, "#fff8");
    light.addColorStop(0.6, "#fff0");
    light.addColorStop(1, "#0004");
    for (const [row, tensor] of tensors.entries()) {
      const [[xx = 1, xy = 0] = [], [, yy = 1] = []] = tensor;
      const [i = 0, j = 0] = places[row] ?? [];
      const unit = (0.55 * cell * scale) / Math.sqrt(Math.max(large, xx, yy));
      const root = Math.sqrt(xx);
      context.save();
      context.translate(
        width / 2 + scale * (i - left - across / 2),
        height / 2 + scale * stretch * (j - top - down / 2),
      );
      // The outline is the image of a circle under the Cholesky factor of the upper 2 × 2 block.
      context.transform(
        unit * root,
        (unit * xy) / root,
        0,
        unit * Math.sqrt(yy - (xy * xy) / xx),
        0,
        0,
      );
      context.beginPath();
      context.arc(0, 0, 1, 0, 2 * Math.PI);
      const label = labels?.[row];
      context.globalAlpha = label === (focus.cluster ?? label) ? 1 : 0.15;
      for (const fill of [
        label === undefined || byStretch ? directionColor(tensor) : colorOf(label),
        light,
      ]) {
        context.fillStyle = fill;
        context.fill();
      }
      context.restore();
    }
  }
}
