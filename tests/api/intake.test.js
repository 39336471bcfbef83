// Many long rows are taken in piece by piece.
import * as ms from "manifold-stats";
import { afterAll, expect, test } from "vitest";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import { expectFailure, range, rowsOf } from "../support/helpers.js";

const pool = ms.createWorkerPool({ size: 2 });
afterAll(pool.close);
const { points } = embeddingClusters({ rows: 700, width: 1536, k: 5, seed: 1 });
const rows = rowsOf(points);

test.each([undefined, pool])("every form of the rows gives one answer", async (pool) => {
  const queries = rows.slice(0, 400);
  const find = async (given) =>
    (await ms.nearestNeighbors("cosine", given, { queries, k: 2, pool })).indices;
  const indices = await find(points);
  expect(range(400).map((row) => indices[2 * row])).toEqual(range(400));
  const doubles = { ...points, data: Float64Array.from(points.data) };
  for (const given of [rows, doubles, rows.map((row) => Float32Array.from(row))])
    expect(await find(given)).toEqual(indices);
});

test.each([undefined, pool])("a fault in a late piece is named by its own row", async (pool) => {
  const spoilt = { ...points, data: points.data.with(650 * 1536 + 7, Number.NaN) };
  await expectFailure(
    () => ms.fitMap("cosine", spoilt, { pool }),
    "invalid-input",
    /row 650: column 7/,
  );
  await expectFailure(
    () => ms.nearestNeighbors("cosine", points, { queries: spoilt, pool }),
    "invalid-input",
    /queries: row 650/,
  );
  await expectFailure(
    () => ms.fitEmbeddingClusters(rows.with(699, [1]), { pool }),
    "invalid-input",
    /row 699 has 1 entries/,
  );
});

test.each([
  ["fitEmbeddingClusters", (given, options) => ms.fitEmbeddingClusters(given, options)],
  ["fitSphericalKMeans", (given, options) => ms.fitSphericalKMeans(given, { k: 2, ...options })],
  ["fitMap", (given, options) => ms.fitMap("cosine", given, options)],
  ["nearestNeighbors", (given, options) => ms.nearestNeighbors(ms.sphere(1535), given, options)],
])("%s reads no further once it is aborted", async (_, fit) => {
  for (const more of [{}, { pool }]) {
    const controller = new AbortController();
    let lastRead = 0;
    const watched = rows.map((row, at) =>
      Object.defineProperty([...row], 0, {
        get() {
          lastRead = Math.max(lastRead, at);
          if (at === 200) controller.abort("enough");
          return row[0];
        },
      }),
    );
    await expect(fit(watched, { signal: controller.signal, ...more })).rejects.toBe("enough");
    expect(lastRead).toBeLessThan(400);
  }
});
