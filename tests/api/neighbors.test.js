import * as ms from "manifold-stats";
import { afterAll, describe, expect, test } from "vitest";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import {
  average,
  axes,
  dot,
  expectClose,
  expectFailure,
  randomSource,
  range,
  rowsOf,
  scaled,
} from "../support/helpers.js";
import { examples } from "../support/manifolds.js";

const pools = [2, 3].map((size) => ms.createWorkerPool({ size }));
afterAll(() => {
  for (const pool of pools) pool.close();
});

const cloud = (manifold, mean, count, seed) =>
  ms.tangentMixture(manifold, [{ mean, covariance: 0.1 }]).sample(count, { seed });
const cosineDistance = (a, b) => 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));

/** Compares with a sort of all distances, for some of the queries. */
function expectSorted({ indices, distances, shape }, distance, points, queries, tolerance = 1e-9) {
  const [count, k] = shape;
  expect(count).toBe((queries ?? points).length);
  for (const query of range(count).filter((row) => row % Math.ceil(count / 25) === 0)) {
    const all = points.map((point) => distance((queries ?? points)[query], point));
    const others = range(points.length).filter((row) => queries || row !== query);
    const nearest = others.sort((a, b) => all[a] - all[b]).slice(0, k);
    expect([...indices.subarray(k * query, k * (query + 1))]).toEqual(nearest);
    expectClose(
      distances.subarray(k * query, k * (query + 1)),
      nearest.map((row) => all[row]),
      tolerance,
    );
  }
}

const spaces = {
  ...examples,
  flat: [ms.euclidean(20), Array(20).fill(1e6)],
  covariances: [ms.spd(6), axes(6, 6)],
  frames: [ms.stiefel(4, 2), axes(4, 2)],
  subspaces: [ms.grassmann(5, 2), axes(5, 2)],
};

test.each(Object.entries(spaces))(
  "on %s they are those of a full sort",
  async (_, [space, mean]) => {
    const points = cloud(space, mean, 300, 1);
    const queries = cloud(space, mean, 60, 2);
    expectSorted(await ms.nearestNeighbors(space, points, { k: 7 }), space.distance, points);
    expectSorted(
      await ms.nearestNeighbors(space, points, { k: 3, queries }),
      space.distance,
      points,
      queries,
    );
  },
);

test("they are found across the seam of a circle, and out to the antipode", async () => {
  const { indices, distances } = await ms.nearestNeighbors(
    ms.circle({ period: 24 }),
    [23.5, 12, 0.5, 21],
    { k: 1 },
  );
  expect([...indices]).toEqual([2, 3, 0, 0]);
  expectClose(distances, scaled([1, 9, 1, 2.5], ms.circle({ period: 24 }).distance(0, 1)), 1e-12);
  const opposite = await ms.nearestNeighbors(ms.sphere(2), [
    [0, 0, 1],
    [1e-9, 0, -1],
  ]);
  expectClose(opposite.distances, [Math.PI - 1e-9, Math.PI - 1e-9], 1e-15);
});

describe("embeddings", () => {
  const { points } = embeddingClusters({ rows: 1300, width: 200, k: 9, seed: 1 });
  const rows = rowsOf(points);

  test("are compared by cosine, whatever their lengths and precision", async () => {
    const single = await ms.nearestNeighbors("cosine", points, { k: 12 });
    expectSorted(single, cosineDistance, rows);
    const stretched = rows.map((row, at) => scaled(row, 10 ** ((at % 100) - 50)));
    expect((await ms.nearestNeighbors("cosine", stretched, { k: 12 })).indices).toEqual(
      single.indices,
    );
  });

  test("that differ in the seventh digit are told apart", async () => {
    const random = randomSource(1);
    const crowd = range(80).map(() => rows[0].map((x) => x + 1e-7 * random.normal()));
    const all = [...crowd, ...rows.slice(1, 100)];
    const unit = (row) => scaled(row, 1 / Math.hypot(...row));
    const halfSquaredChord = (a, b) =>
      Math.hypot(...unit(a).map((x, at) => x - b[at] / Math.hypot(...b))) ** 2 / 2;
    expectSorted(await ms.nearestNeighbors("cosine", all, { k: 5 }), halfSquaredChord, all);
  });

  test("have their copies as neighbours, the earliest first, but not themselves", async () => {
    const copies = range(200).map((row) => rows[row % 2]);
    const { indices, distances } = await ms.nearestNeighbors("cosine", copies, { k: 3 });
    expect([...indices.subarray(6, 12), ...indices.subarray(-3)]).toEqual([
      0, 4, 6, 1, 5, 7, 1, 3, 5,
    ]);
    expect(Math.max(...distances)).toBe(0);
  });

  test("give the same bits on any pool", async () => {
    for (const options of [{}, { queries: rows.slice(0, 400) }]) {
      const alone = await ms.nearestNeighbors("cosine", points, options);
      for (const pool of pools)
        expect(await ms.nearestNeighbors("cosine", points, { ...options, pool })).toEqual(alone);
    }
  });
});

test("an approximate search finds nineteen neighbours in twenty, with true distances", async () => {
  const { points } = embeddingClusters({ rows: 12_000, width: 48, k: 30, seed: 1 });
  const exact = await ms.nearestNeighbors("cosine", points);
  const quick = await ms.nearestNeighbors("cosine", points, { exact: false });
  const isFound = exact.indices.map((row, at) =>
    quick.indices.subarray(at - (at % 10), at - (at % 10) + 10).includes(row),
  );
  expect(average(isFound)).toBeGreaterThan(0.95);
  expect(quick.distances.every((distance, at) => distance >= exact.distances[at])).toBe(true);
  expect(await ms.nearestNeighbors("cosine", points, { exact: false, pool: pools[0] })).toEqual(
    quick,
  );
});

test("faults are named", async () => {
  const rows = [
    [1, 0],
    [0, 1],
    [1, 1],
  ];
  await expectFailure(
    () => ms.nearestNeighbors("cosine", rows, { k: 3 }),
    "invalid-option",
    /between 1 and 2/,
  );
  await expectFailure(
    () => ms.nearestNeighbors("euclidean", rows),
    "invalid-input",
    /"cosine", or a manifold/,
  );
  await expectFailure(
    () => ms.nearestNeighbors("cosine", rows, { queries: [[1, 2, 3]] }),
    "invalid-input",
    /queries.*3 entries; expected 2/,
  );
  await expectFailure(
    () => ms.nearestNeighbors("cosine", rows, { queries: [[0, 0]] }),
    "off-manifold",
    /queries: row 0/,
  );
  await expectFailure(
    () => ms.nearestNeighbors(ms.sphere(1), rows),
    "off-manifold",
    /row 2.*project: true/,
  );
  expect((await ms.nearestNeighbors(ms.sphere(1), rows, { project: true })).shape).toEqual([3, 2]);
});
