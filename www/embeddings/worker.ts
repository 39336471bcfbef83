import {
  type EmbeddingClusters,
  fitEmbeddingClusters,
  fitMap,
  type NeighborMap,
  nearestNeighbors,
  unpackBits,
  type Vector,
  vonMisesFisher,
} from "manifold-stats";
import { readNpy, readTable } from "manifold-stats/io";
import wordVectorsUrl from "../data/word-vectors.npy?url";
import wordsUrl from "../data/words.txt?url";
import type { OwnTable } from "../shell/data";
import { type Outcome, ownData, type Run, serve } from "../shell/engine";
import { cellsOf, tableOf } from "../shell/own-table";
import { DRAWS, labelsCsv, shareOf, snippet, toCsv } from "../shell/products";
import type { Show } from "../shell/protocol";
import type { Experiment } from "../shell/stored";
import { type Cluster, describeClusters, frameOf, joined, nameOf } from "./clusters";
import { forms } from "./forms";
import type { Found, Frame, fields, Queries } from "./settings";
import { rowOf, singleRows, type Vectors } from "./vectors";

const LISTED = 12;
/** The share of the progress bar that the clusters take, and the least time between two pictures of the map. */
const CLUSTERING_SHARE = 0.4;
const PICTURE_MS = 400;
const PACKED_BITS =
  "The entries are bytes that fill their range evenly, as packed bits do. If these are binary " +
  "embeddings, choose the columns again, and read each row as “bits packed into bytes”.";

type Request = Experiment<typeof fields>;

interface Dataset {
  vectors: Vectors;
  table: OwnTable;
  texts: string[];
}

interface Fitted extends Dataset {
  model: EmbeddingClusters;
  map: NeighborMap<Vector>;
  options: object;
}

let latest: (Dataset & { labels: Int32Array }) | undefined;

