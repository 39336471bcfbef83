import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { createWorkerPool, fitDpTgmm, sphere, syntheticClusters } from "manifold-stats";
import { afterAll, expect, test } from "vitest";
import { expectFailure } from "../support/helpers.js";
import { modelKinds } from "../support/models.js";

const pools = [1, 2, 3].map((size) => createWorkerPool({ size }));
const fits = Object.entries(modelKinds).filter(([, { isFit }]) => isFit);
const { make } = modelKinds.dpTgmm;
afterAll(() => {
  for (const pool of pools) pool.close();
});

test.each(fits)("%s has the same bits with no pool and with 1, 2 or 3 workers", async (_, kind) => {
  const alone = JSON.stringify(await kind.make());
  for (const pool of pools) expect(JSON.stringify(await kind.make({ pool }))).toBe(alone);
});

test("so has a mixture of many row blocks, with its snapshots", async () => {
  const { points } = syntheticClusters(sphere(2), 40_000, { k: 5, seed: 2 });
  const run = async (pool) => {
    const seen = [];
    const onProgress = async ({ snapshot }) => void seen.push((await snapshot()).components);
    return JSON.stringify([
      await fitDpTgmm(sphere(2), points, { sweeps: 12, seed: 1, pool, onProgress }),
      seen,
    ]);
  };
  const [alone, ...spread] = await Promise.all([undefined, ...pools].map(run));
  expect(spread.map((text) => text === alone)).toEqual([true, true, true]);
});

test.each(fits)("an aborted %s rejects, and the pool works afterwards", async (_, kind) => {
  const [controller, pool] = [new AbortController(), pools[1]];
  const fit = kind.make({ pool, signal: controller.signal });
  queueMicrotask(() => controller.abort("enough"));
  await expect(fit).rejects.toBe("enough");
  expect(kind.ask(await kind.make({ pool }))).toEqual(kind.ask(await kind.make()));
});

test("an error in a worker arrives typed", () =>
  expectFailure(
    () => fitDpTgmm(sphere(2), [[0, 0, 2]], { pool: pools[1] }),
    "off-manifold",
    /row 0/,
  ));

test("a worker that dies fails its fit, and is replaced", async () => {
  const workers = [];
  const path = createRequire(import.meta.url).resolve("manifold-stats/worker.js");
  const pool = createWorkerPool({
    size: 2,
    createWorker: () => workers[workers.push(new Worker(path)) - 1],
  });
  await expectFailure(
    () => make({ pool, sweeps: 1000, onProgress: () => workers[1].terminate() }),
    "worker-failed",
    /died/,
  );
  expect(JSON.stringify(await make({ pool }))).toBe(JSON.stringify(await make()));
  expect(workers).toHaveLength(3);
  pool.close();
  await expectFailure(() => make({ pool }), "worker-failed", /closed/);
});

test.each(["dpTgmm", "kMeans", "gmm", "land", "dpMglm", "nmf", "embeddingClusters", "map"])(
  "without a seed, a pool's %s is the one that its reported seed gives",
  async (kind) => {
    const pool = createWorkerPool({ size: 2 });
    const model = await modelKinds[kind].make({ pool, seed: undefined }).finally(pool.close);
    expect(model.toJSON()).toEqual((await modelKinds[kind].make({ seed: model.seed })).toJSON());
  },
);
