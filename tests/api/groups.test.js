// Components joined into groups, where the rows show no valley between them.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { inTurn } from "../../experiments/lib/report.mjs";
import { benchmarkSet, readCsv } from "../../scripts/lib/datasets.mjs";
import { expectClose, randomSource, range, sum, testWithData } from "../support/helpers.js";

const plane = ms.euclidean(2);
const globe = ms.sphere(2);

/** The number of groups in each of some sets. `draw` takes a source of numbers and a row. */
const groupCounts = (manifold, rows, draw, sets = 20) =>
  inTurn(range(sets), async (seed) => {
    const random = randomSource(100 + seed);
    const points = range(rows).map((row) => draw(random, row));
    return (await ms.fitDpTgmm(manifold, points, { seed })).coarsen().groups.length;
  });

function expectMostly(counts, expected) {
  const right = counts.filter((count) => count === expected);
  expect(right.length, counts.join()).toBeGreaterThanOrEqual(0.9 * counts.length);
}

function onRing({ uniform, normal }, radius = 1) {
  const angle = 2 * Math.PI * uniform();
  const length = radius + 0.02 * normal();
  return [length * Math.cos(angle), length * Math.sin(angle)];
}

async function fitBenchmark(name, seed) {
  const { points, labels } = benchmarkSet(name);
  const model = await ms.fitDpTgmm(ms.euclidean(points[0].length), points, { seed });
  const withoutNoise = (all) => Array.from(all).filter((_, row) => labels[row] !== 0);
  return {
    model,
    score: (found) => ms.adjustedRandIndex(withoutNoise(labels), withoutNoise(found)),
  };
}

describe("in nine sets of ten", () => {
  test("200 rows round a thin ring are one group", async () => {
    // About one ring in thirteen is cut, which 20 sets cannot tell from one in ten.
    expectMostly(await groupCounts(plane, 200, (random) => onRing(random), 100), 1);
  });

  test("a belt round the sphere is one group", async () => {
    const draw = (random) => globe.project([...onRing(random), 0.08 * random.normal()]);
    expectMostly(await groupCounts(globe, 600, draw), 1);
  });

  test("two uniform boxes are two groups", async () => {
    const draw = ({ uniform }, row) => [uniform() + 1.5 * (row % 2), uniform()];
    expectMostly(await groupCounts(plane, 600, draw), 2);
  });

  test("a hill with an exponential flank is one group", async () => {
    expectMostly(
      await groupCounts(plane, 1000, ({ normal, uniform }) => [-Math.log(1 - uniform()), normal()]),
      1,
    );
  });

  test("two normals 4 sd apart are two groups", async () => {
    const draw = ({ normal }, row) => [normal() + 4 * (row % 2), normal()];
    expectMostly(await groupCounts(plane, 400, draw), 2);
  });
});

