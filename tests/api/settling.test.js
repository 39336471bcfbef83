// How DP-TGMM's chains begin in a race, and end early once they have settled.
import * as ms from "manifold-stats";
import { afterAll, expect, test } from "vitest";
import { emgCovariances } from "../../scripts/lib/datasets.mjs";
import { axis, clustersFrom, range, testWithData } from "../support/helpers.js";

const pools = [2, 3].map((size) => ms.createWorkerPool({ size }));
afterAll(() => {
  for (const pool of pools) pool.close();
});

const space = ms.euclidean(12);
/** Unit clusters on the first axes, at this distance from the origin. */
function clusters(count, distance, seed) {
  const components = range(count).map((i) => ({ mean: axis(12, i, distance), covariance: 1 }));
  return clustersFrom(space, components, 80, seed);
}

test("a chain on plain clusters stops early, with the true partition", async () => {
  for (const seed of range(8)) {
    const { points, truth } = clusters(5, 12, seed);
    const { labels, diagnostics, traces } = await ms.fitDpTgmm(space, points, { seed });
    expect(ms.adjustedRandIndex(truth, labels)).toBe(1);
    expect(diagnostics.converged).toBe(true);
    expect(diagnostics.sweeps).toBeLessThan(150);
    expect(traces.clusterCount).toHaveLength(diagnostics.sweeps);
    expect(diagnostics.sweeps - diagnostics.burnIn).toBe(30);
  }
});

test("a chain on overlapping clusters makes all its sweeps", async () => {
  const components = [0, 3].map((x) => ({ mean: [x, 0], covariance: 1 }));
  for (const seed of range(4)) {
    const { points } = clustersFrom(ms.euclidean(2), components, 1000, seed);
    expect((await ms.fitDpTgmm(ms.euclidean(2), points, { seed })).diagnostics.sweeps).toBe(300);
  }
});

test("a chain does not stop while small clusters part beside a large one", async () => {
  const plane = ms.euclidean(2);
  const grid = range(40).map((i) => ({
    mean: [15 + 8 * (i % 7), 8 * Math.floor(i / 7) - 20],
    covariance: 1,
  }));
  const found = { early: 0, full: 0 };
  for (const seed of range(10)) {
    const large = clustersFrom(plane, [{ mean: [0, 0], covariance: 1 }], 2000, 50 + seed);
    const points = [...large.points, ...clustersFrom(plane, grid, 20, seed).points];
    const count = async (options) =>
      (await ms.fitDpTgmm(plane, points, { seed, ...options })).components.length;
    found.early += await count();
    found.full += await count({ stopWhenSettled: false });
  }
  expect(found.early).toBeGreaterThan(0.95 * found.full);
});

test("sweeps that are asked for are made, unless stopWhenSettled allows fewer", async () => {
  const { points } = clusters(3, 12, 1);
  const sweeps = async (options) =>
    (await ms.fitDpTgmm(space, points, { seed: 1, ...options })).diagnostics.sweeps;
  for (const options of [{ sweeps: 300 }, { burnIn: 150 }, { stopWhenSettled: false }])
    expect(await sweeps(options)).toBe(300);
  expect(await sweeps({ sweeps: 1000, stopWhenSettled: true })).toBeLessThan(150);
});

test("every sweep is reported once, the race's too, and moves account for the clusters", async () => {
  for (const seed of range(6)) {
    const reports = [];
    const onProgress = (progress) => void reports.push(progress);
    const model = await ms.fitDpTgmm(space, clusters(5, 5, seed).points, { seed, onProgress });
    const { sweeps } = model.diagnostics;
    expect(reports.map(({ iteration }) => iteration)).toEqual(range(sweeps).map((i) => i + 1));
    expect(reports.at(-1).total).toBe(sweeps);
    const ended = new Set();
    for (const [index, { clusterIds, moves }] of reports.slice(1).entries()) {
      const before = reports[index].clusterIds;
      const opened = moves.flatMap(({ into }) => into);
      expect(clusterIds.filter((id) => !before.includes(id)).sort()).toEqual(opened.sort());
      for (const id of before) if (!clusterIds.includes(id)) ended.add(id);
      expect(clusterIds.filter((id) => ended.has(id))).toEqual([]);
    }
  }
});

async function expectSameOnPools(manifold, points, seed) {
  const run = async (pool) => {
    const seen = [];
    const onProgress = ({ iteration, total, clusterIds, logPosterior }) =>
      void seen.push([iteration, total, clusterIds, logPosterior]);
    return JSON.stringify([await ms.fitDpTgmm(manifold, points, { seed, pool, onProgress }), seen]);
  };
  const alone = await run();
  for (const pool of pools) expect((await run(pool)) === alone).toBe(true);
}

test("the race and the early stop give the same bits and reports on any pool", async () => {
  for (const seed of range(4)) await expectSameOnPools(space, clusters(5, 6, seed).points, seed);
});

testWithData("so do they on real covariances, where some pilots drop out", () =>
  expectSameOnPools(ms.spd(8), emgCovariances().slice(0, 200), 1),
);
