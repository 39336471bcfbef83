// Clusters of embeddings with no options: how right they are, how steady, and how often they are
// not there.
import { adjustedRandIndex, fitEmbeddingClusters, nearestNeighbors } from "manifold-stats";
import * as cases from "./embeddings/cases.mjs";
import { average, inTurn, percentage, printTable, range, spreadOf } from "./lib/report.mjs";
import { FIRST_SEED, seeded } from "./scoreboard/random.mjs";

/** @typedef {import("./embeddings/cases.mjs").Labelled} Labelled */
/** @typedef {import("./embeddings/cases.mjs").Random} Random */

const DRAWS = 20;
const CLOUD_DRAWS = 40;
const REFIT_DRAWS = 2;

/** @type {<Result>(name: string, count: number, work: (random: Random, seed: number) => Promise<Result>) => Promise<Result[]>} */
const overDraws = (name, count, work) =>
  inTurn(range(count), (draw) => work(seeded(`${name} ${FIRST_SEED + draw}`), FIRST_SEED + draw));

/** @type {(set: Labelled, seed: number) => Promise<{ k: number, index: number, found: number }>} */
async function score({ rows, truth }, seed) {
  const { components, labels } = await fitEmbeddingClusters(rows, { seed });
  const found = cases.classesFound(truth, labels);
  return { k: components.length, index: adjustedRandIndex(truth, labels), found };
}

/** @type {(values: number[]) => string} */
const rangeOf = (values) => [...new Set([Math.min(...values), Math.max(...values)])].join(" to ");

/** @returns {Promise<void>} */
async function scoreSets() {
  const rows = await inTurn(cases.SETS, async (name) => {
    const set = cases.realSet(name);
    const { k, index } = await score(set, FIRST_SEED);
    const kept = await overDraws(name, REFIT_DRAWS, async (random, seed) => {
      const all = cases.shuffled(set.rows, random);
      const previous = await fitEmbeddingClusters(all.slice(0, all.length / 1.05), { seed });
      const { labels } = await fitEmbeddingClusters(all, { seed, previous });
      return average(previous.labels.map((label, row) => Number(label === labels[row])));
    });
    return { index, cells: [name, new Set(set.truth).size, k, index, Math.min(...kept)] };
  });
  const header = ["Set", "Classes", "Clusters", "Index", "Rows that keep their number, at least"];
  const mean = ["Mean", "", "", average(rows.map(({ index }) => index)), ""];
  printTable(header, [...rows.map(({ cells }) => cells), mean]);
}

/** @returns {Promise<void>} */
async function scoreClouds() {
  const rows = await inTurn(Object.entries(cases.shapeless), async ([name, draw]) => {
    const fits = await overDraws(name, CLOUD_DRAWS, (random, seed) => score(draw(random), seed));
    return [name, percentage(fits, ({ k }) => k === 1)];
  });
  printTable(["Cloud", "One cluster"], rows);
}

/** @type {Record<string, (random: Random) => Labelled>} */
const hardCases = {
  "Four topics of 50; 20 rows have 20 copies 1e-7 apart": (random) =>
    cases.withCopies(
      cases.subset(cases.topics([50, 50, 50, 50], random), 200, random),
      20,
      20,
      (row) => cases.jittered(row, 1e-7, random),
    ),
  "Topics of 2,000, 20, 20, 20 and 20": (random) => cases.topics([2000, 20, 20, 20, 20], random),
  "Ten rows far from a cloud of 1,990": (random) => cases.rareCluster(32, random),
  "95% of searchsnippets": (random) => cases.subset(cases.realSet("searchsnippets"), 1425, random),
  "The same, a fifth of them reworded": (random) =>
    cases.withCopies(cases.subset(cases.realSet("searchsnippets"), 1425, random), 285, 1, (row) =>
      cases.reworded(row, random),
    ),
  "95% of bbc_wordllama": (random) => cases.subset(cases.realSet("bbc_wordllama"), 950, random),
  "95% of newsgroups_wordllama": (random) =>
    cases.subset(cases.realSet("newsgroups_wordllama"), 950, random),
  "75 rows of bbc": (random) => cases.subset(cases.realSet("bbc"), 75, random),
  ...Object.fromEntries(
    ["clinc150", "stackoverflow", "searchsnippets", "bbc"].map((name) => [
      `20 texts of four classes of ${name}`,
      (/** @type {Random} */ random) => cases.fewClasses(cases.realSet(name), 4, 5, random),
    ]),
  ),
};

/** @returns {Promise<void>} */
async function scoreHardCases() {
  const rows = await inTurn(Object.entries(hardCases), async ([name, draw]) => {
    const fits = await overDraws(name, DRAWS, (random, seed) => score(draw(random), seed));
    return [
      name,
      percentage(fits, ({ k }) => k > 1),
      rangeOf(fits.map(({ k }) => k)),
      rangeOf(fits.map(({ found }) => found)),
      spreadOf(
        fits.map(({ index }) => index),
        2,
      ),
    ];
  });
  printTable(["Rows", "Structure", "Clusters", "Classes found", "Index"], rows);

  const areas = await overDraws("off topic", DRAWS, async (random, seed) => {
    const { rows, first } = cases.offTopic(random);
    const scores = (await fitEmbeddingClusters(rows, { seed })).outlierScores(rows);
    const { distances } = await nearestNeighbors("cosine", rows, { k: 10 });
    const means = rows.map((_, row) => average(distances.subarray(10 * row, 10 * row + 10)));
    return { ours: cases.areaUnderCurve(scores, first), plain: cases.areaUnderCurve(means, first) };
  });
  const ours = areas.map((area) => area.ours);
  const plain = areas.map((area) => area.plain);
  console.log(`30% off-topic rows: AUROC of outlierScores ${spreadOf(ours, 3)}`);
  console.log(`Of the mean distance to 10 neighbours ${spreadOf(plain, 3)}`);
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "embeddings: sets", needsData: true, run: scoreSets },
  { name: "embeddings: clouds", needsData: false, run: scoreClouds },
  { name: "embeddings: hard cases", needsData: true, run: scoreHardCases },
];
