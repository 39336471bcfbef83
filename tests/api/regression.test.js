import {
  adjustedRandIndex,
  euclidean,
  fitDpMglm,
  fitMglm,
  frechetMean,
  gaussian,
  learnedMetric,
  spd,
  sphere,
} from "manifold-stats";
import { describe, expect, test } from "vitest";
import { diffusionTensors, readCsv } from "../../scripts/lib/datasets.mjs";
import { geodesicRegions, localGeodesics } from "../../synthetic/regressions.js";
import {
  average,
  axes,
  axis,
  degrees,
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

  test.each([1, 2.5, 8])("finds the slope of a response that winds %f times", async (turns) => {
    for (const seed of range(10)) {
      const { uniform, normal } = randomSource(seed);
      const x = range(150).map(() => 360 * turns * uniform());
      for (const dim of [1, 2]) {
        const y = x.map((bearing) => {
          const [angle, tilt] = [(bearing + 15 * normal()) * degrees, dim > 1 ? 0.2 * normal() : 0];
          const level = scaled([Math.cos(angle), Math.sin(angle)], Math.cos(tilt));
          return dim > 1 ? [...level, Math.sin(tilt)] : level;
        });
        const model = await fitMglm(sphere(dim), x, y);
        expectClose(Math.hypot(...model.slopes[0]) / degrees, 1, 0.05);
        expect(model).toMatchObject({ warnings: [], diagnostics: { converged: true } });
      }
    }
  });

  test("finds two slopes that both wind round the circle", async () => {
    const { uniform, normal } = randomSource(1);
    const x = range(400).map(() => [10 * uniform(), 10 * uniform()]);
    const onCircle = (angle) => [Math.cos(angle), Math.sin(angle)];
    const model = await fitMglm(
      sphere(1),
      x,
      x.map(([s, t]) => onCircle(2 * s - t + 0.2 * normal())),
    );
    expectClose(
      model.predict(x),
      x.map(([s, t]) => onCircle(2 * s - t)),
      0.08,
    );
  });

  test("finds a whole turn that falls in a gap of the covariate", async () => {
    const x = range(200).map((row) => 0.9 * (row % 2) + row / 2000);
    const model = await fitMglm(
      sphere(1),
      x,
      x.map((value) => [Math.cos, Math.sin].map((wave) => wave(2 * Math.PI * value))),
    );
    expectClose(Math.hypot(...model.slopes[0]), 2 * Math.PI, 1e-4);
  });

  test("names what is wrong", async () => {
    for (const fit of [fitMglm, fitDpMglm]) {
      await expectFailure(
        () => fit(tensors, [1, 2], [axes(3, 3)]),
        "invalid-input",
        /x has 2 rows, but y has 1/,
      );
      await expectFailure(
        () => fit(learnedMetric(axes(3, 2)), [1], [[1, 0]]),
        "invalid-input",
        /regression needs/,
      );
    }
  });
});

