import { readFileSync } from "node:fs";
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { dataPath } from "../../scripts/lib/datasets.mjs";
import { runRecipe } from "../../scripts/lib/manual.mjs";
import { drawPatch, patches } from "../../synthetic/patches.js";
import { localGeodesics } from "../../synthetic/regressions.js";
import {
  average,
  dot,
  expectClose,
  expectFailure,
  randomSource,
  range,
  testWithData,
} from "../support/helpers.js";
import { examples, frames, pointsAround } from "../support/manifolds.js";

const line = ms.euclidean(1);
const column = (values) => values.map((value) => [value]);
const { hyperbolic, shapes, spatialShapes } = examples;

describe.each(Object.entries({ hyperbolic, shapes, spatialShapes, ...frames }))(
  "regression on %s",
  (_, [manifold, center]) => {
    const axes = range(manifold.dim);

    test("fitMglm recovers an exact surface with two covariates", async () => {
      const { uniform } = randomSource(1);
      const x = range(40).map(() => [2 * uniform() - 1, 2 * uniform() - 1]);
      const coordinates = x.map(([s, t]) =>
        axes.map((axis) => 0.12 * (s * Math.cos(axis) + t * Math.sin(2 * axis))),
      );
      const y = pointsAround(manifold, center, coordinates);
      const model = await ms.fitMglm(manifold, x, y, { center: false });
      expect(model).toMatchObject({ warnings: [], diagnostics: { converged: true } });
      expect(manifold.distance(model.base, center)).toBeLessThan(1e-6);
      expect(model.mse(x, y)).toBeLessThan(1e-12);
    });

    test("fitDpMglm finds a kink and the noise, and its draws have that noise", async () => {
      const { normal } = randomSource(2);
      const x = range(100).map((row) => row / 50 - 1);
      const draw = (sigma) =>
        pointsAround(
          manifold,
          center,
          x.map((t) => axes.map((axis) => 0.3 * ([t, Math.abs(t)][axis] ?? 0) + sigma * normal())),
        );
      const [truth, y] = [draw(0), draw(0.01)];
      const model = await ms.fitDpMglm(manifold, x, y, { seed: 1, sweeps: 120, chains: 1 });
      expect(model.mse(x, truth)).toBeLessThan(
        (await ms.fitMglm(manifold, x, y)).mse(x, truth) / 20,
      );
      expectClose(model.sigma, 0.01, 0.002);
      // A draw near the kink may follow the other arm, so this takes a median.
      const squares = model
        .sample(x, { seed: 1 })
        .map((draw, row) => manifold.distance(draw, truth[row]) ** 2);
      expectClose(Math.sqrt(squares.sort((a, b) => a - b)[50] / manifold.dim), 0.01, 0.003);
    });
  },
);

