// One method's clusters, in the picture that suits the data: a map, a globe, a stereonet or a rose.
import type { GeoPermissibleObjects } from "d3-geo";
import type { Directions } from "../draw/directions";
import { zoomControls } from "../draw/gestures";
import { paintGlobe } from "../draw/globe";
import { paintKey } from "../draw/marks";
import { colorOf } from "../draw/palette.js";
import { type Rows, withPointer } from "../draw/pointer";
import { paintRose } from "../draw/rose";
import { paintStereonet } from "../draw/stereonet";
import { type Brush, Surface } from "../draw/surface";
import type { Turntable } from "../draw/turntable";
import { focus } from "../shell/focus";
import type { Chart, Partition, Scene } from "./frames";

/** How long a cluster made by a split or merge stays highlighted, in milliseconds. */
const FLASH = 700;
/** With more clusters, only the chosen one is numbered. */
const MOST_NUMBERED = 12;
const NAMES: Record<Chart, string> = {
  world: "An equal-area map of the whole sphere",
  globe: "A globe",
  stereonet: "An equal-area stereonet",
  rose: "A rose diagram",
};

export class Plot {
  readonly surface = new Surface("An empty picture", 1, (brush) => this.#paint(brush));
  readonly root: HTMLElement;
  readonly #view: Turntable;
  readonly #zoom: HTMLElement;
  readonly #clusterAt: (point: number) => number | undefined;
  readonly #births = new Map<number, number>();
  #scene: Scene | undefined;
  #partition: Partition | undefined;
  #colors: string[] = [];
  #land: GeoPermissibleObjects | undefined;
  #draws: Float32Array | undefined;
  #places: Float32Array = new Float32Array();

  /** `clusterAt` gives a point's row in the table of clusters, whichever method this plot shows. */
  constructor(
    view: Turntable,
    describe: Rows["describe"],
    clusterAt: (point: number) => number | undefined,
  ) {
    const { canvas } = this.surface;
    [this.#view, this.#clusterAt] = [view, clusterAt];
    view.attach(canvas, () => this.surface.redraw());
    this.#zoom = zoomControls(canvas, (factor) => view.magnify(factor));
    this.root = withPointer(canvas, {
      places: () => this.#places,
      describe,
      pick: (point) => focus.choose(point === undefined ? point : clusterAt(point)),
    });
    this.root.append(this.#zoom);
  }

  setScene(scene: Scene | undefined): void {
    this.#scene = scene;
    const { canvas } = this.surface;
    const isTurnable = scene?.chart === "globe" || scene?.chart === "world";
    if (scene) canvas.style.aspectRatio = scene.chart === "world" ? "1.9" : "1";
    canvas.style.maxHeight = scene?.image ? "240px" : "";
    canvas.classList.toggle("draggable", isTurnable);
    this.#zoom.hidden = !isTurnable;
    this.surface.redraw();
    if (scene?.isEarth && !this.#land) void this.#loadLand();
  }

  setPartition(partition: Partition | undefined, colors: string[] = []): void {
    [this.#partition, this.#colors] = [partition, colors];
    if (!partition) {
      this.#births.clear();
      this.#draws = undefined;
    }
    for (const id of partition?.sweep?.moves.flatMap(({ into }) => into) ?? [])
      this.#births.set(id, performance.now());
    this.surface.describe(
      `${NAMES[this.#scene?.chart ?? "globe"]}, with points in ${partition?.shapes.length ?? 0} clusters. N and P name the next and previous row.${this.#zoom.hidden ? "" : " The arrow keys turn it, and plus and minus zoom."}`,
    );
    this.surface.redraw();
  }

  setDraws(draws: Float32Array | undefined): void {
    this.#draws = draws;
    this.surface.redraw();
  }

  async #loadLand(): Promise<void> {
    this.#land = (await import("../generated/land.json")).default as GeoPermissibleObjects;
    this.surface.redraw();
  }

  #paint(brush: Brush): void {
    const [scene, partition] = [this.#scene, this.#partition];
    if (!scene) return;
    const { shapes = [], names, isAnswer } = partition ?? {};
    const marks = shapes.flatMap(({ id, center, outline, row }, index) => {
      if (isAnswer && focus.cluster !== undefined && row !== focus.cluster) return [];
      const freshness = Math.max(
        0,
        1 - (performance.now() - (this.#births.get(id) ?? -FLASH)) / FLASH,
      );
      if (freshness > 0) this.surface.redraw();
      const isNumbered = isAnswer && (shapes.length <= MOST_NUMBERED || row === focus.cluster);
      const text = isNumbered ? (names?.[row ?? 0]?.slice(0, 12) ?? `#${row}`) : undefined;
      return {
        center,
        outline,
        text,
        color: this.#colors[row ?? index] ?? brush.theme.ink,
        weight: 1 + 3 * freshness,
      };
    });
    const plot: Directions = {
      points: scene.points,
      isAxial: scene.isAxial,
      marks,
      draws: this.#draws,
      colorAt: (point) =>
        focus.shade(
          this.#colors[partition?.labels[point] ?? -1] ?? brush.theme.muted,
          this.#clusterAt(point),
        ),
    };
    if (scene.chart === "stereonet") this.#places = paintStereonet(brush, plot, scene.density);
    else if (scene.chart === "rose") this.#places = paintRose(brush, plot, scene.dial ?? "compass");
    else {
      const land = scene.isEarth ? this.#land : undefined;
      this.#places = paintGlobe(brush, plot, this.#view, {
        isWhole: scene.chart === "world",
        land,
      });
    }
    paintKey(brush, names?.map((name, index) => ({ name, color: colorOf(index) })) ?? []);
  }
}
