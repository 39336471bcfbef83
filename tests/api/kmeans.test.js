import {
  adjustedRandIndex,
  euclidean,
  fitKMeans,
  fitSphericalKMeans,
  fMeasure,
  frechetMean,
  normalizedMutualInformation,
  sphere,
  syntheticClusters,
} from "manifold-stats";
import { expect, test } from "vitest";
import { expectClose, expectFailure, range, scaled, sum } from "../support/helpers.js";

const globe = sphere(2);
const { points } = syntheticClusters(globe, 900, { k: 12, spread: 0.25, seed: 1 });
const membersOf = (model, label) => points.filter((_, row) => model.labels[row] === label);

test("labels, inertia and centers all come from the best restart", async () => {
  const seen = [];
  const model = await fitKMeans(globe, points, {
    k: 9,
    seed: 1,
    onProgress: ({ iteration, inertia }) => iteration > 0 && seen.push(inertia),
  });
  expect(model.inertia).toBe(Math.min(...seen));
  expect(model.inertia).toBeLessThan(seen[0]);
  expect(model.labels).toEqual(model.predict(points));
  const squared = points.map(
    (point, row) => globe.distance(point, model.centers[model.labels[row]]) ** 2,
  );
  expectClose(model.inertia, sum(squared), 1e-8);
  expectClose(
    model.centers,
    range(9).map((label) => frechetMean(globe, membersOf(model, label)).point),
    1e-5,
  );
});

test("spherical k-means has normalised sums as centers", async () => {
  const model = await fitSphericalKMeans(points, { k: 4, seed: 1 });
  const total = (label) =>
    range(3).map((i) => sum(membersOf(model, label).map((point) => point[i])));
  expectClose(
    model.centers,
    range(4).map((label) => globe.project(total(label))),
    1e-12,
  );
});

test("two distinct points with k = 3 give two clusters and a warning", async () => {
  const repeated = range(10).map((row) => globe.project(row % 2 ? [1, 2, 3] : [3, 1, -1]));
  for (const manifold of [globe, euclidean(3)]) {
    const model = await fitKMeans(manifold, repeated, { k: 3, seed: 1 });
    expect(
      adjustedRandIndex(
        range(10).map((row) => row % 2),
        model.labels,
      ),
    ).toBe(1);
    expect(model.centers).toHaveLength(2);
    expect(model.inertia).toBe(0);
    expect(model.warnings.join()).toMatch(/2 of the 3 clusters/);
  }
});

test("other units give the same partition", async () => {
  const fits = [1, 1e-12, 1e12].map((unit) =>
    fitKMeans(euclidean(3), scaled(points, unit), { k: 6, seed: 1 }),
  );
  const [first, ...others] = await Promise.all(fits);
  for (const other of others) expect(adjustedRandIndex(first.labels, other.labels)).toBe(1);
});

test("stopping early is reported", async () => {
  const model = await fitKMeans(globe, points, { k: 9, seed: 1, maxIterations: 1 });
  expect(model.diagnostics).toEqual({ converged: false, iterations: 1 });
  expect(model.warnings.join()).toMatch(/maxIterations/);
});

test("scores match a table worked out in closed form", async () => {
  const [truth, labels] = [[..."aaabbb"], [0, 0, 1, 1, 2, 2]];
  expectClose(adjustedRandIndex(truth, labels), 8 / 33, 1e-15);
  expectClose(
    normalizedMutualInformation(truth, labels),
    ((4 / 3) * Math.LN2) / Math.log(6),
    1e-15,
  );
  expectClose(fMeasure(truth, labels), 0.8, 1e-15);
  for (const score of [adjustedRandIndex, normalizedMutualInformation, fMeasure]) {
    expect([score([1, 1], [5, 5]), score([1], [2]), score([1, 2], ["b", "a"])]).toEqual([1, 1, 1]);
    await expectFailure(() => score([1, 2], [1]), "invalid-input", /2 entries/);
  }
  expect(normalizedMutualInformation([0, 0, 1, 1], [7, 7, 7, 7])).toBe(0);
});
