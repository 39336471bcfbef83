import {
  adjustedRandIndex,
  euclidean,
  fitDpTgmm,
  fitFiniteTgmm,
  normalizedMutualInformation,
  simulateDpTgmm,
  sphere,
  syntheticClusters,
  tangentMixture,
} from "manifold-stats";
import { describe, expect, test } from "vitest";
import { glove20, sphere30 } from "../../scripts/lib/datasets.mjs";
import {
  average,
  axis,
  clustersFrom,
  degrees,
  expectClose,
  randomRotation,
  range,
  rotate,
  scaled,
  sphereLattice,
  sum,
  testWithData,
} from "../support/helpers.js";

const globe = sphere(2);

/** Means evenly spaced round a great circle. */
function ring(dim, count, spread) {
  return range(count).map((index) => {
    const angle = (2 * Math.PI * index) / count;
    const mean = [Math.cos(angle), Math.sin(angle), ...axis(dim - 1, -1)];
    return { mean, covariance: (spread * degrees) ** 2 };
  });
}

describe("default settings", () => {
  const cases = [2, 19].flatMap((dim) => [0.1, 1, 5, 15].map((spread) => [dim, spread]));
  test.each(cases)(
    "recover clusters on sphere(%i) at %f°, however they are rotated",
    async (dim, spread) => {
      // 15° on each of 19 axes is a radius of 65°, which leaves room for just two separate clusters.
      const components = ring(dim, spread < 15 ? 5 : dim === 2 ? 3 : 2, spread);
      for (const seed of [1, 2, 3]) {
        const { points, truth } = clustersFrom(sphere(dim), components, 150, seed);
        // At 15° even the true model misplaces a few points.
        const best = adjustedRandIndex(
          truth,
          tangentMixture(sphere(dim), components).predict(points),
        );
        const rotation = randomRotation(dim + 1, seed);
        for (const data of [points, points.map((point) => rotate(rotation, point))]) {
          const model = await fitDpTgmm(sphere(dim), data, { seed });
          expect(model.components).toHaveLength(components.length);
          expect(adjustedRandIndex(truth, model.labels)).toBeGreaterThan(best - 0.04);
        }
      }
    },
  );

  test.each([2, 19])("part tight clusters that lie close together on sphere(%i)", async (dim) => {
    const pole = axis(dim + 1, dim);
    const components = [
      [0, 0],
      [0, 1.5],
      [1, 1.5],
      [1, -1.5],
    ].map(([index, angle]) => ({
      mean: sphere(dim).exp(pole, axis(dim + 1, index, angle * degrees)),
      covariance: (0.1 * degrees) ** 2,
    }));
    const { points, truth } = clustersFrom(sphere(dim), components, 100, 1);
    expect(
      adjustedRandIndex(truth, (await fitDpTgmm(sphere(dim), points, { seed: 1 })).labels),
    ).toBe(1);
  });

  test.each([2, 19])("leave one cluster whole on sphere(%i)", async (dim) => {
    const { points } = clustersFrom(sphere(dim), ring(dim, 1, 8), 1000, 1);
    expect((await fitDpTgmm(sphere(dim), points, { seed: 1 })).components).toHaveLength(1);
  });

  test("give the same partition of flat data in any units", async () => {
    const components = [
      [0, 0],
      [9, 0],
      [3, 12],
    ].map((mean) => ({
      mean,
      covariance: [
        [1, 0.6],
        [0.6, 1],
      ],
    }));
    const { points, truth } = clustersFrom(euclidean(2), components, 100, 1);
    for (const [across, up, shift] of [
      [1, 1, 0],
      [1e-9, 1e-9, 0],
      [1e9, 1e9, 0],
      [1, 1, 1e8],
      [1000, 1, 0],
    ]) {
      const data = points.map(([x, y]) => [x * across + shift, y * up]);
      expect(
        adjustedRandIndex(truth, (await fitDpTgmm(euclidean(2), data, { seed: 1 })).labels),
      ).toBe(1);
    }
  });

  test("cope with one point, identical points, and two repeated points", async () => {
    for (const manifold of [globe, euclidean(3)]) {
      const [a, b] = [axis(3, 0), axis(3, 2, -1)];
      for (const [points, count] of [
        [[a], 1],
        [range(9).map(() => a), 1],
        [range(10).map((i) => (i % 2 ? a : b)), 2],
      ]) {
        const model = await fitDpTgmm(manifold, points, { seed: 1 });
        expect(model.components).toHaveLength(count);
        expect(
          [...model.logDensity(points), ...model.traces.logPosterior].every(Number.isFinite),
        ).toBe(true);
      }
    }
  });

  testWithData("find sphere30's clusters for each of 10 seeds", async () => {
    const { points, labels } = sphere30();
    for (const seed of range(10)) {
      const model = await fitDpTgmm(globe, points, { seed });
      expect(normalizedMutualInformation(labels, model.labels)).toBeGreaterThanOrEqual(0.95);
      expect(model.components.length).toBeGreaterThanOrEqual(26);
      expect(model.components.length).toBeLessThanOrEqual(34);
    }
  });

  testWithData("put related words together", async () => {
    const { words, vectors } = glove20();
    const common = { data: vectors.data.subarray(0, 8000 * 20), shape: [8000, 20] };
    const { labels, components } = await fitDpTgmm(sphere(19), common, { seed: 1, sweeps: 80 });
    const topics = [
      "monday tuesday wednesday thursday",
      "cheese butter sauce cream",
      "guitar piano album songs",
      "stocks investors shares prices",
    ].map((topic) => topic.split(" "));
    const truth = topics.flatMap((topic, index) => topic.map(() => index));
    expect(components.length).toBeGreaterThan(15);
    expect(
      adjustedRandIndex(
        truth,
        topics.flat().map((word) => labels[words.indexOf(word)]),
      ),
    ).toBeGreaterThan(0.7);
  });
});

