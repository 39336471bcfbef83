// The dense kernels and structured covariances, against plain arithmetic and the general paths.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { eegTrials } from "../../scripts/lib/datasets.mjs";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import {
  average,
  axes,
  axis,
  dot,
  expectClose,
  randomSource,
  range,
  rowsOf,
  scaled,
  sum,
  testWithData,
  transpose,
} from "../support/helpers.js";

test.each([1e-7, 0.01, 1.3])(
  "the mean of long directions %f apart balances their Logs",
  (spread) => {
    const [globe, random] = [ms.sphere(299), randomSource(1)];
    const pole = globe.project(random.normals(300));
    const near = (center) =>
      globe.project(random.normals(300).map((z, i) => center[i] + (spread * z) / Math.sqrt(300)));
    const points = [...range(60).map(() => near(pole)), near(scaled(pole, -1))];
    const weights = range(61).map((row) => (row < 60 ? 1 + (row % 3) : spread ** 2 / 100));
    const { point, variance } = ms.frechetMean(globe, points, { weights, start: pole });
    const logs = points.map((other) => globe.log(point, other));
    const weighted = (values) => dot(weights, values) / sum(weights);
    expectClose(variance / weighted(logs.map((log) => dot(log, log))), 1, 1e-8);
    expect(Math.hypot(...transpose(logs).map(weighted))).toBeLessThan(1e-9 * spread + 1e-14);
  },
);

describe("k-means on long rows", () => {
  const { points } = embeddingClusters({ rows: 700, width: 43, k: 5, noise: 3, seed: 1 });
  const rows = rowsOf(points).map((row) => scaled(row, 1 / Math.hypot(...row)));
  const [globe, flat] = [ms.sphere(42), ms.euclidean(43)];
  const mean = (members) => transpose(members).map(average);
  const options = { k: 23, restarts: 2, seed: 1 };
  const withFillValue = rows.with(0, axis(43, 0, 1e9));
  const farOff = rows.map((row) => row.map((x) => 1e-5 * x + 1));

  test.each([
    ["in flat space", flat, rows, mean],
    ["with a fill value", flat, withFillValue, mean],
    ["far from the origin", flat, farOff, mean],
    ["with Fréchet means", globe, rows, (members) => ms.frechetMean(globe, members).point],
    ["in single precision", globe, rows, (members) => globe.project(mean(members)), points],
  ])("ends at a fixed point of Lloyd's algorithm %s", async (_, on, given, centerOf, single) => {
    const { centers, labels, inertia } = await (single
      ? ms.fitSphericalKMeans(single, options)
      : ms.fitKMeans(on, given, options));
    const distances = given.map((row) => centers.map((center) => on.distance(row, center)));
    expect([...labels]).toEqual(distances.map((row) => row.indexOf(Math.min(...row))));
    expectClose(inertia / sum(distances.map((row) => Math.min(...row) ** 2)), 1, 1e-6);
    const members = (cluster) => given.filter((_, row) => labels[row] === cluster);
    expectClose(
      centers,
      range(23).map((cluster) => centerOf(members(cluster))),
      1e-5,
    );
  });

  test("parts clusters that a column in huge units dwarfs", async () => {
    const random = randomSource(1);
    const truth = range(300).map((row) => row % 6);
    const given = truth.map((label) =>
      random
        .normals(16)
        .with(label % 2, 20)
        .with(9, 1e6 * (label >> 1)),
    );
    const { labels } = await ms.fitKMeans(ms.euclidean(16), given, { k: 6, seed: 1 });
    expect(ms.adjustedRandIndex(truth, labels)).toBe(1);
  });

  test("copies of three rows fill three clusters, and the fit says so", async () => {
    const model = await ms.fitSphericalKMeans(
      range(90).map((row) => rows[row % 3]),
      options,
    );
    expect([model.centers.length, model.diagnostics.converged]).toEqual([3, true]);
    expect(model.warnings.join()).toMatch(/Only 3/);
  });
});

describe("a few principal components", () => {
  const { points } = embeddingClusters({ rows: 400, width: 250, k: 6, seed: 1 });
  const rows = rowsOf(points);

  test.each([
    ["single precision", (count) => ms.pca(points, { components: count }), 1e-3],
    ["double precision", (count) => ms.pca(rows, { components: count }), 1e-6],
    ["fewer rows than columns", (count) => ms.pca(rows.slice(0, 210), { components: count }), 1e-6],
    ["a sphere", (count) => ms.pga(ms.sphere(249), points, { components: count }), 1e-6],
  ])("are the first of all of them, in %s", (_, find, tolerance) => {
    const [few, all] = [find(12), find()];
    expectClose(
      few.variances.map((variance, i) => variance / all.variances[i]),
      Array(12).fill(1),
      tolerance / 100,
    );
    expectClose(
      few.explainedVarianceRatio,
      all.explainedVarianceRatio.slice(0, 12),
      tolerance / 100,
    );
    expectClose(few.directions, all.directions.slice(0, 12), tolerance);
    expectClose(few.mean, all.mean, 1e-12);
    expectClose(ms.loadModel(JSON.stringify(few)).covariance ?? [], all.covariance ?? [], 1e-12);
    expectClose(few.covariance ?? [], all.covariance ?? [], 1e-12);
  });

  test("keep small variances beside a huge one, in single precision", () => {
    const data = points.data.map((x, at) => (at % 250 ? x : 1e5 * x));
    const [few, all] = [5, 250].map((components) => ms.pca({ ...points, data }, { components }));
    expectClose(few.variances[4] / all.variances[4], 1, 1e-5);
  });

  test("find a repeated variance, and stay orthonormal where there is none", () => {
    const oneHot = range(300).map((row) => axis(300, row % 15));
    const { variances, directions } = ms.pca(oneHot, { components: 20 });
    expectClose(
      variances,
      range(20).map((i) => (i < 14 ? 20 / 299 : 0)),
      1e-12,
    );
    expectClose(
      directions.map((a) => directions.map((b) => dot(a, b))),
      axes(20, 20),
      1e-10,
    );
  });
});