/** The column with the most text that differs from row to row. */
function textsOf(table: OwnTable): string[] | undefined {
  const sample = table.rows.slice(0, 200);
  const lengths = table.columns.map((_, column) => {
    const texts = new Set(
      sample
        .map((row) => row[column])
        .filter((cell) => typeof cell === "string" && !/^\s*\[|^[\d.eE]+$/.test(cell)),
    );
    return [...texts].join("").length;
  });
  const most = lengths.reduce((a, b) => Math.max(a, b), 0);
  return most > 0 ? cellsOf(table, lengths.indexOf(most)) : undefined;
}

async function loadDataset({ settings, data }: Request): Promise<Dataset> {
  if (settings.dataset === "own") {
    const own = ownData(data);
    const table = tableOf(own);
    const texts = textsOf(table) ?? table.used.map((row) => `row ${row}`);
    const numbers = singleRows(own.values, own.width);
    if (own.form !== "bits") return { vectors: numbers, table, texts };
    const bits = unpackBits(numbers);
    return { vectors: singleRows(bits.data, 8 * own.width), table, texts };
  }
  const [array, words] = await Promise.all([
    fetch(wordVectorsUrl).then(async (response) => readNpy(await response.arrayBuffer())),
    fetch(wordsUrl).then(async (response) => (await response.text()).trim().split(/\s+/)),
  ]);
  const table = { columns: ["word"], rows: words.map((word) => [word]), used: [...words.keys()] };
  return { vectors: singleRows(array.data, Number(array.shape[1])), table, texts: words };
}

async function experiment(request: Request, { signal, show, pool }: Run<Frame>): Promise<Outcome> {
  latest = undefined;
  const dataset = await loadDataset(request);
  const options = { k: request.settings.k || undefined, seed: request.settings.seed };
  const model = await fitEmbeddingClusters(dataset.vectors, {
    ...options,
    signal,
    pool,
    onProgress: ({ iteration, total }) =>
      show(undefined, { text: "Clustering", fraction: (CLUSTERING_SHARE * iteration) / total }),
  });
  const level = levelOf(model, request.settings.level);
  const clusters = await describeClusters(level, dataset.vectors, dataset.texts);
  let nextPicture = performance.now() + PICTURE_MS;
  const map = await fitMap("cosine", dataset.vectors, {
    seed: options.seed,
    signal,
    pool,
    async onProgress({ iteration, total, snapshot }) {
      const fraction = CLUSTERING_SHARE + ((1 - CLUSTERING_SHARE) * iteration) / total;
      const position = { text: "Mapping", fraction };
      if (performance.now() < nextPicture) return show(undefined, position);
      await show(frameOf((await snapshot()).coordinates, level.labels, clusters), position);
      nextPicture = performance.now() + PICTURE_MS;
    },
  });
  return answer({ ...dataset, model, map, options }, level, clusters, show);
}

/** The level that is so many steps finer than the inferred one, or the last that there is. */
function levelOf(model: EmbeddingClusters, steps: number): EmbeddingClusters {
  const inferred = model.levels.findIndex(({ k }) => k === model.components.length);
  return model.atLevel(Math.max(0, Math.min(model.levels.length - 1, inferred + steps)));
}

async function answer(
  fitted: Fitted,
  { labels }: EmbeddingClusters,
  clusters: Cluster[],
  show: Show<Frame>,
): Promise<Outcome> {
  const { vectors, texts, model, map, options } = fitted;
  latest = { ...fitted, labels };
  await show(frameOf(map.coordinates, labels, clusters));
  const hasKeywords = clusters.some(({ keywords }) => keywords.length > 0);
  return {
    table: {
      title: "Clusters",
      columns: ["Cluster", "Rows", "Spread", ...(hasKeywords ? ["Keywords"] : []), "Most typical"],
      rows: clusters.map(({ rows, spread, keywords, exemplars }, cluster) => [
        `${cluster}`,
        shareOf(rows.length, labels.length),
        `${spread.toFixed(0)}°`,
        ...(hasKeywords ? [keywords.join(", ")] : []),
        joined(exemplars, hasKeywords ? 70 : 110),
      ]),
      note: `The levels have ${model.levels.map((level) => level.k).join(", ")} clusters, each nested in the last.`,
    },
    figures: [
      ["Clusters", `${clusters.length}`],
      ["At the fitted level", `${model.components.length}`],
      ["Silhouette", model.diagnostics.silhouette.toFixed(3)],
      ["Neighbours that the map keeps", `${Math.round(100 * map.diagnostics.neighborsKept)}%`],
    ],
    warnings: model.notes.map(({ code, message }) =>
      code === "packed-bits" ? PACKED_BITS : message,
    ),
    numbers: [labels, ...model.components.map(({ mean }) => mean)],
    async revise(next, nextShow) {
      const level = levelOf(model, (next as Request["settings"]).level);
      const described = await describeClusters(level, vectors, texts);
      return answer(fitted, level, described, nextShow as Show<Frame>);
    },
    products: {
      model: () => JSON.stringify(model),
      labels: () =>
        labelsCsv(fitted.table, {
          cluster: labels,
          "cluster name": Array.from(labels, (label) => nameOf(clusters[label] as Cluster, 60)),
          "outlier score": model.outlierScores(vectors).map((score) => Number(score.toFixed(3))),
        }),
      draws() {
        const draws = model.components.flatMap(({ weight, mean, kappa }, cluster) =>
          vonMisesFisher({ mean, kappa }).sample(Math.round(DRAWS * weight), {
            seed: model.seed + cluster,
          }),
        );
        return toCsv(
          Array.from({ length: vectors.shape[1] }, (_, at) => `x${at}`),
          draws,
        );
      },
      snippet: () =>
        snippet(
          { points: vectors },
          [
            `const model = await fitEmbeddingClusters(points.map((row) => Float32Array.from(row)), ${JSON.stringify(options)});`,
          ],
          {
            "At the fitted level": "model.components.length",
            Silhouette: "model.diagnostics.silhouette.toFixed(3)",
          },
        ),
    },
  };
}

function found(rows: number[]): Found {
  const listed = rows
    .slice(0, LISTED)
    .map((row) => ({ row, text: String(latest?.texts[row]).slice(0, 120) }));
  return { rows: Int32Array.from(rows), listed };
}

const queries: Queries = {
  describe: (row) =>
    latest ? `${latest.texts[row]?.slice(0, 240)} · cluster ${latest.labels[row]}` : "",
  search(text) {
    const [texts, sought] = [latest?.texts ?? [], text.toLowerCase()];
    const rows = [...texts.keys()].filter((row) => texts[row]?.toLowerCase().includes(sought));
    return found(rows.sort((a, b) => Number(texts[a]?.length) - Number(texts[b]?.length)));
  },
  async neighbours(row) {
    if (!latest) return found([]);
    const { vectors } = latest;
    const options = { k: Math.min(LISTED, vectors.shape[0]), queries: [rowOf(vectors, row)] };
    const { indices } = await nearestNeighbors("cosine", vectors, options);
    return found([row, ...indices.filter((other) => other !== row)].slice(0, LISTED));
  },
  async readTexts(file, count) {
    const lines = (await file.text()).replace(/\r?\n$/, "").split(/\r?\n/);
    // A bare list has a line for each vector, and so no header.
    const isList = lines.length === count && /\.tsv$/i.test(file.name) && !lines[0]?.includes("\t");
    if (isList || /\.txt$/i.test(file.name)) return lines;
    const bytes = await file.arrayBuffer();
    const table = readTable(bytes);
    const { columns, rows } =
      table.rows.length === count - 1 &&
      table.reading.header &&
      table.notes.some(({ code }) => code === "header")
        ? readTable(bytes, { header: false })
        : table;
    const texts = textsOf({ columns, rows, used: [...rows.keys()] });
    if (!texts) throw new Error("It has no column of text. Save the texts as .txt, one a line.");
    return texts;
  },
};

serve(experiment, forms, queries);
