// Outliers, copies, rounding and the number of columns: a small change in the rows must make a
// small change in the answer.
import * as ms from "manifold-stats";
import { fromDip } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { inTurn } from "../../experiments/lib/report.mjs";
import { benchmarkSet, benchmarkSets } from "../../scripts/lib/datasets.mjs";
import {
  average,
  randomRotation,
  randomSource,
  range,
  rotate,
  testWithData,
} from "../support/helpers.js";

const draws = [1, 2, 3];
const fitFlat = (points, options) =>
  ms.fitDpTgmm(ms.euclidean(points[0].length), points, { seed: 1, ...options });
const codesOf = (model) => model.notes.map(({ code }) => code);
const outliersOf = (model) => model.notes.find(({ code }) => code === "outliers")?.rows ?? [];
const agreement = (truth, labels) => ms.adjustedRandIndex(truth, labels.slice(0, truth.length));

/** Three unit normals, `gap` apart in the first three columns. */
function threeClusters({ rows, columns, gap, seed }) {
  const { normals } = randomSource(seed);
  const truth = range(rows).map((row) => row % 3);
  const points = truth.map((label) =>
    normals(columns).map((noise, column) => noise + (column === label ? gap / Math.SQRT2 : 0)),
  );
  return { points, truth };
}

describe("past 64 columns", () => {
  test.each([65, 130])("%i columns, 30 of them noise times 10, give the three", async (columns) => {
    for (const seed of draws) {
      const { points, truth } = threeClusters({ rows: 900, columns, gap: 17, seed });
      const noisy = points.map((row) =>
        row.map((x, column) => (column >= columns - 30 ? 10 * x : x)),
      );
      const model = await fitFlat(noisy, { seed });
      expect([model.components.length, agreement(truth, model.labels)]).toEqual([3, 1]);
    }
  });

  test.each([65, 130])(
    "20 cells of −9999 in %i columns are named, and set apart",
    async (columns) => {
      for (const seed of draws) {
        const { points, truth } = threeClusters({ rows: 900, columns, gap: 17, seed });
        const { uniform } = randomSource(seed + 10);
        const filled = range(20).map((index) => 44 * index + seed);
        for (const row of filled) points[row][Math.floor(columns * uniform())] = -9999;
        const model = await fitFlat(points, { seed });
        expect(outliersOf(model)).toEqual(filled);
        const expected = truth.map((label, row) => (filled.includes(row) ? 3 : label));
        expect(agreement(expected, model.labels)).toBe(1);
        expect(model.coarsen().groups).toHaveLength(4);
      }
    },
  );

  test("a normal in 70 dimensions has nearly the held-out density of a full one", async () => {
    for (const seed of draws) {
      const { normals } = randomSource(seed);
      const rotation = randomRotation(70, seed);
      const draw = () =>
        rotate(
          rotation,
          normals(70).map((x, axis) => x * 0.93 ** axis),
        );
      const [points, held] = [3000, 1000].map((rows) => range(rows).map(draw));
      const models = [await fitFlat(points, { seed }), await ms.fitGmm(points, { k: 1, seed })];
      const [ours, full] = models.map((model) => average(model.logDensity(held)));
      expect(ours).toBeGreaterThan(full - 0.2);
    }
  });

  test("a subspace takes a step for each column", async () => {
    const { points, truth } = threeClusters({ rows: 300, columns: 5, gap: 12, seed: 1 });
    const rounded = points.map((row) => row.map(Math.round));
    const model = await fitFlat(rounded, { subspace: 2, resolution: [1, 1, 1, 1, 1] });
    expect(agreement(truth, model.labels)).toBe(1);
    expect(model.diagnostics).toMatchObject({ subspace: 2, resolution: 1 });
  });
});

