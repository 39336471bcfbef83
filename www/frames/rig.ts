// Frames on a ball: a dot at the tip of each axis, and spokes for the means.
import type { Matrix } from "manifold-stats";
import { longitudeLatitude, paintBall } from "../draw/ball";
import { paintLegend, type Series } from "../draw/chart";
import { type Brush, fillDot, Surface, strokePath } from "../draw/surface";
import { Turntable } from "../draw/turntable";

export interface Layer extends Omit<Series, "points"> {
  frames: Matrix[];
  spokes?: boolean;
}

export class Rig {
  readonly surface: Surface;
  readonly #view = new Turntable();
  #layers: Layer[] = [];

  constructor(description: string) {
    this.surface = new Surface(description, 1.25, (brush) => this.#paint(brush));
    this.#view.attach(this.surface.canvas, () => this.surface.redraw());
  }

  /** Turns so that all axes of the frame are in view. */
  face(frame: Matrix): void {
    const middle = frame.map((row) => row.reduce((sum, entry) => sum + entry));
    const [longitude, latitude] = longitudeLatitude(middle);
    this.#view.face(longitude, latitude + 15);
  }

  show(layers: Layer[]): void {
    this.#layers = layers;
    this.surface.redraw();
  }

  #paint(brush: Brush): void {
    const { context } = brush;
    const { project } = paintBall(brush, this.#view, 22);
    for (const [order, { frames, color, dashes = [], spokes }] of this.#layers.entries()) {
      for (const [xs = [], ys = [], zs = []] of frames) {
        for (const [axis, x] of xs.entries()) {
          const tip = project(x, Number(ys[axis]), Number(zs[axis]));
          context.globalAlpha = tip[2] < 0 ? 0.25 : spokes ? 1 : 0.7;
          context.setLineDash(dashes);
          // Later spokes are thinner, so that those which coincide all show.
          if (spokes)
            strokePath(context, [project(0, 0, 0), tip], color, Math.max(2, 8 - 2 * order));
          fillDot(context, tip, spokes ? Math.max(3, 9 - 2 * order) : 2.2, color);
        }
      }
    }
    context.globalAlpha = 1;
    context.translate(-46, 0);
    paintLegend(brush, this.#layers, 8);
  }
}