describe("a fitted model", () => {
  const components = [
    {
      mean: [0, 0, 1],
      covariance: [
        [0.04, 0.015],
        [0.015, 0.01],
      ],
    },
    {
      mean: [0.8, 0, -0.6],
      covariance: [
        [0.002, 0],
        [0, 0.05],
      ],
    },
    { mean: [0, -1, 0], covariance: 0.02 },
  ];
  const { points, truth } = clustersFrom(globe, components, 2000, 1);

  test("reaches the truth by splits from one cluster, and by merges from forty", async () => {
    for (const [initialClusters, moves] of [
      [1, "splits"],
      [40, "merges"],
    ]) {
      const model = await fitDpTgmm(globe, points, { seed: 1, initialClusters });
      expect(adjustedRandIndex(truth, model.labels)).toBeGreaterThan(0.995);
      expect(model.diagnostics[moves]).toBeGreaterThanOrEqual(2);
      for (const { mean, covariance } of tangentMixture(globe, components).components) {
        const found = model.components[model.predict([mean])[0]];
        expect(globe.distance(found.mean, mean)).toBeLessThan(0.02);
        expectClose(
          found.variances,
          tangentMixture(globe, [{ mean, covariance }]).components[0].variances,
          0.005,
        );
      }
    }
  });

  test("splits one cluster that covers the sphere into the many that it holds", async () => {
    for (const seed of [1, 2, 3]) {
      const truth = syntheticClusters(globe, 6000, { seed });
      const model = await fitDpTgmm(globe, truth.points, { seed, initialClusters: 1 });
      const best = normalizedMutualInformation(truth.labels, truth.mixture.predict(truth.points));
      expect(normalizedMutualInformation(truth.labels, model.labels)).toBeGreaterThan(best - 0.03);
    }
  });

  test("is a summary of the chain, and a normalised density", async () => {
    const model = await fitDpTgmm(globe, points, { seed: 1, sweeps: 480, burnIn: 400 });
    const kept = model.traces.clusterCount.slice(400);
    expect(model.traces.logPosterior).toHaveLength(480);
    for (const { count, probability } of model.clusterCountPosterior) {
      expect(probability).toBe(kept.filter((other) => other === count).length / 80);
    }
    expectClose(sum(model.clusterCountPosterior.map(({ probability }) => probability)), 1, 1e-12);
    expect(model.labels).toEqual(model.predict(points));
    expect(model).toMatchObject({ warnings: [], diagnostics: { converged: true } });
    expectClose(
      4 * Math.PI * average(model.logDensity(sphereLattice(100_000)).map(Math.exp)),
      1,
      1e-3,
    );
  });

  test("turns with the data", async () => {
    const rotation = randomRotation(3, 5);
    const turned = points.map((point) => rotate(rotation, point));
    const [plain, other] = await Promise.all(
      [points, turned].map((data) => fitDpTgmm(globe, data, { seed: 1 })),
    );
    const gaps = other.logDensity(turned);
    expect(
      average(plain.logDensity(points).map((value, row) => Math.abs(value - gaps[row]))),
    ).toBeLessThan(0.01);
  });

  test("warns of a short run, of the cap on clusters, and of mass that wraps", async () => {
    const short = await fitDpTgmm(globe, points, { seed: 1, sweeps: 4, maxClusters: 2 });
    expect(short.diagnostics.converged).toBe(false);
    expect(short.warnings.join()).toMatch(/too few to judge.*maxClusters/);
    const wide = await fitDpTgmm(globe, sphereLattice(300), { seed: 1, maxClusters: 1 });
    expect(wide.warnings.join()).toMatch(/wraps past the cut locus/);
  });

  test("the finite mixture never splits, and keeps within k", async () => {
    const model = await fitFiniteTgmm(globe, points, { k: 3, seed: 1 });
    expect(adjustedRandIndex(truth, model.labels)).toBeGreaterThan(0.995);
    const few = await fitFiniteTgmm(globe, points, { k: 2, seed: 1, initialization: "random" });
    expect(Math.max(...few.traces.clusterCount)).toBe(2);
    expect(few.diagnostics.splits).toBe(0);
  });
});

describe("simulation", () => {
  test("the number of clusters is that of the Chinese restaurant process", () => {
    const counts = range(1500).map(
      (seed) => simulateDpTgmm(globe, 50, { alpha: 2, seed }).mixture.components.length,
    );
    const chances = range(50).map((i) => 2 / (2 + i));
    const error = Math.sqrt(sum(chances.map((p) => p * (1 - p))) / counts.length);
    expectClose(average(counts), sum(chances), 4 * error);
  });

  test("synthetic clusters have uniform means and the stated spread", () => {
    const options = { k: 1000, spread: 0.05, seed: 1 };
    const round = syntheticClusters(globe, 5000, { ...options, anisotropic: false });
    const distances = round.points.map((point, row) =>
      globe.distance(point, round.mixture.components[round.labels[row]].mean),
    );
    expectClose(average(distances.map((d) => d * d)) / 0.005, 1, 0.06);
    const { components } = syntheticClusters(globe, 1, options).mixture;
    expectClose(
      range(3).map((i) => average(components.map(({ mean }) => mean[i]))),
      [0, 0, 0],
      0.075,
    );
    expectClose(
      average(
        components.flatMap(({ variances }) =>
          scaled(
            variances.map((v) => 1 / v),
            0.0025,
          ),
        ),
      ),
      1,
      0.06,
    );
    expect(average(components.map(({ conditionNumber }) => conditionNumber))).toBeGreaterThan(2);
  });
});
