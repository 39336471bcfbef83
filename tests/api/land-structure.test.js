// What fitLand settles from the rows alone: noise, tiny classes, the count, and recordings.
import { adjustedRandIndex, fitGmm, fitLand, loadModel, pca } from "manifold-stats";
import { describe, expect, test } from "vitest";
import { amongNoise, drawShape, massOf, shapes } from "../../experiments/scoreboard/shapes.mjs";
import { benchmarkSet, readCsv, shapes2d } from "../../scripts/lib/datasets.mjs";
import { halfEllipse, moons } from "../../synthetic/shapes.js";
import {
  average,
  expectClose,
  expectFailure,
  randomSource,
  range,
  testWithData,
} from "../support/helpers.js";

/** Noise and the count are found before any metric, so a flat one serves and is quick. */
const quick = { sigma: 1e6, maxIterations: 1, draws: 100, seed: 1 };
const countOf = async (points) => (await fitLand(points, { k: "auto", ...quick })).selection[0].k;

function blobs(centers, each, seed) {
  const { normal } = randomSource(seed);
  return centers.flatMap((center) =>
    range(each).map(() => center.map((entry) => entry + normal())),
  );
}

describe("background noise", () => {
  test.each(["moons", "two spiral arms"])("a tenth of it leaves the %s whole", async (kind) => {
    const scores = [];
    for (const seed of range(6)) {
      const { points, truth, k } = drawShape(kind, 600 + seed);
      const { labels } = await fitLand(amongNoise(points, 0.1, seed), { k, seed });
      scores.push(adjustedRandIndex(truth, labels.slice(0, truth.length)));
    }
    expect(average(scores)).toBeGreaterThan(0.9);
  });

  test("is named, weighed, and part of the density, the draws and the saved model", async () => {
    const points = amongNoise(moons(540, 1).points, 0.1, 1);
    const model = await fitLand(points, { k: 2, seed: 1 });
    const { weight, rows, low, high } = model.background;
    expectClose(weight, 0.1, 0.03);
    expect(rows.filter((row) => row >= 540).length).toBeGreaterThan(0.85 * rows.length);
    expect(model.notes).toContainEqual(expect.objectContaining({ option: "background", rows }));
    expectClose(massOf(model, points), 1, 0.04);

    // The upper right corner is far from both moons.
    const isInCorner = ([x, y]) => x > 1.3 && x < high[0] && y > 0.8 && y < high[1];
    const density = weight / ((high[0] - low[0]) * (high[1] - low[1]));
    expectClose(model.logDensity([[1.6, 0.95]]), [Math.log(density)], 0.1);
    const expected = 3000 * density * (high[0] - 1.3) * (high[1] - 0.8);
    const drawn = model.sample(3000, { seed: 1 }).filter(isInCorner).length;
    expectClose(drawn, expected, 3.5 * Math.sqrt(expected));
    expect(loadModel(JSON.stringify(model)).logDensity(points)).toEqual(model.logDensity(points));
  });

  test("is seldom found where there is none, and never if it is turned off", async () => {
    let found = 0;
    for (const seed of range(20)) {
      const clouds = [
        blobs([[0, 0]], 300, seed),
        blobs(
          [
            [0, 0, 0],
            [6, 0, 0],
          ],
          100,
          seed,
        ),
      ];
      for (const points of [...clouds, halfEllipse(300, seed).points])
        found += "background" in (await fitLand(points, quick));
    }
    expect(found).toBeLessThanOrEqual(3);
    const noisy = amongNoise(moons(540, 1).points, 0.1, 1);
    expect(await fitLand(noisy, { ...quick, background: false })).not.toHaveProperty("background");
  });

  test.each(range(4))("is not the tails of rounded or repeated rows, set %i", async (seed) => {
    const cloud = blobs([[0, 0]], 300, seed);
    const rounded = cloud.map((point) => point.map(Math.round));
    const repeated = cloud.flatMap((point, row) => range(row % 3 ? 1 : 8).map(() => point));
    for (const points of [rounded, repeated])
      expect(await fitLand(points, quick)).not.toHaveProperty("background");
  });

  test.each([
    [1, 30],
    [2, 20],
    [2, 80],
    [4, 40],
  ])("is seldom a diffuse cluster, in %i dimensions and of %i rows", async (dim, count) => {
    let found = 0;
    for (const seed of range(20)) {
      const { normal } = randomSource(100 + seed);
      const diffuse = range(count).map(() => range(dim).map((axis) => 4 * normal() + 20 * !axis));
      const points = [...blobs([Array(dim).fill(0)], 400, seed), ...diffuse];
      found += "background" in (await fitLand(points, quick));
    }
    expect(found).toBeLessThanOrEqual(4);
  });

  test("is found beside a constant column", async () => {
    const points = amongNoise(moons(540, 1).points, 0.1, 1).map((point) => [...point, 7]);
    expectClose((await fitLand(points, quick)).background.weight, 0.1, 0.03);
  });

  test("a snapshot has a label for every row", async () => {
    const points = amongNoise(moons(270, 2).points, 0.1, 2);
    const lengths = new Set();
    const onProgress = async ({ snapshot }) => void lengths.add((await snapshot()).labels.length);
    await fitLand(points, { k: 2, sigma: 0.1, maxIterations: 1, seed: 1, onProgress });
    expect([...lengths]).toEqual([300]);
  });
});

