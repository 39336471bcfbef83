import { createRequire } from "node:module";
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { sentenceEmbeddings } from "../../scripts/lib/datasets.mjs";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import {
  average,
  axis,
  dot,
  expectClose,
  expectFailure,
  randomSource,
  range,
  rowsOf,
  scaled,
  testWithData,
} from "../support/helpers.js";

const fit = (points, options) => ms.fitEmbeddingClusters(points, { seed: 1, ...options });
const scoreOf = async (points, labels, options) =>
  ms.adjustedRandIndex(labels, (await fit(points, options)).labels);
const sets = ["banking77", "clinc150", "stackoverflow", "ag_news"];

testWithData("sentence embeddings score 0.63 on average, and none under 0.45", async () => {
  const scores = [];
  for (const { points, labels } of sets.map(sentenceEmbeddings))
    for (const seed of [1, 2, 3]) scores.push(await scoreOf(points, labels, { seed }));
  expect(average(scores)).toBeGreaterThanOrEqual(0.63);
  expect(Math.min(...scores)).toBeGreaterThanOrEqual(0.45);
});

testWithData("so do subsets of their classes, balanced or not", async () => {
  const scores = [];
  for (const { points, labels } of sets.map(sentenceEmbeddings)) {
    const [classes, random] = [[...new Set(labels)], randomSource(1)];
    for (const [count, leastShare] of [
      [4, 1],
      [12, 1],
      [20, 0.15],
    ]) {
      const chosen = classes.slice(-count);
      const keeps = labels.map((label) => {
        const place = chosen.indexOf(label);
        return place >= 0 && random.uniform() < leastShare ** (place / chosen.length);
      });
      const part = (all) => all.filter((_, row) => keeps[row]);
      scores.push(await scoreOf(part(rowsOf(points)), part(labels)));
    }
  }
  expect(average(scores)).toBeGreaterThanOrEqual(0.63);
  expect(Math.min(...scores)).toBeGreaterThanOrEqual(0.45);
});

test("MNIST's pixels are clustered better than by k-means told the number of digits", async () => {
  const load = createRequire(import.meta.url);
  const images = range(10).flatMap((digit) => {
    const { data } = load(`mnist/src/digits/${digit}.json`);
    return range(250).map((row) => data.slice(784 * (row + 400), 784 * (row + 401)));
  });
  const digits = range(2500).map((row) => Math.floor(row / 250));
  const rival = await ms.fitSphericalKMeans(images, { k: 10, project: true, seed: 1 });
  expect(await scoreOf(images, digits)).toBeGreaterThan(ms.adjustedRandIndex(digits, rival.labels));
});

test.each([
  [600, 384, 2, 1],
  [1200, 1536, 10, 1.5],
  [1500, 64, 37, 0.8],
  [300, 8, 3, 0.15],
  [12, 100, 2, 0.3],
])("%i rows of %i in %i clusters are recovered", async (rows, width, k, noise) => {
  const { points, labels } = embeddingClusters({ rows, width, k, noise, seed: 1 });
  const model = await fit(points);
  expect(ms.adjustedRandIndex(labels, model.labels)).toBeGreaterThan(0.98);
  expect([model.components.length, model.warnings]).toEqual([k, []]);
});

