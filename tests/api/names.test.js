// One thing has one name on every result, and its older names still give the same value.
import { readFileSync } from "node:fs";
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { modelKinds } from "../support/models.js";

const globe = ms.sphere(2);
const { points } = ms.syntheticClusters(globe, 40, { k: 1, seed: 1 });

describe("a centre", () => {
  test("from frechetMean is its mean", () => {
    const found = ms.frechetMean(globe, points);
    expect(globe.contains(found.mean)).toBe(true);
    expect(found).toMatchObject({ point: found.mean, converged: true });
  });

  test("from frechetMedian is its median", () => {
    const found = ms.frechetMedian(globe, points);
    expect(globe.contains(found.median)).toBe(true);
    expect(found).toMatchObject({ point: found.median, converged: true });
  });

  test("from stochasticMean is its mean", () => {
    const found = ms.stochasticMean(globe, points, { seed: 1 });
    expect(globe.contains(found.mean)).toBe(true);
    expect(found.point).toEqual(found.mean);
  });

  test("from inductiveMean is its mean, which follows the stream", () => {
    const running = ms.inductiveMean(ms.circle({ period: 360 }));
    expect(running.mean).toBeUndefined();
    running.add(10);
    expect(running.mean).toBeCloseTo(10);
    running.add(30);
    expect(running.mean).toBeCloseTo(20);
    expect(running.point).toBe(running.mean);
  });
});

/** The kinds that are built from their parameters, and so have no fit to report on. */
const UNFITTED = ["tangentMixture", "gaussian", "vonMisesFisher"];
/** The kinds that sample, or that take a fixed number of steps. */
const WITHOUT_ITERATIONS = ["dpTgmm", "dpMglm", "smoother", "embeddingClusters", "map"];
const TANGENT_MIXTURES = ["tangentMixture", "dpTgmm", "gmm"];
const WITHOUT_MANIFOLD = ["embeddingClusters", "map", "nmf"];

function expectSharedNames(model) {
  const { kind } = model;
  const isFitted = !UNFITTED.includes(kind);
  const hasIterations = isFitted && !WITHOUT_ITERATIONS.includes(kind);
  expect(model.converged).toBeTypeOf(isFitted ? "boolean" : "undefined");
  expect(model.converged).toBe(model.diagnostics?.converged);
  expect(model.iterations).toBeTypeOf(hasIterations ? "number" : "undefined");
  expect(model.iterations).toBe(model.diagnostics?.iterations);
  expect(model.manifold?.name).toBeTypeOf(WITHOUT_MANIFOLD.includes(kind) ? "undefined" : "string");

  expect(model.means).toEqual(model.centers);
  if (kind === "kMeans") expect(model.means).toHaveLength(2);

  const isMixture = TANGENT_MIXTURES.includes(kind) || kind === "land";
  expect("responsibilities" in model).toBe(isMixture);
  if (isMixture) {
    const means = model.components.map(({ mean }) => mean);
    const probabilities = model.probabilities(means);
    expect(probabilities[0]).toHaveLength(means.length);
    expect(probabilities).toEqual(model.responsibilities(means));
  }

  if (TANGENT_MIXTURES.includes(kind)) {
    for (const { directions, principalAxes } of model.components) {
      expect(directions).toHaveLength(model.manifold.dim);
      expect(directions).toEqual(principalAxes);
    }
  }
}

describe.each(Object.entries(modelKinds))("a %s", (kind, { make }) => {
  test("has the shared names, before and after it is saved", async () => {
    const model = await make();
    expectSharedNames(model);
    expectSharedNames(ms.loadModel(JSON.stringify(model)));
  });

  test("has them when an earlier release saved it", () => {
    const file = new URL(`../fixtures/stored/model-v1-${kind}.json`, import.meta.url);
    const { saved } = JSON.parse(readFileSync(file, "utf8"));
    expectSharedNames(ms.loadModel(saved));
  });

  test("saves none of the names that JavaScript adds", async () => {
    const { model: record } = (await make()).toJSON();
    for (const name of ["converged", "iterations", "means", "manifold"])
      expect(record).not.toHaveProperty(name);
  });
});

test.each([
  ["fitFiniteTgmm", () => ms.fitFiniteTgmm(globe, points, { k: 2, sweeps: 10, seed: 1 })],
  ["fitSphericalKMeans", () => ms.fitSphericalKMeans(points, { k: 2, seed: 1 })],
  ["fitPga", () => ms.fitPga(globe, points)],
  ["fitPca", () => ms.fitPca(points)],
  ["pca", () => ms.pca(points)],
  ["atLevel", async () => (await modelKinds.embeddingClusters.make()).atLevel(0)],
])("the model from %s has the shared names", async (_, make) => {
  expectSharedNames(await make());
});

test("a snapshot has the shared names", async () => {
  const snapshots = [];
  const onProgress = async ({ snapshot }) => snapshots.push(await snapshot());
  await modelKinds.dpTgmm.make({ onProgress });
  expectSharedNames(snapshots[0]);
});

test("a fit that is cut short says so at its top level", async () => {
  const model = await modelKinds.gmm.make({ maxIterations: 1 });
  expect(model).toMatchObject({ converged: false, iterations: 1 });
  expect(ms.loadModel(JSON.stringify(model)).converged).toBe(false);
});