describe("a grouping", () => {
  const random = randomSource(1);
  const truth = range(900).map((row) => Number(row % 3 === 0));
  const points = truth.map((ring) => onRing(random, ring ? 1 : 2));

  test.each([
    ["fitDpTgmm", () => ms.fitDpTgmm(plane, points, { seed: 1 })],
    ["fitGmm", () => ms.fitGmm(points, { k: 24, seed: 1 })],
  ])("of %s has weights and means, predicts, and is a cut of one tree", async (_, fit) => {
    const model = await fit();
    const grouping = model.coarsen();
    expect([...grouping.labels]).toEqual(truth);
    expectClose(grouping.weights, [2 / 3, 1 / 3], 0.01);
    for (const [group, mean] of grouping.means.entries()) {
      const members = points.filter((_, row) => truth[row] === group);
      expectClose(mean, ms.frechetMean(plane, members).point, 0.01);
    }
    expect(grouping.predict(points)).toEqual(grouping.labels);
    expect([
      ...grouping.predict([
        [0, 1.02],
        [-1.98, 0],
      ]),
    ]).toEqual([1, 0]);

    const cuts = model.components.map((_, index) => model.coarsen(index + 1));
    expect(cuts[1].groups).toEqual(grouping.groups);
    for (const [index, { groups, weights }] of cuts.entries()) {
      expect(groups).toHaveLength(index + 1);
      expectClose(sum(weights), 1, 1e-12);
      const coarser = cuts[Math.max(0, index - 1)].groups;
      const isInside = (group) =>
        coarser.some((whole) => group.every((one) => whole.includes(one)));
      expect(groups.every(isInside)).toBe(true);
    }
    expect(ms.loadModel(JSON.stringify(model)).coarsen(5).groups).toEqual(cuts[4].groups);
  });

  test("of a given mixture keeps a light component that lies far off", () => {
    const components = [
      { weight: 1, mean: [0], covariance: 1 },
      { weight: 1e-4, mean: [30], covariance: 1 },
      { weight: 0.9, mean: [2.4], covariance: 1 },
    ];
    expect(ms.tangentMixture(ms.euclidean(1), components).coarsen().groups).toEqual([[0, 2], [1]]);
  });

  test("on a circle has its means in the caller's unit", async () => {
    const { normal } = randomSource(2);
    const bearings = range(400).map((row) => ((row % 4 ? 360 : 150) + 15 * normal()) % 360);
    const compass = ms.circle({ period: 360 });
    const { means } = (await ms.fitDpTgmm(compass, bearings, { seed: 1 })).coarsen();
    const regimes = [true, false].map((isFirst) =>
      bearings.filter((_, row) => row % 4 > 0 === isFirst),
    );
    const gaps = regimes.map((rows, group) =>
      compass.distance(means[group], ms.frechetMean(compass, rows).point),
    );
    expectClose(gaps, [0, 0], 0.1);
  });
});

describe("few rows, or far out, in many dimensions", () => {
  test("four branches of hyperbolic(10) are found", async () => {
    for (const seed of range(10)) {
      const { normals, uniform } = randomSource(seed);
      const direction = ms.sphere(9);
      const branches = range(4).map(() => direction.project(normals(10)));
      const truth = range(300).map((row) => row % 4);
      const points = truth.map((branch) => {
        const spread = seed % 2 ? 0.02 : 0.1;
        const noisy = normals(10).map((noise, axis) => branches[branch][axis] + spread * noise);
        const norm = 1 - 10 ** (-2 - 3 * uniform());
        return direction.project(noisy).map((entry) => norm * entry);
      });
      const model = await ms.fitDpTgmm(ms.hyperbolic(10), points, { seed });
      expect(ms.adjustedRandIndex(truth, model.coarsen().labels)).toBeGreaterThan(0.9);
    }
  });

  testWithData("the skulls of chimpanzees and orangutans fall into groups by species", async () => {
    const table = readCsv("landmarks/apes_chimp_orang.csv");
    const skulls = table
      .numbers(...table.columns.slice(0, 16))
      .map((row) => range(8).map((landmark) => row.slice(2 * landmark, 2 * landmark + 2)));
    const species = table.text("label").map((label) => label.slice(0, 3));
    for (const seed of range(5)) {
      const { labels } = (await ms.fitDpTgmm(ms.planarShapes(8), skulls, { seed })).coarsen();
      // A handful of odd skulls may stand apart.
      expect(labels.filter((label) => label > 1).length).toBeLessThanOrEqual(6);
      const isPlaced = (_, row) => labels[row] <= 1;
      const index = ms.adjustedRandIndex(species.filter(isPlaced), labels.filter(isPlaced));
      expect(index).toBeGreaterThan(0.9);
    }
  });
});

describe("public benchmarks", () => {
  testWithData("shapes among noise are found, whether or not their number is given", async () => {
    for (const seed of [1, 2, 3]) {
      const { model, score } = await fitBenchmark("other_chameleon_t7_10k", seed);
      const { labels, groups } = model.coarsen();
      expect(score(labels)).toBeGreaterThan(0.9);
      expect(model.coarsen(groups.length).labels).toEqual(labels);
    }
  });

  for (const name of ["thyroid", "wdbc"]) {
    testWithData(`the groups of ${name} are no worse than its components`, async () => {
      for (const seed of [1, 2, 3]) {
        const { model, score } = await fitBenchmark(name, seed);
        expect(score(model.coarsen().labels)).toBeGreaterThan(score(model.labels) - 0.03);
      }
    });
  }
});
