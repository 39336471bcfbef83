// One model in the plane: contours, geodesics and points.
import {
  type FigureOptions,
  groupColor,
  type PlotImage,
  type ScatterOptions,
  scatter,
} from "manifold-stats/plot";
import { extent } from "../shell/extent";
import { focus } from "../shell/focus";
import { Picture } from "../shell/picture";
import { rivalColoring } from "../shell/rival";
import { type Bounds, type Fit, GRID, type Scene } from "./settings";

/** A middle grey shows on a light page and on a dark one. */
const SHADE_GREY = 128;
/** The opacity where the metric's volume element is largest, out of 255. */
const MOST_SHADE_ALPHA = 85;
/** No limit in effect, so that the picture always has the shape of its bounds. */
const MOST_HEIGHT = 2000;

export interface Layers {
  scene?: Scene | undefined;
  fit?: Fit | undefined;
  draws?: number[][] | undefined;
  pointer?: number[][] | undefined;
  showMetric?: boolean;
}

export class Plane {
  readonly picture: Picture;
  readonly #describe: FigureOptions["describe"];
  readonly #clusters: (() => Int32Array | undefined) | undefined;
  #layers: Layers = {};

  /** `clusters` gives the labels that the table describes, unless they are this model's. */
  constructor(
    name: string,
    describe: FigureOptions["describe"],
    clusters: (() => Int32Array | undefined) | undefined,
  ) {
    this.picture = new Picture(name);
    this.#describe = describe;
    this.#clusters = clusters;
    if (clusters) focus.onChange(() => this.update({}));
  }

  get labels(): Int32Array | undefined {
    return this.#layers.fit?.labels;
  }

  update(layers: Layers): void {
    const before = this.#layers.scene;
    this.#layers = { ...this.#layers, ...layers };
    const { scene, fit, draws, pointer = [], showMetric } = this.#layers;
    if (!scene) return;
    // A zoom into other data means nothing.
    if (`${scene.bounds}` !== `${before?.bounds}`) this.picture.figure?.update({ view: undefined });
    const [left, bottom, right, top] = scene.bounds;
    const geodesics = (fit?.geodesics ?? []).map(({ points, label, responsibility }) => ({
      points,
      group: label,
      width: 1,
      opacity: 0.45 * responsibility,
    }));
    const options: ScatterOptions = {
      ...this.#coloring(scene, fit),
      points: scene.points,
      bounds: scene.bounds,
      axes: false,
      legend: false,
      height: MOST_HEIGHT,
      image: showMetric && fit?.background ? shadingOf(fit.background, scene.bounds) : undefined,
      density: fit?.logDensities && {
        x: [left, right],
        y: [bottom, top],
        ...GRID,
        logDensities: fit.logDensities,
      },
      curves: [...geodesics, { points: pointer, width: 2 }],
      means: fit?.means,
      draws,
      describe: this.#describe,
      description: `The points, with the density contours of ${this.picture.heading.textContent}`,
    };
    this.picture.show(scatter, options, { followsFocus: !this.#clusters });
  }

  #coloring({ points }: Scene, fit: Fit | undefined): FigureOptions {
    const count = Array.isArray(points) ? points.length : Number(points.shape[0]);
    if (!fit) return { labels: new Int32Array(count).fill(-1) };
    if (!this.#clusters) return { labels: fit.labels };
    const colors = fit.means.map((_, label) => groupColor(label));
    // Numbers on these means would be taken for the table's.
    return { ...rivalColoring(fit.labels, colors, this.#clusters()), names: colors.map(() => "") };
  }
}

/**
 * Shades the plane by the log of the metric's volume element. Heavier shade is costlier to cross.
 */
function shadingOf(logVolumes: Float64Array, [left, bottom, right, top]: Bounds): PlotImage {
  const { columns, rows } = GRID;
  const [low, high] = extent(logVolumes);
  const pixels = new Uint8ClampedArray(4 * columns * rows).fill(SHADE_GREY);
  logVolumes.forEach((value, node) => {
    const pixel = (rows - 1 - Math.floor(node / columns)) * columns + (node % columns);
    pixels[4 * pixel + 3] = (MOST_SHADE_ALPHA * (value - low)) / (high - low);
  });
  // The grid's nodes are the pixels' centres.
  const halfAcross = (right - left) / (columns - 1) / 2;
  const halfUp = (top - bottom) / (rows - 1) / 2;
  return {
    x: [left - halfAcross, right + halfAcross],
    y: [bottom - halfUp, top + halfUp],
    columns,
    rows,
    pixels,
  };
}
