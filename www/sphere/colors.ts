// Keeps a cluster's colour from frame to frame, and away from its neighbours'.
import { palette } from "../draw/palette.js";
import type { Shape } from "./frames";

export class ClusterColors {
  #known = new Map<number, { color: string; center: number[] }>();

  /** One colour per shape. A new cluster takes that of the nearest one that has just ended. */
  assign(shapes: readonly Shape[]): string[] {
    const before = this.#known;
    const ended = [...before]
      .filter(([id]) => !shapes.some((shape) => shape.id === id))
      .map(([, old]) => old);
    this.#known = new Map();
    for (const { id, center } of shapes) {
      const color = before.get(id)?.color;
      if (color) this.#known.set(id, { color, center });
    }
    for (const { color, center } of ended) {
      const unnamed = shapes.filter(({ id }) => !this.#known.has(id));
      const [heir] = unnamed.sort((a, b) => gap(a.center, center) - gap(b.center, center));
      if (heir) this.#known.set(heir.id, { color, center: heir.center });
    }
    return shapes.map(({ id, center }) => {
      const color = this.#known.get(id)?.color ?? this.#furthestColor(center);
      this.#known.set(id, { color, center });
      return color;
    });
  }

  colorOf(id: number): string | undefined {
    return this.#known.get(id)?.color;
  }

  #furthestColor(center: number[]): string {
    const others = [...this.#known.values()];
    const room = palette.map((color) =>
      Math.min(
        9,
        ...others
          .filter((other) => other.color === color)
          .map((other) => gap(other.center, center)),
      ),
    );
    return palette[room.indexOf(Math.max(...room))] as string;
  }
}

function gap(a: number[], b: number[]): number {
  return Math.hypot(...a.map((entry, i) => entry - (b[i] ?? 0)));
}