describe("a tiny, tight class", () => {
  const { points, labels } = moons(300, 3);
  const clump = [
    [4, 3],
    [4.03, 3.05],
    [3.96, 3.02],
    [4.01, 2.95],
  ];

  test("is a component if k asks for it, and otherwise takes none", async () => {
    const asked = await fitLand([...points, ...clump], { k: 3, seed: 1 });
    expect(adjustedRandIndex([...labels, 2, 2, 2, 2], asked.labels)).toBe(1);
    const unasked = await fitLand([...points, ...clump], { k: 2, seed: 1 });
    expect(adjustedRandIndex(labels, unasked.labels.slice(0, 300))).toBe(1);
  });

  test("is not made of rows with a fill value", async () => {
    const filled = clump.map(([x]) => [x, -999]);
    const { notes } = await fitLand([...points, ...filled], { k: 3, ...quick });
    expect(notes[0]).toMatchObject({ code: "outliers", rows: [300, 301, 302, 303] });
  });

  testWithData("the four corners of fcps_target are found", async () => {
    const target = benchmarkSet("fcps_target");
    const model = await fitLand(target.points, { k: 6, seed: 1 });
    expect(adjustedRandIndex(target.labels, model.labels)).toBe(1);
  });

  testWithData("the three clumps beside the rings of graves_ring_outliers are found", async () => {
    const rings = benchmarkSet("graves_ring_outliers");
    const model = await fitLand(rings.points, { k: 5, seed: 1 });
    expect(adjustedRandIndex(rings.labels, model.labels)).toBe(1);
  });

  testWithData("is not cut by chance from the thin spirals of wut_mk2", async () => {
    const spirals = benchmarkSet("wut_mk2");
    const model = await fitLand(spirals.points, { k: 2, seed: 1 });
    expect(adjustedRandIndex(spirals.labels, model.labels)).toBe(1);
  });
});

describe("the number of components", () => {
  test('"auto" is right on eight generated shapes in ten', async () => {
    const hits = [];
    for (const kind of Object.keys(shapes)) {
      for (const seed of range(6)) {
        const { points, k } = drawShape(kind, 600 + seed);
        hits.push(Number((await countOf(points)) === k));
      }
    }
    expect(average(hits)).toBeGreaterThan(0.8);
  });

  test('"auto" takes no chance hole in two dense rings for a gap', async () => {
    const counts = [];
    for (const seed of range(20)) {
      const { normal, uniform } = randomSource(seed);
      const rings = range(3000).map((row) => {
        const angle = 2 * Math.PI * uniform();
        const radius = 1 + (row % 2) + 0.05 * normal();
        return [radius * Math.cos(angle), radius * Math.sin(angle)];
      });
      counts.push(await countOf(rings));
    }
    expect(counts.filter((count) => count === 2).length).toBeGreaterThanOrEqual(18);
  });

  test.each(range(5))('"auto" counts blobs, whatever their copies, set %i', async (seed) => {
    const one = blobs([[0, 0]], 400, seed);
    expect(await countOf(one)).toBe(1);
    expect(await countOf(range(4).flatMap(() => one))).toBe(1);
    expect(
      await countOf(
        blobs(
          [
            [0, 0],
            [30, 0],
            [0, 30],
          ],
          15,
          seed,
        ),
      ),
    ).toBe(3);
    expect(await countOf(halfEllipse(300, seed).points)).toBe(1);
    const corners = range(4).map((at) => range(5).map((axis) => (axis === at ? 8 : 0)));
    expect(await countOf(blobs(corners, 80, seed))).toBe(4);
  });

  test("a list chooses two moons, unless a criterion is named", async () => {
    const { points, labels } = moons(300, 1);
    const model = await fitLand(points, { k: [1, 2, 3, 4], seed: 1 });
    expect(model.selection.map(({ k }) => k)).toEqual([1, 2, 3, 4]);
    expect(adjustedRandIndex(labels, model.labels)).toBe(1);
    const byBic = await fitLand(points, { k: [2, 4], criterion: "bic", sigma: 0.1, seed: 1 });
    expect(byBic.bic).toBe(Math.min(...byBic.selection.map(({ bic }) => bic)));
    expect(byBic.components).toHaveLength(4);
  });

  test("any other word is refused", () =>
    expectFailure(() => fitLand(moons(30, 1).points, { k: "many" }), "invalid-option", /"auto"/));
});

describe("a recording", () => {
  const heldOutGap = async (seen, heldOut, k) => {
    const models = [await fitLand(seen, { k, seed: 1 }), await fitGmm(seen, { k, seed: 1 })];
    const [land, gaussians] = models.map((model) => average(model.logDensity(heldOut)));
    return land - gaussians;
  };

  test.each(range(3))("of laps that differ predicts a fresh lap, set %i", async (seed) => {
    const { normal } = randomSource(seed);
    const laps = (count) =>
      range(count).flatMap(() => {
        const [radius, height] = [1 + 0.1 * normal(), 0.1 * normal()];
        return range(120).map((frame) => {
          const angle = (Math.PI * frame) / 60;
          return [radius * Math.cos(angle), radius * Math.sin(angle), height];
        });
      });
    expect(await heldOutGap(laps(6), laps(8), 1)).toBeGreaterThan(-1);
  });

  testWithData("of jumping jacks predicts unseen stretches about as Gaussians do", async () => {
    const table = readCsv("mocap/22_16.csv");
    const poses = table.numbers(...table.columns.slice(1));
    const all = pca(poses, { components: 3 }).transform(poses);
    const part = (isHeld) => all.filter((_, row) => (Math.floor(row / 72) % 3 === 1) === isHeld);
    expect(await heldOutGap(part(false), part(true), 2)).toBeGreaterThan(-0.7);
  });

  testWithData("is not what the sorted arms of a spiral are taken for", async () => {
    const { points, labels } = shapes2d("spiral3");
    expect(adjustedRandIndex(labels, (await fitLand(points, { k: 3, seed: 1 })).labels)).toBe(1);
  });
});
