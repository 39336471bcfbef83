// Points by cluster and covariance ellipses on a globe.
import type { GeoPermissibleObjects } from "d3-geo";
import { longitudeLatitude, paintBall } from "../draw/ball";
import { type Brush, fillDot, Surface } from "../draw/surface";
import type { Turntable } from "../draw/turntable";
import type { Partition, Scene } from "./frames";

/** How long a cluster made by a split or merge stays highlighted, in milliseconds. */
const FLASH = 700;

export class Globe {
  readonly surface = new Surface("An empty globe", 1, (brush) => this.#paint(brush));
  readonly #view: Turntable;
  #scene: Scene | undefined;
  #partition: Partition | undefined;
  #colors: string[] = [];
  #land: GeoPermissibleObjects | undefined;
  #draws: Float32Array = new Float32Array();
  readonly #births = new Map<number, number>();

  constructor(view: Turntable) {
    this.#view = view;
    view.attach(this.surface.canvas, () => this.surface.redraw());
  }

  setScene(scene: Scene | undefined): void {
    this.#scene = scene;
    this.#partition = undefined;
    this.#births.clear();
    this.setDraws(new Float32Array());
    if (scene?.isEarth && !this.#land) void this.#loadLand();
  }

  setPartition(partition: Partition, colors: string[]): void {
    this.#partition = partition;
    this.#colors = colors;
    for (const id of partition.sweep?.moves.flatMap(({ into }) => into) ?? [])
      this.#births.set(id, performance.now());
    this.surface.describe(
      `A globe with points in ${partition.shapes.length} clusters. Drag it, or turn it with the arrow keys.`,
    );
    this.surface.redraw();
  }

  setDraws(draws: Float32Array): void {
    this.#draws = draws;
    this.surface.redraw();
  }

  async #loadLand(): Promise<void> {
    this.#land = (await import("../generated/land.json")).default as GeoPermissibleObjects;
    this.surface.redraw();
  }

  #paint(brush: Brush): void {
    const { context, theme } = brush;
    const { trace, project } = paintBall(brush, this.#view);
    if (!this.#scene) return;
    if (this.#scene.isEarth && this.#land) {
      trace(this.#land);
      context.fillStyle = theme.line;
      context.fill();
    }
    const scatter = (
      points: Float32Array,
      size: number,
      colorAt: (row: number) => string,
      side = 1,
    ): void => {
      const byColor = new Map<string, number[]>();
      // A third of the far side is enough to hint at it.
      for (let row = 0; 3 * row < points.length; row += side < 0 ? 3 : 1) {
        const [x, y, depth] = project(
          points[3 * row] ?? 0,
          points[3 * row + 1] ?? 0,
          points[3 * row + 2] ?? 0,
        );
        const color = colorAt(row);
        if (side * depth >= 0)
          byColor
            .set(color, byColor.get(color) ?? [])
            .get(color)
            ?.push(x, y);
      }
      for (const [color, places] of byColor) {
        context.fillStyle = color;
        for (let i = 0; i < places.length; i += 2) {
          context.fillRect(
            (places[i] ?? 0) - size / 2,
            (places[i + 1] ?? 0) - size / 2,
            size,
            size,
          );
        }
      }
    };
    const { points } = this.#scene;
    const size = points.length > 7500 ? 2 : 3.5;
    const colorAt = (row: number): string =>
      this.#colors[this.#partition?.labels[row] ?? -1] ?? theme.muted;
    // The far side shows through faintly.
    context.globalAlpha = 0.16;
    scatter(points, size, colorAt, -1);
    context.globalAlpha = this.#draws.length > 0 ? 0.25 : 0.85;
    scatter(points, size, colorAt);
    context.globalAlpha = 1;
    scatter(this.#draws, 2, () => theme.ink);

    for (const { id, center, outline } of this.#partition?.shapes ?? []) {
      const freshness = Math.max(
        0,
        1 - (performance.now() - (this.#births.get(id) ?? -FLASH)) / FLASH,
      );
      if (freshness > 0) this.surface.redraw();
      trace({ type: "LineString", coordinates: outline.map(longitudeLatitude) });
      context.strokeStyle = theme.ink;
      context.lineWidth = 0.9 + 3 * freshness;
      context.stroke();
      const place = project(...(center as [number, number, number]));
      if (outline.length === 0 && place[2] > 0) fillDot(context, place, 3, theme.ink);
    }
  }
}