describe("fitDpMglm", () => {
  test.each(range(8))(
    "nears the true geodesics on set %i, far above one geodesic",
    async (seed) => {
      const geodesics = 2 + (seed % 4);
      const { x, y, labels, along } = localGeodesics({ count: 600, geodesics, seed });
      const [train, held] = [0, 300].map((first) =>
        [x, y].map((all) => all.slice(first, first + 300)),
      );
      // Where one geodesic gives way to the next is known only as well as the training rows tell.
      const densities = range(geodesics).map((label) => {
        const covariates = train[0].filter((_, row) => labels[row] === label);
        const mean = average(covariates);
        const variance = average(covariates.map((value) => (value - mean) ** 2));
        return (value) => Math.exp(-((value - mean) ** 2) / (2 * variance)) / Math.sqrt(variance);
      });
      const predict = (value) => {
        const left = Math.max(0, Math.min(geodesics - 2, Math.floor(value)));
        const [near, far] = [left, left + 1].map((label) => densities[label](value));
        return tensors.geodesic(along(left, value), along(left + 1, value), far / (near + far));
      };
      const error = average(
        held[0].map((value, row) => tensors.distance(predict(value), held[1][row]) ** 2),
      );
      const best = 1 - error / frechetMean(tensors, held[1]).variance;
      const found = (await fitDpMglm(tensors, ...train, { seed, sweeps: 400 })).r2(...held);
      expect(found).toBeGreaterThan(best - 0.02);
      expect(found).toBeGreaterThan((await fitMglm(tensors, ...train)).r2(...held) + 0.1);
    },
  );

  const noise = gaussian(euclidean(3), { mean: [0, 0, 0], sigma: 0.1 }).sample(300, { seed: 1 });
  const places = range(300).map((row) => row / 50);
  const wave = places.map((place, row) => [Math.sin(place) + noise[row][0]]);
  const errorOn = (predictions) =>
    Math.sqrt(average(predictions.map(([value], row) => (value - Math.sin(places[row])) ** 2)));

  test("follows a curve in spite of two irrelevant binary covariates", async () => {
    const x = places.map((place, row) => [
      place,
      ...noise[row].slice(1).map((value) => Number(value > 0)),
    ]);
    const model = await fitDpMglm(euclidean(1), x, wave, { seed: 1 });
    // A straight line has 0.4.
    expect(errorOn(model.predict(x))).toBeLessThan(0.12);
  });

  test.each(["x", "y"])("sets a fill value in %s aside, and names it", async (where) => {
    const [x, y] = where === "x" ? [places.with(7, 999), wave] : [places, wave.with(7, [999])];
    const model = await fitDpMglm(euclidean(1), x, y, { seed: 1 });
    expect(errorOn(model.predict(places))).toBeLessThan(0.06);
    expect([model.labels.length, model.warnings.join()]).toEqual([
      300,
      expect.stringMatching(/Row 7 lies far/),
    ]);
  });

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

  test.each([
    [2, 200],
    [2, 201],
    [3, 201],
  ])("mixes on steep regions over %i covariates, set %i", async (covariates, seed) => {
    const { x, y, predict } = geodesicRegions({ count: 600, covariates, steepness: 1.2, seed });
    const model = await fitDpMglm(tensors, x.slice(0, 300), y.slice(0, 300), { seed });
    const [places, held] = [x.slice(300), y.slice(300)];
    const error = average(
      places.map((place, row) => tensors.distance(predict(place), held[row]) ** 2),
    );
    expect(model.r2(places, held)).toBeGreaterThan(
      1 - error / frechetMean(tensors, held).variance - 0.02,
    );
    expect(model.warnings).toEqual([]);
    expect(model.diagnostics.rHat).toBeLessThan(1.05);
    expect(model.diagnostics.divergences).toBeLessThan(0.01 * 3 * 1000);

    // Both forms of a cluster give one response at its mean, and nearly one close by.
    const along = ({ base, slopes }, anchor, place) =>
      tensors.exp(base, slopes.map((slope, j) => scaled(slope, place[j] - anchor[j])).reduce(add));
    for (const cluster of model.clusters.slice(0, 3)) {
      const gap = (step) => {
        const place = cluster.covariateMean.map((value, j) => value + step * (-1) ** j);
        return tensors.distance(
          along(cluster, model.center, place),
          along(cluster.anchored, cluster.anchored.anchor, place),
        );
      };
      expect(gap(0)).toBeLessThan(1e-6);
      expect(gap(0.01)).toBeLessThan(0.002);
    }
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
      expect(model.diagnostics.predictionGap).toBeLessThan(0.02);
      expect(model.warnings.join()).not.toMatch("diverged");
      expect(model.mse(...part(true))).toBeLessThan(
        0.8 * (await fitMglm(tensors, ...part(false))).mse(...part(true)),
      );
    },
  );
});