describe("a fitted model", () => {
  const all = embeddingClusters({ rows: 1000, width: 96, k: 8, seed: 2 });
  const [rows, fresh] = [rowsOf(all.points).slice(0, 800), rowsOf(all.points).slice(800)];

  test("labels old rows as it did and new ones by their cluster, also after saving", async () => {
    const model = ms.loadModel(JSON.stringify(await fit(rows)));
    expect(model.predict(rows)).toEqual(model.labels);
    expect(model.predict(scaled(fresh, 7))).toEqual(model.labels.slice(0, 200));
    const strangers = range(50).map((seed) => randomSource(seed).normals(96));
    const scores = model.outlierScores(fresh);
    expectClose(average(scores), 1, 0.1);
    expect(Math.min(...model.outlierScores(strangers))).toBeGreaterThan(Math.max(...scores));
  });

  test("has each cluster's von Mises-Fisher fit, and its most central rows as exemplars", async () => {
    const { components, exemplars, labels } = await fit(rows);
    for (const [cluster, { weight, mean, kappa }] of components.entries()) {
      const members = range(800).filter((row) => labels[row] === cluster);
      const alone = await ms.fitVonMisesFisher(members.map((row) => rows[row]));
      expectClose([weight, mean, kappa / alone.kappa], [members.length / 800, alone.mean, 1], 1e-6);
      members.sort((a, b) => dot(rows[b], mean) - dot(rows[a], mean));
      expect(exemplars[cluster]).toEqual(members.slice(0, 5));
    }
  });

  test("has nested levels, one of which is its labels", async () => {
    const { levels, labels } = await fit(rows);
    expect(levels.map((level) => level.labels)).toContainEqual(labels);
    expect([levels[0].k < 8, levels.at(-1).k > 8]).toEqual([true, true]);
    for (const [index, fine] of levels.slice(1).entries()) {
      const pairs = new Set(
        range(800).map((row) => `${fine.labels[row]} ${levels[index].labels[row]}`),
      );
      expect(pairs.size).toBe(fine.k);
    }
  });

  test.each([1, 3, 50, 700])("takes k = %i", async (k) => {
    expect((await fit(rows, { k })).components).toHaveLength(k);
  });

  test("does not depend on lengths, copies, order or a large common part", async () => {
    const truth = all.labels.slice(0, 800);
    const thirty = (list) => list.slice(0, 200).flatMap((row) => Array(30).fill(row));
    expect(
      await scoreOf(
        rows.map((row, i) => scaled(row, 10 ** ((i % 300) - 200))),
        truth,
      ),
    ).toBe(1);
    expect(await scoreOf(thirty(rows), thirty(truth))).toBe(1);
    expect(await scoreOf(rows.toReversed(), truth.toReversed())).toBe(1);
    expect(
      await scoreOf(
        rows.map((row) => row.map((x) => x + 20)),
        truth,
      ),
    ).toBe(1);
  });
});

test.each([
  ["uniform directions", 1500, 384, (z) => z],
  ["few of them", 60, 384, (z) => z],
  ["those of the ordinary sphere", 800, 3, (z) => z],
  ["one round cloud", 1000, 64, (z) => z.with(0, 12)],
  ["one round cloud of long rows", 300, 1536, (z) => z.with(0, 65)],
  ["one long cloud", 1500, 128, (z) => z.map((x, i) => (i ? x / Math.sqrt(i) : 4))],
])("%s are one cluster, with a warning", async (_, count, width, shape) => {
  const random = randomSource(width);
  const model = await fit(range(count).map(() => shape(random.normals(width))));
  expect(model.components).toHaveLength(1);
  expect(model.warnings.join()).toMatch(/no structure/);
});

test("a few rows, and copies of a few, get sensible labels", async () => {
  const three = range(3).map((i) => axis(20, i));
  for (const rows of [three.slice(0, 1), three]) {
    const { labels, warnings } = await fit(rows);
    expect([Math.max(...labels), warnings.join()]).toEqual([0, expect.stringMatching(/too few/)]);
  }
  const copies = range(60).map((row) => three[row % 3]);
  expect([...(await fit(copies)).labels]).toEqual(range(60).map((row) => row % 3));
  expect((await fit(copies, { k: 5 })).warnings.join()).toMatch(/Only 3 of the 5/);
});

test("a zero or missing entry is refused by its row", async () => {
  const rows = (last) => [new Float32Array([1, 2]), new Float32Array(last)];
  await expectFailure(() => fit(rows([0, 0])), "off-manifold", /row 1.*zero/);
  await expectFailure(() => fit(rows([0, Number.NaN])), "invalid-input", /row 1.*column 1/);
});

test.each([32, 128])(
  "ten rows far from a shapeless cloud of length %i are a cluster",
  async (width) => {
    const random = randomSource(1);
    const truth = range(2000).map((row) => Number(row < 10));
    const rows = truth.map((label) => random.normals(width).with(label, 3 * Math.sqrt(width)));
    expect(await scoreOf(rows, truth)).toBe(1);
  },
);

test("more clusters than are tried give a warning", async () => {
  const { points } = embeddingClusters({ rows: 2000, width: 64, k: 500, noise: 0.3, seed: 1 });
  expect((await fit(points)).warnings.join()).toMatch(/may be more clusters/);
});
