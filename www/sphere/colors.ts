// Keeps a cluster's colour from frame to frame, and away from its neighbours'.
import { groupColor } from "manifold-stats/plot";
import type { Shape } from "./frames";

/** The first ten colours are the easiest to tell apart. */
const palette = Array.from({ length: 10 }, (_, group) => groupColor(group));

export class ClusterColors {
  #known = new Map<number, { color: string; mean: number[] }>();

  /** One colour per shape. When a cluster ends, the nearest new one takes over its colour. */
  assign(shapes: readonly Shape[]): string[] {
    const before = this.#known;
    const ended = [...before]
      .filter(([id]) => !shapes.some((shape) => shape.id === id))
      .map(([, old]) => old);
    this.#known = new Map();
    for (const { id, mean } of shapes) {
      const color = before.get(id)?.color;
      if (color) this.#known.set(id, { color, mean });
    }
    for (const { color, mean } of ended) {
      const uncolored = shapes.filter(({ id }) => !this.#known.has(id));
      const [nearest] = uncolored.sort((a, b) => distance(a.mean, mean) - distance(b.mean, mean));
      if (nearest) this.#known.set(nearest.id, { color, mean: nearest.mean });
    }
    return shapes.map(({ id, mean }) => {
      const color = this.#known.get(id)?.color ?? this.#furthestColor(mean);
      this.#known.set(id, { color, mean });
      return color;
    });
  }

  colorOf(id: number): string | undefined {
    return this.#known.get(id)?.color;
  }

  /** The colour whose nearest user is furthest from `mean`. An unused colour is infinitely far. */
  #furthestColor(mean: number[]): string {
    const others = [...this.#known.values()];
    const distances = palette.map((color) => {
      const users = others.filter((other) => other.color === color);
      return Math.min(...users.map((user) => distance(user.mean, mean)));
    });
    return palette[distances.indexOf(Math.max(...distances))] as string;
  }
}

function distance(a: number[], b: number[]): number {
  return Math.hypot(...a.map((entry, i) => entry - (b[i] ?? 0)));
}
