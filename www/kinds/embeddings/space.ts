import {
  fitMap,
  frechetMean,
  type NeighborMap,
  nearestNeighbors,
  sphere,
  unpackBits,
  type Vector,
} from "manifold-stats";
import { textsOf } from "../../workbench/columns";
import { angleInDegrees, percent } from "../formats";
import { coloringIn } from "../scores";
import type { Job, Space } from "../space";
import { type Embeddings, topics } from "./topics";
import { angleTo, rowOf, singleRows, type Vectors } from "./vectors";

/** The least time between two pictures of a map that is settling. */
const PICTURE_MS = 400;

function vectorsOf({ data }: Job): Vectors {
  const numbers = singleRows(data.values, data.width);
  return data.form === "bits" ? singleRows(unpackBits(numbers).data, 8 * data.width) : numbers;
}

function unitRow(row: ArrayLike<number>): Vector {
  const length = Math.hypot(...Array.from(row));
  return Array.from(row, (entry) => entry / length);
}

export function open(job: Job): Space<Vector> {
  const { table, script, settings, pool } = job;
  const vectors = script.data("vectors", vectorsOf(job));
  const [count, width] = vectors.shape;
  const texts = textsOf(table) ?? table.used.map((row) => `row ${row}`);
  const manifold = script.call("manifold", { sphere }, width - 1);
  let map: NeighborMap<Vector> | undefined;

  const drawMap: Embeddings["drawMap"] = async (layers, annotate) => {
    const optionsAt = (coordinates: number[][]) => ({
      points: coordinates,
      ...coloringIn(layers),
      annotations: annotate?.(coordinates),
      // Keywords name the clusters where they lie.
      legend: !annotate || Boolean(layers.legendTitle),
      axes: false,
      aspect: 1.1,
    });
    const { signal, onProgress } = job.controls("Mapping");
    let nextPicture = performance.now() + PICTURE_MS;
    map = await script.cachedFit("map", { fitMap: fitMap<Vector> }, "cosine", vectors, {
      seed: settings.seed,
      signal,
      pool,
      async onProgress(progress) {
        await onProgress(progress);
        if (performance.now() < nextPicture) return;
        const options = optionsAt((await progress.snapshot()).coordinates);
        await job.preview([{ title: "The map", figure: "scatter", options }]);
        nextPicture = performance.now() + PICTURE_MS;
      },
    });
    const caption = `keeps ${percent(map.diagnostics.neighborsKept)} of the neighbours`;
    return [{ ...script.draw("The map", "scatter", optionsAt(map.coordinates)), caption }];
  };

  function nearestText(direction: Vector): string {
    const angles = texts.map((_, row) => angleTo(rowOf(vectors, row), direction));
    const nearest = angles.reduce(
      (best, angle, row) => (angle < Number(angles[best]) ? row : best),
      0,
    );
    return `“${texts[nearest]?.slice(0, 60)}”`;
  }

  return {
    manifold,
    // These are made on demand. Clustering needs only `vectors`, which take a quarter of the
    // memory.
    get points() {
      return script.once("points", () =>
        script.step(
          "points",
          `Array.from({ length: ${count} }, (_, at) => {
  const row = vectors.data.subarray(${width} * at, ${width} * (at + 1));
  const length = Math.hypot(...row);
  return Array.from(row, (entry) => entry / length);
})`,
          texts.map((_, row) => unitRow(rowOf(vectors, row))),
        ),
      );
    },
    noun: "embeddings",
    write: (point) => point,
    writeCode: "mean",
    headings: ["Centre"],
    format: (point) => [`nearest to ${nearestText(point)}`],
    formatDistance: angleInDegrees,
    unit: "radians",
    mayBeUniform: false,
    describer: {
      centre: "Fréchet mean",
      spread: "root mean square angle",
      code: `const { mean, variance } = frechetMean(manifold, rows);
return { mean, spread: Math.sqrt(variance) };`,
      // A region with hundreds of axes would tell nobody anything.
      async describe(rows) {
        const { mean, variance, notes } = frechetMean(manifold, rows);
        return { mean, spread: Math.sqrt(variance), region: undefined, notes };
      },
    },
    draw: (layers) => drawMap(layers),
    added: () =>
      Object.fromEntries(
        ["x", "y"].map((name, axis) => [
          name,
          map?.coordinates.map((place) => Number(place[axis]?.toFixed(4))) ?? [],
        ]),
      ),
    texts: {
      all: texts,
      async neighbors(row, wanted) {
        const options = { k: Math.min(wanted, count), queries: [rowOf(vectors, row)] };
        return Array.from((await nearestNeighbors("cosine", vectors, options)).indices);
      },
    },
    groups: (coloring) => topics(job, { vectors, texts, drawMap }, coloring),
  };
}