// Each pair of sizes lies across one switch: a chain in all dimensions or in a subspace, for many
// columns or for few rows; and full or structured covariances.
describe.each([
  [330, 64, undefined],
  [330, 65, "subspace"],
  [150, 30, undefined],
  [147, 30, "subspace"],
  [600, 128, "subspace"],
  [600, 129, "subspace"],
])("%i rows of %i columns", (rows, columns, route) => {
  const changes = {
    "as they are": (points) => points,
    "less a row": (points) => points.slice(0, -1),
    "with a column of noise": (points, { normal }) => points.map((row) => [...row, normal()]),
    turned: (points, _, seed) => {
      const rotation = randomRotation(columns, seed);
      return points.map((row) => rotate(rotation, row));
    },
    "in other units": (points, { normals }) => {
      const units = normals(columns).map((power) => 100 ** power);
      return points.map((row) => row.map((x, column) => x * units[column]));
    },
  };

  test.each(Object.keys(changes))("give the same clusters %s", async (name) => {
    const seed = rows + columns + name.length;
    const { points, truth } = threeClusters({ rows, columns, gap: 14, seed });
    const changed = changes[name](points, randomSource(seed + 1), seed);
    const model = await fitFlat(changed, { seed, sweeps: 100 });
    expect(agreement(truth.slice(0, changed.length), model.labels)).toBeGreaterThan(0.95);
    if (name === "as they are") expect(codesOf(model).includes("subspace")).toBe(Boolean(route));
  });
});

describe("copies", () => {
  test.each([1, 0.5, 0.1])(
    "of rows rounded to %f sd count alike, less a row or not",
    async (step) => {
      for (const seed of draws) {
        const { points } = threeClusters({ rows: 150, columns: 2, gap: 12, seed });
        const rounded = points.map((row) => row.map((x) => step * Math.round(x / step)));
        const repeated = range(20).flatMap(() => rounded);
        for (const rows of [repeated, repeated.slice(1)]) {
          const model = await fitFlat(rows, { seed });
          expect(model.components).toHaveLength(3);
          expect(model.diagnostics.sampleSize).toBeLessThan(300);
        }
      }
    },
  );

  test.each([
    [8000, 22.5],
    [300, 0.1],
  ])("that rounding explains all count, among %i winds logged to %f°", async (rows, step) => {
    const { normal } = randomSource(1);
    const read = (angle) => (step * Math.round((angle + 360) / step)) % 360;
    const winds = range(rows).map((row) => read((row % 2 ? 90 : 250) + 30 * normal()));
    const model = await ms.fitDpTgmm(ms.circle({ period: 360 }), winds, { seed: 1 });
    expect(model.coarsen().groups).toHaveLength(2);
    expect(model.diagnostics.sampleSize).toBeGreaterThan(0.9 * rows);
  });

  test("sharp peaks on a coarse lattice are not taken for copies", async () => {
    const counts = { "-1": 51, 0: 903, 1: 47, 4: 55, 5: 896, 6: 48 };
    const rows = Object.entries(counts).flatMap(([value, count]) =>
      range(count).map(() => [Number(value)]),
    );
    const models = await inTurn(range(20), (seed) => fitFlat(rows, { seed }));
    const wrong = models.filter((model) => model.coarsen().groups.length !== 2);
    // A cluster on each value also fits, and about one chain in fifty ends there. It must say so.
    expect(wrong.length).toBeLessThanOrEqual(2);
    for (const model of wrong) expect(codesOf(model)).toContain("not-converged");
  });

  test("one more repeated direction never changes the count by much", async () => {
    const globe = ms.sphere(2);
    for (const seed of draws) {
      const { normals } = randomSource(seed);
      const directions = range(12).map(() => globe.project(normals(3)));
      const counts = await inTurn([7, 8, 9, 10, 11, 12], async (count) => {
        const points = range(50).flatMap(() => directions.slice(0, count));
        const model = await ms.fitDpTgmm(globe, points, { seed });
        expect(codesOf(model)).toContain("tied-values");
        return model.components.length;
      });
      const jumps = counts.slice(1).map((count, index) => Math.abs(count - counts[index]));
      expect(Math.max(...jumps), counts.join()).toBeLessThanOrEqual(2);
    }
  });

  test("a point mass is worth its copies, and a few copies are worth one", async () => {
    const { points } = threeClusters({ rows: 300, columns: 2, gap: 12, seed: 1 });
    const worth = async (copies) => {
      const model = await fitFlat([...points, ...range(copies).map(() => [4, 4])], { sweeps: 30 });
      return model.diagnostics.sampleSize - 300;
    };
    expect(await inTurn([5, 11, 12, 13, 100], worth)).toEqual([1, 1, 2, 3, 90]);
  });

  test("joints read to 5° are two sets, however they were turned afterwards", async () => {
    const read = (angle) => 5 * Math.round(angle / 5);
    for (const seed of range(9)) {
      const { normal } = randomSource(seed);
      const rotation = randomRotation(3, seed);
      const poles = range(2000).map((row) => {
        const [dip, toward] = row % 2 ? [35, 40] : [60, 190];
        return rotate(rotation, fromDip(read(dip + 5 * normal()), read(toward + 7 * normal())));
      });
      expect((await ms.fitDpTgmm(ms.axes(2), poles, { seed })).components).toHaveLength(2);
    }
  });
});

