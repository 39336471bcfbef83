// A refit with `previous`, and the levels of a fit.
import { readFileSync } from "node:fs";
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import * as cases from "../../experiments/embeddings/cases.mjs";
import { seeded } from "../../experiments/scoreboard/random.mjs";
import {
  average,
  dot,
  expectClose,
  expectFailure,
  range,
  sum,
  testWithData,
  transpose,
} from "../support/helpers.js";

const fit = (rows, options) => ms.fitEmbeddingClusters(rows, { seed: 1, ...options });
const reopened = (model) => ms.loadModel(JSON.stringify(model));
const stored = JSON.parse(
  readFileSync(
    new URL("../fixtures/stored/model-v1-embeddingClusters.json", import.meta.url),
    "utf8",
  ),
).saved;

for (const name of cases.SETS) {
  testWithData(`5% more rows of ${name} leave nine in ten their number`, async () => {
    const rows = cases.shuffled(cases.realSet(name).rows, seeded(name));
    const previous = await fit(rows.slice(0, rows.length / 1.05));
    const { labels } = await fit(rows, { previous, seed: 2 });
    expect(average(previous.labels.map((label, row) => label === labels[row]))).toBeGreaterThan(
      0.9,
    );
  });
}

describe.each([1, 2, 3, 4, 5])("six topics, draw %i", (draw) => {
  const { rows, truth } = cases.topics(Array(6).fill(160), seeded(`refit ${draw}`));
  /** `sizes[topic]` rows of each topic, from its `first` on. */
  const some = (sizes, first = 0) =>
    rows.filter((_, row) => row % 160 >= first && row % 160 < first + (sizes[truth[row]] ?? 0));
  const numbers = (model) => [...model.predict(some(Array(6).fill(1), 159))];

  test("keep their numbers on other rows, as topics come and go, and none is used twice", async () => {
    const first = reopened(await fit(some([70, 60, 50, 40])));
    expect([numbers(first).slice(0, 4), first.newClusters, first.goneClusters]).toEqual([
      [0, 1, 2, 3],
      [],
      [],
    ]);

    const later = some([20, 0, 50, 60, 80], 70);
    const second = reopened(await fit(later, { previous: first }));
    expect([second.newClusters, second.goneClusters]).toEqual([[4], [1]]);
    expect([0, 2, 3, 4].map((topic) => numbers(second)[topic])).toEqual([0, 2, 3, 4]);
    expect(second.predict(later)).toEqual(second.labels);
    expect([second.components[1].weight, second.exemplars[1]]).toEqual([0, []]);
    expect(second.levels).toContainEqual({ k: 4, labels: second.labels });

    const third = await fit(some([40, 0, 40, 40, 0, 40]), { previous: second });
    expect([third.newClusters, third.goneClusters, numbers(third)[5]]).toEqual([[5], [4], 5]);
  });

  test("keep a topic that has only shrunk", async () => {
    const previous = await fit(some([150, 60, 50]));
    const model = await fit(some([15, 150, 150]), { previous });
    expect([numbers(model).slice(0, 3), model.newClusters, model.goneClusters]).toEqual([
      [0, 1, 2],
      [],
      [],
    ]);
  });

  test("keep a topic that has come to be all of the rows, and number one that was never seen", async () => {
    const previous = await fit(some([70, 60, 50, 10]));
    expect([...new Set((await fit(some([0, 0, 0, 40], 70), { previous })).labels)]).toEqual([3]);
    expect([...new Set((await fit(some([0, 0, 0, 0, 40]), { previous })).labels)]).toEqual([4]);
    expect([...(await fit(some([0, 1, 1], 80), { previous })).labels]).toEqual([1, 2]);
  });

  test("gain a topic that comes three rows at a time", async () => {
    let model = await fit(some([40, 35, 30]));
    for (const size of [3, 6, 9, 12, 15])
      model = await fit(some([40, 35, 30, size]), { previous: model });
    expect([numbers(model).slice(0, 4), model.components.length]).toEqual([[0, 1, 2, 3], 4]);
  });

  test("are found after a fit that saw too little, and follow a given k", async () => {
    const grown = await fit(some([50, 50, 50]), { previous: await fit(some([1, 1, 1])) });
    expect([grown.components.length, grown.newClusters]).toEqual([3, [1, 2]]);
    const fewer = await fit(some([50, 50, 50]), { previous: grown, k: 2 });
    expect([new Set(fewer.labels).size, fewer.goneClusters.length, fewer.warnings]).toEqual([
      2,
      1,
      [],
    ]);
  });
});

test("a refit has the same bits on a pool, and refuses what is not a model of these rows", async () => {
  const { rows } = cases.topics([60, 50, 40], seeded("pool"));
  const previous = await fit(rows.slice(0, 110));
  const pool = ms.createWorkerPool({ size: 2 });
  const shared = await fit(rows, { previous, pool }).finally(pool.close);
  expect(JSON.stringify(shared)).toBe(JSON.stringify(await fit(rows, { previous })));
  await expectFailure(
    () => fit(rows, { previous: previous.toJSON() }),
    "invalid-option",
    /previous.*loadModel/,
  );
  await expectFailure(
    () => fit(rows, { previous: ms.loadModel(stored) }),
    "invalid-option",
    /3 entries, but these have 384/,
  );
});

test("a model from the release serves as previous, and says why it has no other level", async () => {
  const previous = ms.loadModel(stored);
  const rows = previous.components.flatMap(({ mean, kappa }, at) =>
    ms.vonMisesFisher({ mean, kappa }).sample(30 + 20 * at, { seed: 1 }),
  );
  expect((await fit(rows, { previous })).labels).toEqual(previous.predict(rows));
  expect(previous.atLevel(0).exemplars).toEqual(previous.exemplars);
  await expectFailure(() => previous.atLevel(1), "unsupported-format", /Fit it again/);
});

test("each level is a whole model, also after saving", async () => {
  const { rows } = cases.topics(Array(6).fill(50), seeded("levels"));
  const model = reopened(await fit(rows));
  expect(model.levels.length).toBeGreaterThan(3);
  for (const [index, { k, labels }] of model.levels.entries()) {
    const level = reopened(model.atLevel(index));
    expect([level.components.length, level.labels, level.predict(rows)]).toEqual([
      k,
      labels,
      labels,
    ]);
    for (const [cluster, { weight, mean }] of level.components.entries()) {
      const members = range(300).filter((row) => labels[row] === cluster);
      const total = transpose(members.map((row) => rows[row])).map(sum);
      expectClose(
        [weight, dot(mean, total) / Math.hypot(...total)],
        [members.length / 300, 1],
        1e-9,
      );
      const cosines = members.map((row) => dot(rows[row], mean));
      expectClose(dot(rows[level.exemplars[cluster][0]], mean), Math.max(...cosines), 1e-6);
    }
    expect(level.diagnostics.silhouette).toBeLessThanOrEqual(model.diagnostics.silhouette);
    expect(level.atLevel(0).exemplars).toEqual(model.atLevel(0).exemplars);
  }
  await expectFailure(() => model.atLevel(-1), "invalid-input", /index of levels, from 0 to/);
});
