// Embeddings that are hard to cluster, drawn afresh from a seed.
import { sentenceEmbeddings } from "../../scripts/lib/datasets.mjs";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import { range } from "../lib/report.mjs";

/** @typedef {import("../scoreboard/random.mjs").Random} Random */
/** @typedef {{ rows: number[][], truth: (string | number)[] }} Labelled */

export const SETS = [
  "banking77",
  "clinc150",
  "stackoverflow",
  "ag_news",
  "bbc",
  "searchsnippets",
  "hwu64",
  "bbc_wordllama",
  "newsgroups_wordllama",
];

/** @type {Map<string, Labelled>} */
const loaded = new Map();

/** @type {(points: { data: Float32Array, shape: number[] }) => number[][]} */
const nested = ({ data, shape: [count = 0, width = 0] }) =>
  range(count).map((row) => Array.from(data.subarray(row * width, (row + 1) * width)));

/** @type {(name: string) => Labelled} */
export function realSet(name) {
  if (!loaded.has(name)) {
    const { points, labels } = sentenceEmbeddings(name);
    loaded.set(name, { rows: nested(points), truth: labels });
  }
  return /** @type {Labelled} */ (loaded.get(name));
}

/** @type {<Item>(items: readonly Item[], random: Random) => Item[]} */
export function shuffled(items, random) {
  const keyed = items.map((item) => ({ item, key: random.uniform() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

/** @type {(set: Labelled, places: number[]) => Labelled} */
export const rowsAt = ({ rows, truth }, places) => ({
  rows: places.map((place) => rows[place] ?? []),
  truth: places.map((place) => truth[place] ?? ""),
});

/** @type {(set: Labelled, count: number, random: Random) => Labelled} */
export const subset = (set, count, random) =>
  rowsAt(set, shuffled(range(set.rows.length), random).slice(0, count));

/** @type {(set: Labelled, classes: number, rowsPerClass: number, random: Random) => Labelled} */
export function fewClasses(set, classes, rowsPerClass, random) {
  const order = shuffled(range(set.rows.length), random);
  const chosen = shuffled([...new Set(set.truth)], random).slice(0, classes);
  return rowsAt(
    set,
    chosen.flatMap((name) => order.filter((row) => set.truth[row] === name).slice(0, rowsPerClass)),
  );
}

/** @type {(sizes: number[], random: Random) => Labelled} Nearly orthogonal topics in 384 dimensions. */
export function topics(sizes, random) {
  const k = sizes.length;
  const seed = random.whole(1, 1e9);
  const { points, labels } = embeddingClusters({
    rows: k * Math.max(...sizes),
    width: 384,
    k,
    seed,
  });
  const places = sizes.flatMap((size, topic) => range(size).map((row) => k * row + topic));
  return rowsAt({ rows: nested(points), truth: labels }, places);
}

/** @type {(row: number[], share: number, random: Random) => number[]} Noise of `share` times its length is added. */
export function jittered(row, share, random) {
  const step = (share * Math.hypot(...row)) / Math.sqrt(row.length);
  return random.normals(row.length).map((z, at) => Number(row[at]) + step * z);
}

/**
 * Adds `copies` of each of the first `originals` rows.
 * @type {(set: Labelled, originals: number, copies: number, copy: (row: number[]) => number[]) => Labelled}
 */
export function withCopies(set, originals, copies, copy) {
  const again = rowsAt(
    set,
    range(originals * copies).map((place) => place % originals),
  );
  return { rows: [...set.rows, ...again.rows.map(copy)], truth: [...set.truth, ...again.truth] };
}

/**
 * One changed word of 18 leaves a cosine of 0.96 under MiniLM, and of 0.87 one time in twenty.
 * This has the same median and tail.
 * @type {(row: number[], random: Random) => number[]}
 */
export const reworded = (row, random) =>
  jittered(row, 0.29 * Math.exp(0.41 * Number(random.normals(1)[0])), random);

/** @type {(count: number, width: number, random: Random, shape?: (z: number[]) => number[]) => Labelled} */
export const cloud = (count, width, random, shape = (z) => z) => ({
  rows: range(count).map(() => shape(random.normals(width))),
  truth: range(count).map(() => 0),
});

/** @type {(set: Labelled) => Labelled} As some encoders give: unrelated unit rows have a cosine of 0.78. */
export function withCommonPart({ rows, truth }) {
  const shifted = rows.map((row) => {
    const length = Math.hypot(...row);
    return row.map((entry) => entry / length + Math.sqrt(0.78 / 0.22 / row.length));
  });
  return { rows: shifted, truth };
}

/** @type {(z: number[]) => number[]} */
const tapering = (z) => z.map((entry, at) => entry / Math.sqrt(at + 1));

/** @type {Record<string, (random: Random) => Labelled>} */
export const shapeless = {
  "20 rows of noise": (random) => cloud(20, 384, random),
  "60 rows of noise": (random) => cloud(60, 384, random),
  "200 rows, five of them again with 0.001 added to one entry": (random) =>
    withCopies(cloud(200, 384, random), 5, 1, (row) => row.with(0, Number(row[0]) + 0.001)),
  "200 rows, 20 of them with 20 copies 1e-7 apart": (random) =>
    withCopies(cloud(200, 128, random), 20, 20, (row) => jittered(row, 1e-7, random)),
  "200 rows with a common part, a fifth of them reworded": (random) =>
    withCommonPart(withCopies(cloud(200, 384, random), 40, 1, (row) => reworded(row, random))),
  "100 rows, each reworded twice": (random) =>
    withCopies(cloud(100, 128, random), 100, 2, (row) => jittered(row, 0.2, random)),
  "300 directions on the ordinary sphere": (random) => cloud(300, 3, random),
  "a round cloud of 1,000": (random) => cloud(1000, 64, random, (z) => z.with(0, 12)),
  "a long cloud of 1,500": (random) => cloud(1500, 128, random, (z) => [4, ...tapering(z)]),
  "a long cloud of 200 about the origin": (random) => cloud(200, 32, random, tapering),
  "a box of 200": (random) => cloud(200, 16, random, (z) => z.map(() => random.uniform())),
};

/** @type {(width: number, random: Random) => Labelled} Ten rows far from a cloud of 1,990. */
export function rareCluster(width, random) {
  const truth = range(2000).map((row) => Number(row < 10));
  return {
    truth,
    rows: truth.map((label) => random.normals(width).with(label, 3 * Math.sqrt(width))),
  };
}

/** @type {(truth: (string | number)[], labels: Int32Array) => number} Classes that share over half of their union with a cluster. */
export function classesFound(truth, labels) {
  const isFound = (/** @type {string | number} */ name) => {
    const members = labels.filter((_, row) => truth[row] === name);
    return [...new Set(members)].some((label) => {
      const shared = members.filter((other) => other === label).length;
      const clusterSize = labels.filter((other) => other === label).length;
      const union = members.length + clusterSize - shared;
      return 2 * shared > union;
    });
  };
  return [...new Set(truth)].filter(isFound).length;
}

/** @type {(scores: ArrayLike<number>, first: number) => number} The chance that a row from `first` on outscores an earlier one. */
export function areaUnderCurve(scores, first) {
  const order = range(scores.length).sort((a, b) => Number(scores[a]) - Number(scores[b]));
  let below = 0;
  let wins = 0;
  for (const row of order) {
    if (row < first) below += 1;
    else wins += below;
  }
  return wins / (first * (scores.length - first));
}

/** @type {(random: Random) => { rows: number[][], first: number }} Twelve intents, then 30% from the 138 others. */
export function offTopic(random) {
  const set = realSet("clinc150");
  const topical = fewClasses(set, 12, 30, random);
  const others = range(set.rows.length).filter(
    (row) => !topical.truth.includes(set.truth[row] ?? ""),
  );
  const outliers = subset(rowsAt(set, others), 154, random);
  return { rows: [...topical.rows, ...outliers.rows], first: topical.rows.length };
}