test.each([2, 140])(
  "%i columns of values near 1e90 have their clusters and regions",
  async (columns) => {
    const { points, truth } = threeClusters({ rows: 150, columns, gap: 20, seed: 1 });
    const model = await fitFlat(points.map((row) => row.map((x) => 1e90 * x)));
    expect(agreement(truth, model.labels)).toBe(1);
    for (const { semiAxes } of model.meanRegions())
      expect(Math.log10(semiAxes[0])).toBeCloseTo(90, -0.3);
  },
);

describe("outliers", () => {
  const { points, truth } = threeClusters({ rows: 300, columns: 2, gap: 12, seed: 4 });

  test("every mixture names the same row", async () => {
    const filled = points.with(7, [-999, 0]);
    const [x, y] = [0, 1].map((column) => filled.map((row) => [row[column]]));
    const models = [
      await fitFlat(filled),
      await ms.fitGmm(filled, { k: 3, seed: 1 }),
      await ms.fitLand(filled, { k: 3, sigma: 1, seed: 1 }),
      await ms.fitDpMglm(ms.euclidean(1), x, y, { sweeps: 40, seed: 1 }),
    ];
    expect(models.map(outliersOf)).toEqual(range(4).map(() => [7]));
    expect(agreement(truth, models[1].labels)).toBeGreaterThan(0.98);
  });

  test("a row leaves the clusters as they are, whether it is far enough to be named or not", async () => {
    const named = await inTurn([15, 25, 35, 50, 100], async (distance) => {
      const model = await fitFlat([...points, [distance, 0]]);
      expect(agreement(truth, model.labels)).toBe(1);
      return outliersOf(model).length;
    });
    expect([named[0], named.at(-1)]).toEqual([0, 1]);
  });

  test.each([5, 6, 12])(
    "small clusters of %i rows far from the rest stay clusters",
    async (size) => {
      const { normal } = randomSource(size);
      const centers = [
        [0, 0],
        [1e6, 0],
        [-1e6, 0],
        [0, 1e6],
      ];
      const expected = centers.flatMap((_, label) => range(label ? size : 200).map(() => label));
      const rows = expected.map((label) => centers[label].map((x) => x + normal()));
      for (const model of [await fitFlat(rows), await ms.fitGmm(rows, { k: 4, seed: 1 })])
        expect(agreement(expected, model.labels)).toBe(1);
    },
  );

  test("a tensor in the wrong unit is named", async () => {
    const identity = [
      [1, 0],
      [0, 1],
    ];
    const tensors = ms.gaussian(ms.spd(2), { mean: identity, sigma: 0.2 }).sample(100, { seed: 1 });
    const wrong = tensors[3].map((row) => row.map((entry) => 1000 * entry));
    const model = await ms.fitDpTgmm(ms.spd(2), tensors.with(3, wrong), { seed: 1 });
    expect(outliersOf(model)).toEqual([3]);
  });

  testWithData("under one real table in five is said to have them", async () => {
    const real = benchmarkSets().filter(({ kind }) => kind === "real");
    // They are found before the chain starts, so it need not run for long.
    const fit = ({ name }) => fitFlat(benchmarkSet(name).points, { sweeps: 2, initialClusters: 1 });
    const models = await inTurn(real, fit);
    const warned = real.filter((_, index) => codesOf(models[index]).includes("outliers"));
    expect(warned.length, warned.map(({ name }) => name).join()).toBeLessThan(real.length / 5);
    const wine = models[real.findIndex(({ name }) => name === "wine")];
    expect(codesOf(wine)).not.toContain("tied-values");
  });
});