describe("slopeTest", () => {
  test.each(Object.entries({ ...examples, ...frames }))(
    "on %s it finds the covariate that matters, and not its companion",
    async (_, [manifold, center]) => {
      const idle = [];
      for (const seed of range(8)) {
        const { normal } = randomSource(seed);
        const x = range(60)
          .map(() => normal())
          .map((cause) => [cause, 100 * (cause + normal())]);
        const coordinates = x.map(([cause]) =>
          range(manifold.dim).map((axis) => 0.05 * normal() + (axis === 0 ? 0.12 * cause : 0)),
        );
        const y = pointsAround(manifold, center, coordinates);
        const { pValues } = await ms.slopeTest(manifold, x, y, { seed, permutations: 199 });
        expect(pValues[0]).toBeLessThanOrEqual(0.02);
        idle.push(pValues[1]);
      }
      // The mean of eight uniform p-values is under 0.2 once in a thousand.
      expect(average(idle)).toBeGreaterThan(0.2);
    },
  );

  const centered = (values) => values.map((value) => value - average(values));
  // The squared slope over its variance by the jackknife's formula.
  const statistic = (x, y) => {
    const [w, r] = [centered(x), centered(y)];
    const slope = dot(w, r) / dot(w, w);
    const terms = w.map(
      (covariate, row) =>
        (covariate * (r[row] - slope * covariate)) / (1 - covariate ** 2 / dot(w, w)),
    );
    return dot(w, r) ** 2 / dot(terms, terms);
  };
  const expectEnumerated = async (x, y, statistics) => {
    const exact = average(statistics.map((other) => Number(other >= statistic(x, y) - 1e-12)));
    const found = await ms.slopeTest(line, x, column(y), { seed: 1, permutations: 40_000 });
    expectClose(found.statistics, [statistic(x, y)], 1e-9);
    expectClose(found.pValues, [exact], 0.006);
  };

  test("its p-value is that of all 720 orders of six rows", async () => {
    const x = [1, 2, 4, 5, 7, 11];
    const y = [0.3, -0.2, 0.9, 0.1, 1.4, 0.8];
    const orders = (values) =>
      values.length === 0
        ? [[]]
        : values.flatMap((first, at) =>
            orders(values.toSpliced(at, 1)).map((rest) => [first, ...rest]),
          );
    await expectEnumerated(
      x,
      y,
      orders(x).map((order) => statistic(order, y)),
    );
  });

  test("its p-value is that of all 4,096 patterns of signs of twelve rows", async () => {
    const x = range(12);
    const y = x.map((row) => 0.1 * row + Math.sin(row * row));
    const flipped = (pattern) =>
      centered(y).map((value, row) => ((pattern >> row) & 1 ? -value : value));
    await expectEnumerated(
      x,
      y,
      range(4096).map((pattern) => statistic(x, flipped(pattern))),
    );
  });

  test.each([
    [60, 0.5],
    [200, 1],
  ])("it keeps its level on %i rows whose noise follows a skewed covariate", async (rows, tail) => {
    const unwarned = [];
    for (const seed of range(1000)) {
      const { normal } = randomSource(seed);
      const x = range(rows).map(() => Math.exp(tail * normal()));
      const y = x.map((value) => [value * normal()]);
      const { pValues, notes } = await ms.slopeTest(line, x, y, { seed, permutations: 99 });
      if (notes.length === 0) unwarned.push(Number(pValues[0] <= 0.05));
    }
    expect(unwarned.length).toBeGreaterThan(700);
    expect(average(unwarned)).toBeLessThan(0.07);
  });

  test("subjects with slopes of their own mislead it, unless they are named", async () => {
    const rejections = { named: 0, unnamed: 0 };
    const subjects = range(240).map((row) => Math.floor(row / 20));
    const x = range(240).map((row) => (row % 20) - 9.5);
    for (const seed of range(200)) {
      const { normal } = randomSource(seed);
      const slopes = range(12).map(() => normal());
      const y = x.map((time, row) => [slopes[subjects[row]] * time + normal()]);
      const options = { seed, permutations: 99 };
      const unnamed = await ms.slopeTest(line, x, y, options);
      expect(unnamed.notes).toMatchObject([{ code: "dependent-rows", option: "subjects" }]);
      rejections.unnamed += unnamed.pValues[0] <= 0.05;
      rejections.named +=
        (await ms.slopeTest(line, x, y, { ...options, subjects })).pValues[0] <= 0.05;
    }
    expect(rejections.unnamed).toBeGreaterThan(80);
    expect(rejections.named).toBeLessThan(20);
  });

  test("a clear slope is found though the covariate has a long tail", async () => {
    for (const seed of range(10)) {
      const { normal } = randomSource(seed);
      const x = range(100).map(() => Math.exp(1.5 * normal()));
      const y = x.map((value) => [value + 0.05 * normal()]);
      expect((await ms.slopeTest(line, x, y, { seed, permutations: 199 })).pValues).toEqual([
        0.005,
      ]);
    }
  });

  test("a few subjects with many rows do not outweigh the others", async () => {
    const subjects = range(20).flatMap((subject) => range(subject < 4 ? 30 : 2).map(() => subject));
    const x = subjects.map((subject) => Number(subject < 4));
    let rejections = 0;
    for (const seed of range(600)) {
      const { normal } = randomSource(seed);
      const effects = range(20).map(() => normal());
      const y = subjects.map((subject) => [effects[subject] + 0.3 * normal()]);
      const { pValues } = await ms.slopeTest(line, x, y, { subjects, seed, permutations: 99 });
      rejections += pValues[0] <= 0.05;
    }
    expect(rejections / 600).toBeLessThan(0.075);
  });

  test("it says when a slope rests on few rows, or may wind round unseen", async () => {
    const wobble = column(range(50).map((row) => Math.sin(row * row)));
    const rare = await ms.slopeTest(
      line,
      range(50).map((row) => Number(row < 3)),
      wobble,
      { seed: 1 },
    );
    expect(rare.warnings.join()).toMatch(/rests on about 3 rows/);
    const turns = await ms.slopeTest(
      ms.circle(),
      range(200),
      range(200).map((row) => row % (2 * Math.PI)),
      { seed: 1 },
    );
    expect(turns.warnings.join()).toMatch(/winds round/);
  });

  test("where the other covariate explains everything, there is no slope", async () => {
    const x = range(30).map((row) => [Math.sin(row), row]);
    const { pValues } = await ms.slopeTest(line, x, column(range(30)), { seed: 1 });
    expect(pValues).toEqual([1, 0.0001]);
  });

  test.each([
    [range(6).map(() => 3), {}, /covariate 0, counting from 0, is constant/],
    [range(6).map((row) => [row, 2 * row]), {}, /follows from the others/],
    [range(6), { subjects: range(6).map(() => "a") }, /subjects are all the same/],
    [range(6).map((row) => range(5).map((power) => row ** power)), {}, /so 7, but there are 6/],
  ])("it names what is wrong, case %#", (x, options, message) =>
    expectFailure(
      () => ms.slopeTest(line, x, column([1, 3, 2, 5, 4, 6]), options),
      "invalid-input",
      message,
    ),
  );

  testWithData("the recipe finds that the real rats' skulls change with age", () => {
    const recipe = readFileSync(new URL("../../docs/recipes/growth.md", import.meta.url), "utf8");
    const [, code] = /```js\n(.+?)```/s.exec(recipe);
    const input = code.replace('"skulls.csv"', JSON.stringify(dataPath("landmarks/rats.csv")));
    const { printed } = runRecipe(input);
    expect(Number(/p = ([\d.]+)/.exec(printed)[1])).toBeLessThan(0.001);
    expect(recipe).toContain(printed);
  });
});

