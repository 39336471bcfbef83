// The awaitable forms of pca, pga and pairwiseDistances, against the blocking ones.
import * as ms from "manifold-stats";
import { afterAll, describe, expect, test } from "vitest";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import { axes, axis, expectClose, expectFailure } from "../support/helpers.js";

const pools = [1, 2, 3].map((size) => ms.createWorkerPool({ size }));
afterAll(() => {
  for (const pool of pools) pool.close();
});

const cloud = (manifold, mean, count) =>
  ms.tangentMixture(manifold, [{ mean, covariance: 0.2 }]).sample(count, { seed: 1 });
const flatCloud = (dim, count) => cloud(ms.euclidean(dim), axis(dim, 0), count);
// Large enough for workers to share its passes.
const long = embeddingClusters({ rows: 2100, width: 1000, k: 6, seed: 1 }).points;
const [few, tensors] = [{ components: 4 }, cloud(ms.spd(4), axes(4, 4), 700)];
const sameBits = (a, b) => Buffer.from(a.buffer).equals(Buffer.from(b.buffer));

describe("principal directions", () => {
  test.each([
    ["pca of long rows", ms.pca, ms.fitPca, [long], few],
    ["pca in full", ms.pca, ms.fitPca, [flatCloud(9, 600)], {}],
    ["pga of long rows", ms.pga, ms.fitPga, [ms.sphere(999), long], { ...few, project: true }],
    ["pga in full", ms.pga, ms.fitPga, [ms.spd(4), tensors], {}],
  ])("%s has the same bits, blocking or on any pool", async (_, blocking, fit, given, options) => {
    const expected = JSON.stringify(blocking(...given, options));
    for (const pool of [undefined, ...pools])
      expect(JSON.stringify(await fit(...given, { ...options, pool })) === expected).toBe(true);
  });

  test("fitPca copies its rows when it is called", async () => {
    const data = long.data.slice();
    const running = ms.fitPca({ ...long, data }, few);
    data.fill(0);
    expect((await running).variances).toEqual(ms.pca(long, few).variances);
  });
});

describe("pairwise distances", () => {
  test.each([
    ["spd(4)", ms.spd(4), tensors],
    ["sphere(2)", ms.sphere(2), cloud(ms.sphere(2), [0, 0, 1], 1500)],
    ["euclidean(30)", ms.euclidean(30), flatCloud(30, 500)],
  ])("on %s are those of each pair, on any pool", async (_, manifold, points) => {
    for (const others of [undefined, points.slice(40, 90)]) {
      const blocking = ms.pairwiseDistances(manifold, points, others);
      const columns = others ?? points;
      expect(blocking.shape).toEqual([points.length, columns.length]);
      for (const row of [0, 45, 333, points.length - 1])
        expectClose(
          blocking.data.subarray(row * columns.length, (row + 1) * columns.length),
          columns.map((other) => manifold.distance(points[row], other)),
          1e-9,
        );
      for (const pool of [undefined, ...pools]) {
        const { data, shape } = await ms.pairwiseDistancesAsync(manifold, points, others, { pool });
        expect([shape, sameBits(data, blocking.data)]).toEqual([blocking.shape, true]);
      }
    }
  });

  test("a snapshot has the rows that are finished", async () => {
    const [{ data }, finished] = [ms.pairwiseDistances(ms.spd(4), tensors), []];
    await ms.pairwiseDistancesAsync(ms.spd(4), tensors, undefined, {
      async onProgress({ iteration, total, snapshot }) {
        const part = await snapshot();
        expect([total, ...part.shape]).toEqual([700, iteration, 700]);
        expect(sameBits(part.data, data.slice(0, 700 * iteration))).toBe(true);
        finished.push(iteration);
      },
    });
    expect(finished.length).toBeGreaterThan(1);
    expect(finished.at(-1)).toBe(700);
  });

  test("a bad point among the others is named", () =>
    expectFailure(
      () => ms.pairwiseDistancesAsync(ms.sphere(2), [[0, 0, 1]], [[0, 0, 2]], { pool: pools[1] }),
      "off-manifold",
      /others.*row 0/,
    ));
});

test.each([
  ["fitPca", (options) => ms.fitPca(long, options)],
  ["fitPga", (options) => ms.fitPga(ms.sphere(999), long, { project: true, ...options })],
  [
    "pairwiseDistancesAsync",
    (options) => ms.pairwiseDistancesAsync(ms.spd(4), tensors, tensors, options),
  ],
])("%s can be aborted while it runs", async (_, run) => {
  for (const pool of [undefined, pools[1]]) {
    // A timer can fire only if the work yields to the event loop.
    const signal = AbortSignal.timeout(1);
    expect(await run({ pool, signal }).catch((reason) => reason)).toBe(signal.reason);
  }
});
