// One method's pictures, and what they show as its sampler goes.
import type { FlatArray } from "manifold-stats";
import type { FigureOptions } from "manifold-stats/plot";
import { focus } from "../shell/focus";
import { Picture } from "../shell/picture";
import { rivalColoring } from "../shell/rival";
import { showDepthImage } from "./depth-picture";
import type { Partition, Scene } from "./frames";
import { type Marks, showDirections } from "./plot";

/** How long a cluster made by a split or merge stays highlighted. */
const FLASH_MS = 700;
/** The figure is made again this often while a highlight fades. */
const FLASH_STEP_MS = 100;
/** How much wider the outline of a new cluster is, in pixels. */
const FLASH_WIDTH = 3;
/** The means of more groups would bury their points, so only the chosen one is marked. */
const MOST_MEANS = 12;

export interface Links extends Pick<FigureOptions, "describe" | "onView"> {
  /** Each point's row in the table of clusters, once there is one. */
  clusters(): Int32Array | undefined;
}

/**
 * Runs `work` in a later task, so that several large figures do not block the page together. Calls
 * in quick succession run it once.
 */
function deferred(work: () => void): (delayMs?: number) => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return (delayMs = 0) => {
    clearTimeout(timer);
    timer = setTimeout(work, delayMs);
  };
}

export class Side {
  readonly plot = new Picture("DP-TGMM");
  readonly depth = new Picture("Depth image");
  readonly #links: Links;
  /** When each cluster was made, by its id. */
  readonly #births = new Map<number, number>();
  readonly #redrawPlot = deferred(() => this.#showPlot());
  readonly #redrawDepth = deferred(() => this.#showDepth());
  #scene: Scene | undefined;
  #partition: Partition | undefined;
  #colors: string[] = [];
  #draws: FlatArray | undefined;

  constructor(links: Links) {
    this.#links = links;
    focus.onChange(() => this.#show());
  }

  /** With no scene, it is cleared. Otherwise it keeps its clusters. */
  setScene(scene: Scene | undefined): void {
    this.#scene = scene;
    if (!scene) {
      this.#partition = undefined;
      this.#draws = undefined;
      this.#births.clear();
    }
    this.plot.clear();
    this.depth.clear();
    this.#show();
  }

  setPartition(partition: Partition, colors: string[]): void {
    this.#partition = partition;
    this.#colors = colors;
    for (const id of partition.sweep?.moves.flatMap(({ into }) => into) ?? [])
      this.#births.set(id, performance.now());
    this.#show();
  }

  setDraws(draws: FlatArray | undefined): void {
    this.#draws = draws;
    this.#redrawPlot();
  }

  #show(): void {
    this.plot.caption.textContent = this.#partition?.caption ?? "";
    this.#redrawDepth();
    this.#redrawPlot();
  }

  #showDepth(): void {
    const image = this.#scene?.image;
    const chosen = this.#partition?.isAnswer ? focus.cluster : undefined;
    if (image && !this.plot.root.hidden)
      showDepthImage(this.depth, image, this.#partition?.pixelLabels, this.#colors, chosen);
  }

  /** Absent once the flash is over. */
  #flashWidth(id: number): number | undefined {
    const age = performance.now() - (this.#births.get(id) ?? Number.NEGATIVE_INFINITY);
    return age < FLASH_MS ? 1 + FLASH_WIDTH * (1 - age / FLASH_MS) : undefined;
  }

  #marks(): Marks {
    const { shapes = [], means, regions = [] } = this.#partition ?? {};
    const isCrowded = shapes.length > 0 && Number(means?.length) > MOST_MEANS;
    const marked = means?.map((mean, row) =>
      isCrowded && row !== focus.cluster ? undefined : mean,
    );
    return {
      components: shapes
        .filter(({ variances }) => variances.length > 0)
        .map((shape) => ({ ...shape, width: this.#flashWidth(shape.id) })),
      means: marked ?? shapes.map(({ mean, variances }) => (variances.length ? undefined : mean)),
      regions,
      draws: this.#draws,
    };
  }

  #coloring(scene: Scene): FigureOptions {
    const colors = this.#colors;
    if (!this.#partition) return { labels: new Int32Array(Number(scene.points.shape[0])).fill(-1) };
    const { labels, names, isAnswer } = this.#partition;
    if (isAnswer) return { labels, colors, names: names ?? colors.map((_, row) => `#${row}`) };
    // Numbers on these clusters would be taken for the table's.
    const unnamed = colors.map(() => "");
    return { ...rivalColoring(labels, colors, this.#links.clusters()), names: unnamed };
  }

  #showPlot(): void {
    if (!this.#scene || this.plot.root.hidden) return;
    const { describe, onView } = this.#links;
    const { names, isAnswer = false } = this.#partition ?? {};
    const marks = this.#marks();
    const options = { ...this.#coloring(this.#scene), legend: Boolean(names), describe, onView };
    showDirections(this.plot, this.#scene, marks, options, isAnswer);
    if (marks.components.some(({ width }) => width)) this.#redrawPlot(FLASH_STEP_MS);
  }
}
