import { type EmbeddingClusters, fitEmbeddingClusters, vonMisesFisher } from "manifold-stats";
import { readNpy, readTable } from "manifold-stats/io";
import wordVectorsUrl from "../data/word-vectors.npy?url";
import wordsUrl from "../data/words.txt?url";
import type { OwnTable } from "../shell/data";
import { type Outcome, ownData, type Run, serve } from "../shell/engine";
import { cellsOf, tableOf } from "../shell/own-table";
import { DRAWS, labelsCsv, shareOf, snippet, toCsv } from "../shell/products";
import type { Show } from "../shell/protocol";
import type { Experiment } from "../shell/stored";
import { forms } from "./forms";
import { layOut } from "./layout";
import type { Found, Frame, fields, Queries } from "./settings";
import { groupsOf, ranked, rowOf, unitRows, type Vectors } from "./vectors";

const LISTED = 12;

type Request = Experiment<typeof fields>;

interface Dataset {
  vectors: Vectors;
  table: OwnTable;
  texts: string[];
}

interface Fitted extends Dataset {
  model: EmbeddingClusters;
  places: Float32Array;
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
    return { vectors: unitRows(own.values, own.width), table, texts };
  }
  const [array, words] = await Promise.all([
    fetch(wordVectorsUrl).then(async (response) => readNpy(await response.arrayBuffer())),
    fetch(wordsUrl).then(async (response) => (await response.text()).trim().split(/\s+/)),
  ]);
  const table = { columns: ["word"], rows: words.map((word) => [word]), used: [...words.keys()] };
  return { vectors: unitRows(array.data, Number(array.shape[1])), table, texts: words };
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
      show(undefined, {
        text: iteration < total ? "Clustering" : "Mapping",
        fraction: (0.9 * iteration) / total,
      }),
  });
  return answer(
    { ...dataset, model, options, places: layOut(dataset.vectors, model) },
    request.settings.level,
    show,
  );
}

/** Short texts, such as words, are named three at a time. */
function nameOf(texts: string[], length: number): string {
  const joined = [...new Set(texts)].reduce((name, text) =>
    name.length + text.length < length ? `${name}, ${text}` : name,
  );
  return joined.length > length ? `${joined.slice(0, length - 1)}…` : joined;
}

async function answer(fitted: Fitted, step: number, show: Show<Frame>): Promise<Outcome> {
  const { vectors, texts, model, places, options } = fitted;
  const inferred = model.levels.findIndex(({ k }) => k === model.components.length);
  const { k, labels } = model.levels[
    Math.max(0, Math.min(model.levels.length - 1, inferred + step))
  ] as EmbeddingClusters["levels"][0];
  const { members, means } = groupsOf(vectors, labels, k);
  const parts = members.map((rows, cluster) => {
    const order = ranked(vectors, rows, rowOf(means, cluster));
    const squares = order.reduce((sum, { alike }) => sum + Math.acos(Math.min(1, alike)) ** 2, 0);
    const middle = (axis: number): number =>
      Number(
        Float32Array.from(rows, (row) => Number(places[2 * row + axis])).sort()[rows.length >> 1],
      );
    return {
      exemplars: order.slice(0, 5).map(({ row }) => String(texts[row])),
      spread: (Math.sqrt(squares / rows.length) * 180) / Math.PI,
      place: [middle(0), middle(1)] as [number, number],
      size: rows.length,
    };
  });
  latest = { ...fitted, labels };
  await show({
    places,
    labels,
    clusters: parts.map(({ exemplars, place }) => ({
      name: nameOf(exemplars.slice(0, 3), 30),
      place,
    })),
  });
  return {
    table: {
      title: "Clusters",
      columns: ["Cluster", "Rows", "Spread", "Most typical"],
      rows: parts.map(({ size, spread, exemplars }, cluster) => [
        `${cluster}`,
        shareOf(size, labels.length),
        `${spread.toFixed(0)}°`,
        nameOf(exemplars, 110),
      ]),
      note: `The levels have ${model.levels.map((level) => level.k).join(", ")} clusters, each nested in the last.`,
    },
    figures: [
      ["Clusters", `${k}`],
      ["At the fitted level", `${model.components.length}`],
      ["Silhouette", model.diagnostics.silhouette.toFixed(3)],
    ],
    warnings: model.warnings,
    numbers: [labels, ...model.components.map(({ mean }) => mean)],
    revise: (next, nextShow) =>
      answer(fitted, (next as Request["settings"]).level, nextShow as Show<Frame>),
    products: {
      model: () => JSON.stringify(model),
      labels: () =>
        labelsCsv(fitted.table, {
          cluster: labels,
          "cluster name": Array.from(labels, (label) => nameOf(parts[label]?.exemplars ?? [], 60)),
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
  neighbours(row) {
    if (!latest) return found([]);
    const { vectors, texts } = latest;
    const others = ranked(
      vectors,
      [...texts.keys()].filter((other) => other !== row),
      rowOf(vectors, row),
    );
    return found([row, ...others.slice(0, LISTED - 1).map((other) => other.row)]);
  },
  async readTexts(file) {
    if (/\.txt$/i.test(file.name)) return (await file.text()).replace(/\r?\n$/, "").split(/\r?\n/);
    const { columns, rows } = readTable(await file.arrayBuffer());
    const texts = textsOf({ columns, rows, used: [...rows.keys()] });
    if (!texts) throw new Error("It has no column of text. Save the texts as .txt, one a line.");
    return texts;
  },
};

serve(experiment, forms, queries);
