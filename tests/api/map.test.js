import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { realSet } from "../../experiments/embeddings/cases.mjs";
import { classesInPlace, neighboursKept } from "../../experiments/embeddings/maps.mjs";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import {
  average,
  axes,
  expectClose,
  expectFailure,
  randomSource,
  range,
  rowsOf,
  scaled,
  testWithData,
} from "../support/helpers.js";
import { examples, pointsAround } from "../support/manifolds.js";

const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const nearestTo = (place, places, except) =>
  range(places.length).reduce((best, row) =>
    row !== except && (best === except || gap(place, places[row]) < gap(place, places[best]))
      ? row
      : best,
  );

// The last figure is that of umap-js 1.4, which `npm run bench` measures again.
for (const [name, least, ofUmap] of [
  ["hwu64", 0.53, 0.42],
  ["bbc", 0.41, 0.56],
]) {
  testWithData(
    `the map of ${name} keeps ${least} of the neighbours, and like classes near`,
    async () => {
      const { rows, truth } = realSet(name);
      for (const seed of [1, 2]) {
        const { coordinates, diagnostics } = await ms.fitMap("cosine", rows, { seed });
        const kept = neighboursKept(rows, coordinates);
        expect(kept).toBeGreaterThanOrEqual(least);
        expectClose(diagnostics.neighborsKept, kept, 0.02);
        expect(classesInPlace(rows, truth, coordinates)).toBeGreaterThanOrEqual(ofUmap);
      }
    },
  );
}

test.each(
  Object.entries({
    ...examples,
    frames: [ms.stiefel(5, 2), axes(5, 2)],
    subspaces: [ms.grassmann(5, 2), axes(5, 2)],
  }),
)("three clusters on %s stay apart, and new rows fall in their own", async (_, [space, center]) => {
  const random = randomSource(1);
  const offsets = range(150).map((row) =>
    random.normals(space.dim).map((z, at) => 0.015 * z + (at ? 0 : 0.3 * (row % 3))),
  );
  const all = pointsAround(space, center, offsets);
  const map = ms.loadModel(JSON.stringify(await ms.fitMap(space, all.slice(0, 120), { seed: 1 })));
  const places = [...map.coordinates, ...map.transform(all.slice(120))];
  const neighbours = places.map((place, row) => nearestTo(place, map.coordinates, row));
  expect(neighbours.map((row) => row % 3)).toEqual(range(150).map((row) => row % 3));
});

test("a sheet rolled up in space is laid flat", async () => {
  const random = randomSource(1);
  const sheet = range(800).map(() => [4 * random.uniform(), 2 * random.uniform()]);
  const rolled = sheet.map(([along, across]) => [Math.cos(along), Math.sin(along), across]);
  const { coordinates } = await ms.fitMap(ms.euclidean(3), rolled, { seed: 1 });
  expect(neighboursKept(sheet, coordinates)).toBeGreaterThan(0.8);
});

test("a shapeless cloud is drawn with no islands", async () => {
  const random = randomSource(1);
  const { coordinates } = await ms.fitMap(
    "cosine",
    range(600).map(() => random.normals(100)),
    { seed: 1 },
  );
  const { distances } = await ms.nearestNeighbors(ms.euclidean(2), coordinates, { k: 30 });
  const radius = Math.sqrt(2 * average(coordinates.map((place) => gap(place, [0, 0]) ** 2)));
  // Thirty of 600 even rows fill √(1/20) of a disc's radius. On islands they would be far nearer.
  expect(average(distances.filter((_, at) => at % 30 === 29)) / radius).toBeGreaterThan(
    0.8 * Math.sqrt(1 / 20),
  );
});

describe("a map of embeddings", () => {
  const all = embeddingClusters({ rows: 500, width: 64, k: 6, seed: 1 });
  const rows = rowsOf(all.points);
  const fit = (given, options) => ms.fitMap("cosine", given, { seed: 1, ...options });

  test("follows its seed, and not the order of the rows or their copies", async () => {
    const { coordinates } = await fit(rows);
    expect((await fit(rows, { seed: 2 })).coordinates).not.toEqual(coordinates);
    expectClose((await fit(rows.toReversed())).coordinates.toReversed(), coordinates, 1e-9);
    expectClose(
      (await fit([...rows, ...rows])).coordinates,
      [...coordinates, ...coordinates],
      1e-9,
    );
  });

  test("places a fitted row where it is, and one near it nearby", async () => {
    const map = await fit(rows);
    expectClose(map.transform(scaled(rows, 3)), map.coordinates, 1e-6);
    expectClose(
      map.transform(rows.map((row) => row.with(0, row[0] + 1e-3))),
      map.coordinates,
      0.01,
    );
    await expectFailure(() => map.transform([[1, 2]]), "invalid-input", /2 entries; expected 64/);
  });

  test("reports rising progress, with snapshots that change nothing", async () => {
    const seen = [];
    const onProgress = async ({ iteration, snapshot }) =>
      void seen.push([iteration, await snapshot()]);
    const watched = await fit(rows, { onProgress });
    const percents = seen.map(([percent]) => percent);
    expect(percents).toEqual(percents.toSorted((a, b) => a - b));
    expect([percents[0], percents.at(-1)]).toEqual([0, 100]);
    expect(seen.map(([, map]) => map.diagnostics.converged).indexOf(true)).toBe(seen.length - 1);
    expect(seen.every(([, map]) => map.coordinates.length === 500)).toBe(true);
    expect(watched.coordinates).toEqual((await fit(rows)).coordinates);
  });

  test.each([1, 2, 3, 5, 12])("of %i rows has a different place for each", async (count) => {
    const { coordinates } = await fit(rows.slice(0, count));
    expect(coordinates.flat().every(Number.isFinite)).toBe(true);
    expect(new Set(coordinates.map(String)).size).toBe(count);
  });
});

test("units and a fill value do not spoil a map", async () => {
  const random = randomSource(1);
  const rows = range(400).map(() => random.normals(2));
  for (const given of [rows, scaled(rows, 1e-60), scaled(rows, 1e60), rows.with(0, [1e9, 0])]) {
    const { coordinates } = await ms.fitMap(ms.euclidean(2), given, { seed: 1 });
    expect(neighboursKept(rows, coordinates)).toBeGreaterThan(0.75);
  }
});

test("a large map keeps its clusters, and has the same bits on a pool", async () => {
  const { points, labels } = embeddingClusters({
    rows: 8200,
    width: 24,
    k: 12,
    noise: 0.6,
    seed: 1,
  });
  const pool = ms.createWorkerPool({ size: 2 });
  const shared = await ms.fitMap("cosine", points, { seed: 1, pool }).finally(pool.close);
  expect(shared.coordinates).toEqual((await ms.fitMap("cosine", points, { seed: 1 })).coordinates);
  const { indices } = await ms.nearestNeighbors(ms.euclidean(2), shared.coordinates, { k: 1 });
  expect(average(indices.map((other, row) => labels[other] === labels[row]))).toBeGreaterThan(0.99);
});
