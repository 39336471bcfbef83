import {
  adjustedRandIndex,
  euclidean,
  fitDpMglm,
  fitMglm,
  frechetMean,
  gaussian,
  spd,
  sphere,
  stiefel,
} from "manifold-stats";
import { describe, expect, test } from "vitest";
import { diffusionTensors, readCsv } from "../../scripts/lib/datasets.mjs";
import { localGeodesics } from "../../www/tensors/synthetic.js";
import {
  average,
  axes,
  axis,
  expectClose,
  expectFailure,
  randomSource,
  range,
  scaled,
  testWithData,
} from "../support/helpers.js";

const tensors = spd(3);
const add = (a, b) => (Array.isArray(a) ? a.map((part, i) => add(part, b[i])) : a + b);

describe("fitMglm", () => {
  test.each([
    [
      tensors,
      [
        [2, 0.5, 0],
        [0.5, 1, 0],
        [0, 0, 3],
      ],
    ],
    [spd(5), axes(5, 5)],
    [sphere(2), [0.6, 0, 0.8]],
    [euclidean(2), [5, -3]],
  ])("recovers an exact surface with two covariates, case %#", async (manifold, base) => {
    const [a, b] = manifold.tangentBasis(base);
    const slopes = [scaled(a, 0.4), scaled(add(a, b), 0.003)];
    const random = randomSource(1);
    const x = range(40).map(() => [2 * random.uniform(), 200 * random.uniform()]);
    const y = x.map(([s, t]) =>
      manifold.exp(base, add(scaled(slopes[0], s), scaled(slopes[1], t))),
    );
    const model = await fitMglm(manifold, x, y, { center: false });
    expect(model).toMatchObject({ warnings: [], center: [0, 0], diagnostics: { converged: true } });
    expectClose(
      [model.base, model.slopes, model.predict(x), model.r2(x, y)],
      [base, slopes, y, 1],
      1e-5,
    );
  });

  test("gives one curve, centered or not, and a constant covariate gives the mean", async () => {
    const { x, y } = localGeodesics({ count: 100, geodesics: 3, seed: 1 });
    const [centered, plain] = [
      await fitMglm(tensors, x, y),
      await fitMglm(tensors, x, y, { center: false }),
    ];
    expectClose(centered.predict([0, 1, 2]), plain.predict([0, 1, 2]), 1e-4);
    const flat = await fitMglm(
      tensors,
      x.map(() => 7),
      y,
    );
    expectClose(
      [
        flat.predict([7])[0],
        flat.r2(
          x.map(() => 7),
          y,
        ),
      ],
      [frechetMean(tensors, y).point, 0],
      1e-5,
    );
    expect((await fitMglm(tensors, x, y, { maxIterations: 1 })).warnings.join()).toMatch(
      /not converged/,
    );
  });

  test("names what is wrong", async () => {
    for (const fit of [fitMglm, fitDpMglm]) {
      await expectFailure(
        () => fit(tensors, [1, 2], [axes(3, 3)]),
        "invalid-input",
        /x has 2 rows, but y has 1/,
      );
      await expectFailure(
        () => fit(stiefel(3, 2), [1], [axes(3, 2)]),
        "invalid-input",
        /regression needs/,
      );
    }
  });
});

describe("fitDpMglm", () => {
  test.each(range(8))(
    "nears the generating model on set %i, far above one geodesic",
    async (seed) => {
      const { x, y, predict } = localGeodesics({ count: 600, geodesics: 2 + (seed % 4), seed });
      const [train, held] = [0, 300].map((first) =>
        [x, y].map((all) => all.slice(first, first + 300)),
      );
      const error = average(
        held[0].map((value, row) => tensors.distance(predict(value), held[1][row]) ** 2),
      );
      const best = 1 - error / frechetMean(tensors, held[1]).variance;
      const found = (await fitDpMglm(tensors, ...train, { seed, sweeps: 400 })).r2(...held);
      expect(found).toBeGreaterThan(best - 0.05);
      expect(found).toBeGreaterThan((await fitMglm(tensors, ...train)).r2(...held) + 0.1);
    },
  );

  test("finds the clusters and the noise, with ages in years and tensors near 1e-3", async () => {
    const { x, y, labels } = localGeodesics({ count: 300, geodesics: 3, seed: 1 });
    const ages = x.map((value) => 25 + 20 * value);
    const model = await fitDpMglm(tensors, ages, scaled(y, 1e-3), { seed: 1 });
    expect(adjustedRandIndex(labels, model.labels)).toBeGreaterThan(0.9);
    expectClose(model.sigma, 0.25, 0.015);
    expectClose(
      model.clusters
        .slice(0, 3)
        .map(({ covariateMean }) => covariateMean[0])
        .sort((a, b) => a - b),
      [25, 45, 65],
      1.5,
    );
    expect(model.diagnostics).toMatchObject({ converged: true });
    expect(model.diagnostics.acceptance).toBeGreaterThan(0.7);

    const [within, between] = model.uncertainty([45, 55]);
    expect(between).toBeGreaterThan(3 * within);
    const [center] = model.predict([45]);
    const squared = model
      .sample(
        range(1000).map(() => 45),
        { seed: 1 },
      )
      .map((draw) => tensors.distance(draw, center) ** 2);
    expectClose(average(squared), 0.38 + within ** 2, 0.05);
    expect((await fitDpMglm(tensors, x, y, { seed: 1, sweeps: 20, sigma: 0.3 })).sigma).toBeCloseTo(
      0.3,
      12,
    );
  });

  test("follows a bent curve on the sphere", async () => {
    const globe = sphere(2);
    const curve = (t) => globe.exp(axis(3, 2), [0.8 * t, 0.6 * Math.abs(t), 0]);
    const x = range(200).map((i) => i / 100 - 1);
    const y = x.map(
      (t, seed) => gaussian(globe, { mean: curve(t), sigma: 0.04 }).sample(1, { seed })[0],
    );
    const exact = x.map(curve);
    expect((await fitDpMglm(globe, x, y, { seed: 1, sweeps: 300 })).mse(x, exact)).toBeLessThan(
      (await fitMglm(globe, x, y)).mse(x, exact) / 20,
    );
  });

  test("copes with one row, and with identical rows", async () => {
    for (const count of [1, 6]) {
      const model = await fitDpMglm(
        tensors,
        range(count).map(() => 1),
        range(count).map(() => axes(3, 3)),
        { seed: 1, sweeps: 40 },
      );
      expectClose(model.predict([1])[0], axes(3, 3), 1e-4);
    }
  });

  testWithData(
    "predicts held-out voxels of a real slice better than one geodesic surface",
    async () => {
      const [x, y] = [
        readCsv("dti/nottingham_slice.csv").numbers("i", "j"),
        diffusionTensors("nottingham_slice"),
      ];
      const part = (held) => [x, y].map((all) => all.filter((_, row) => (row % 7 === 3) === held));
      const model = await fitDpMglm(tensors, ...part(false), { seed: 1, sweeps: 150 });
      expect(model.mse(...part(true))).toBeLessThan(
        0.8 * (await fitMglm(tensors, ...part(false))).mse(...part(true)),
      );
    },
  );
});