describe("DP-TGMM in many dimensions", () => {
  test.each([
    [1536, 1000, 10],
    [100, 2000, 4],
    [384, 600, 1],
  ])(
    "finds the clusters at length %i, and says that they are structured",
    async (width, rows, k) => {
      const { points, labels } = embeddingClusters({ rows, width, k, seed: 1 });
      const model = await ms.fitDpTgmm(ms.sphere(width - 1), points, { seed: 1 });
      expect(ms.adjustedRandIndex(labels, model.labels)).toBeGreaterThan(0.99);
      expect(model.warnings.join()).toMatch(/structured/);
      expect(ms.loadModel(JSON.stringify(model)).predict(points)).toEqual(model.labels);
      expect(model.coarsen().groups).toHaveLength(k);
    },
  );

  test("has the density, the draws and the axes of its covariances written out in full", async () => {
    const { points } = embeddingClusters({ rows: 500, width: 70, k: 3, noise: 0.6, seed: 2 });
    const globe = ms.sphere(69);
    const model = await ms.fitDpTgmm(globe, points, { seed: 1 });
    const full = ms.tangentMixture(globe, model.components);
    expectClose(model.logDensity(points), full.logDensity(points), 1e-8);
    expectClose(model.components[0].variances, full.components[0].variances, 1e-12);
    const [found, expected] = [model, full].map((mixture) =>
      average(full.logDensity(mixture.sample(4000, { seed: 1 }))),
    );
    // The log density has a standard deviation of √(69 / 2), so this is four standard errors.
    expectClose(found, expected, 0.53);
    expectClose(average(model.logDensity(points)), expected, 1.5);
  });

  test("keeps a tight cluster tight beside a loose one", async () => {
    const random = randomSource(1);
    const rows = range(400).map((row) =>
      row % 2 ? random.normals(100).with(0, 30) : scaled(random.normals(100), 0.001),
    );
    const model = await ms.fitDpTgmm(ms.euclidean(100), rows, { seed: 1 });
    expectClose(Math.sqrt(model.components[model.labels[0]].variances[50]), 0.001, 2e-5);
  });

  test("gives the same bits in a pool", async () => {
    const { points } = embeddingClusters({ rows: 600, width: 80, k: 3, seed: 3 });
    const pool = ms.createWorkerPool({ size: 2 });
    const fit = (more) => ms.fitDpTgmm(ms.sphere(79), points, { sweeps: 40, seed: 1, ...more });
    expect((await fit({ pool })).toJSON()).toEqual((await fit()).toJSON());
    pool.close();
  });

  test("parts covariances of 64 channels by which channels are loud", async () => {
    const random = randomSource(1);
    const truth = range(90).map((row) => row % 3);
    const trials = truth.map((label) =>
      ms.sampleCovariance(
        range(200).map(() => random.normals(64).map((z, i) => (i % 8 === label ? 2 * z : z))),
      ),
    );
    const model = await ms.fitDpTgmm(ms.spd(64), trials, { seed: 1 });
    expect(ms.adjustedRandIndex(truth, model.labels)).toBe(1);
  });

  testWithData("takes real covariances of 22 channels", async () => {
    const { trials } = eegTrials("motor_imagery");
    const [fitted, held] = [0, 1].map((parity) => trials.filter((_, row) => row % 2 === parity));
    const model = await ms.fitDpTgmm(ms.spd(22), fitted, { seed: 1 });
    const round = ms.frechetMean(ms.spd(22), fitted);
    const rival = ms.tangentMixture(ms.spd(22), [
      { mean: round.point, covariance: round.variance / 253 },
    ]);
    expect(average(model.logDensity(held))).toBeGreaterThan(average(rival.logDensity(held)));
  });
});

test.each([Float64Array, Float32Array])(
  "pca finds twenty directions that have one variance, in a %o",
  (Numbers) => {
    // Rows ±s·eᵢ have the variance 2s² / (n − 1) along axis i.
    const width = 300;
    const data = new Numbers(2 * width * width);
    for (const axis of range(width)) {
      const size = axis < 25 ? 1 : 0.66 - axis / 1000;
      data[2 * axis * width + axis] = size;
      data[(2 * axis + 1) * width + axis] = -size;
    }
    const { variances } = ms.pca({ data, shape: [2 * width, width] }, { components: 20 });
    expectClose(variances, Array(20).fill(2 / (2 * width - 1)), 1e-8);
  },
);