describe("DP-MGLM's coarsen", () => {
  const tensors = ms.spd(3);

  test.each(Object.keys(patches))("finds the two regions of the patch: %s", async (name) => {
    for (const seed of range(2)) {
      const { places, tensors: y, regions } = drawPatch(name, seed);
      const model = await ms.fitDpMglm(tensors, places, y, { seed, sweeps: 300 });
      const { labels, groups } = model.coarsen();
      expect(ms.adjustedRandIndex(regions, labels)).toBeGreaterThan(0.9);
      expect(groups.flat().sort((a, b) => a - b)).toEqual(range(model.clusters.length));
      expect(labels.every((group, row) => groups[group].includes(model.labels[row]))).toBe(true);
      expect(ms.loadModel(JSON.stringify(model)).coarsen()).toEqual({ labels, groups });
    }
  });

  test.each(range(4))("keeps different geodesics apart, set %i", async (seed) => {
    const { x, y, labels } = localGeodesics({ count: 300, geodesics: 2 + seed, seed });
    const model = await ms.fitDpMglm(tensors, x, y, { seed, sweeps: 200 });
    expect(ms.adjustedRandIndex(labels, model.coarsen().labels)).toBeGreaterThan(0.95);
  });

  test("joins two clumps on one line, and not if one is shifted off it", async () => {
    const { normal } = randomSource(1);
    const x = range(160).map((row) => 10 * (row % 2) + normal());
    for (const [shift, count] of [
      [0, 1],
      [4, 2],
    ]) {
      const y = x.map((t, row) => [0.5 * t + shift * (row % 2) + 0.1 * normal()]);
      const model = await ms.fitDpMglm(line, x, y, { seed: 1, sweeps: 200 });
      expect(model.clusters.length).toBeGreaterThanOrEqual(2);
      expect(model.coarsen().groups).toHaveLength(count);
    }
  });

  test("leaves one line whole, even where a draw splits its rows by their noise", async () => {
    for (const seed of range(6)) {
      const { normal, uniform } = randomSource(seed);
      const x = range(200).map(() => uniform());
      const y = x.map((t) => [t + 0.1 * normal()]);
      const { labels } = (await ms.fitDpMglm(line, x, y, { seed, sweeps: 200 })).coarsen();
      expect(average(labels.map((group) => group === 0))).toBeGreaterThan(0.95);
    }
  });

  /** How many groups `coarsen` finds in each of ten draws of a line with the given noise. */
  async function countsOfGroups(drawNoise) {
    const counts = [];
    for (const seed of range(10)) {
      const random = randomSource(seed);
      const x = range(300).map(() => random.uniform());
      const y = x.map((t) => [t + drawNoise(t, random)]);
      const model = await ms.fitDpMglm(line, x, y, { seed, sweeps: 200 });
      counts.push(model.coarsen().groups.length);
    }
    return counts;
  }

  test("leaves a line whole in most draws, where half of it has ten times the noise", async () => {
    const counts = await countsOfGroups((t, { normal }) => (t < 0.5 ? 0.03 : 0.3) * normal());
    expect(average(counts.map((count) => count === 1))).toBeGreaterThan(0.5);
  });

  test("keeps two parallel branches apart", async () => {
    const branches = (_, { normal, uniform }) => 0.1 * normal() + (uniform() < 0.5 ? 0 : 0.5);
    expect(await countsOfGroups(branches)).toEqual(Array(10).fill(2));
  });

  test("a model that was saved without groups says what to do", () => {
    const file = new URL("../fixtures/stored/model-v1-dpMglm.json", import.meta.url);
    const model = ms.loadModel(JSON.parse(readFileSync(file, "utf8")).saved);
    return expectFailure(() => model.coarsen(), "invalid-input", /fit it again/);
  });
});
