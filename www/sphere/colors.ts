// Keeps a cluster's colour from frame to frame, and away from its neighbours'.
import { groupColor } from "manifold-stats/plot";
import type { Shape } from "./frames";

/** The first colours are those that are easiest to tell apart. */
const palette = Array.from({ length: 10 }, (_, group) => groupColor(group));

export class ClusterColors {
  #known = new Map<number, { color: string; mean: number[] }>();

  /** One colour per shape. A new cluster takes that of the nearest one that has just ended. */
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
      const unnamed = shapes.filter(({ id }) => !this.#known.has(id));
      const [heir] = unnamed.sort((a, b) => gap(a.mean, mean) - gap(b.mean, mean));
      if (heir) this.#known.set(heir.id, { color, mean: heir.mean });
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

  #furthestColor(mean: number[]): string {
    const others = [...this.#known.values()];
    const room = palette.map((color) =>
      Math.min(
        ...others.filter((other) => other.color === color).map((other) => gap(other.mean, mean)),
      ),
    );
    return palette[room.indexOf(Math.max(...room))] as string;
  }
}

function gap(a: number[], b: number[]): number {
  return Math.hypot(...a.map((entry, i) => entry - (b[i] ?? 0)));
}
