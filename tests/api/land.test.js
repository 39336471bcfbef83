import { adjustedRandIndex, euclidean, fitGmm, fitLand } from "manifold-stats";
import { describe, expect, test } from "vitest";
import { drawShape, massOf, shapes } from "../../experiments/scoreboard/shapes.mjs";
import { shapes2d } from "../../scripts/lib/datasets.mjs";
import { halfEllipse, moons } from "../../synthetic/shapes.js";
import {
  average,
  clustersFrom,
  expectClose,
  expectFailure,
  range,
  scaled,
  sum,
  testWithData,
} from "../support/helpers.js";

const arc = halfEllipse(300, 1).points;
const smooth = { sigma: 0.06, rho: 1e-4, seed: 1 };
const [columns, rows, step] = [161, 101, 0.025];
const lattice = range(columns * rows).map((i) => [
  -2 + step * (i % columns),
  -1 + step * Math.floor(i / columns),
]);

describe("the Lebesgue normalisation", () => {
  test.each([1, 3])(
    "with k = %i integrates to one, and the grid and the draws follow it",
    async (k) => {
      const model = await fitLand(arc, { k, ...smooth });
      expect(model).toMatchObject({
        warnings: [],
        diagnostics: { converged: true, failedLogs: 0 },
      });
      const masses = model.logDensity(lattice).map((value) => Math.exp(value) * step * step);
      expectClose(sum(masses), 1, 0.03);
      const grid = model.logDensityGrid({ x: [-2, 2], y: [-1, 1.5], columns, rows });
      expect(
        sum(masses.map((mass, i) => Math.abs(mass - Math.exp(grid[i]) * step * step))),
      ).toBeLessThan(0.03);

      const draws = model.sample(4000, { seed: 2 });
      const cellOf = ([x, y]) => `${Math.floor(x / 0.25 + 0.05)},${Math.floor(y / 0.125 + 0.1)}`;
      const excess = new Map();
      const add = (point, amount) =>
        excess.set(cellOf(point), (excess.get(cellOf(point)) ?? 0) + amount);
      for (const [i, point] of lattice.entries()) add(point, -masses[i]);
      for (const draw of draws) add(draw, 1 / 4000);
      // Chance alone leaves a total variation of about 0.04 over the 50 occupied cells.
      expect(sum([...excess.values()].map(Math.abs)) / 2).toBeLessThan(0.06);
      expect(new Set(draws.map(String)).size).toBeGreaterThan(3950);
    },
  );

  test("beats a Gaussian on held-out points, and its scores are its own", async () => {
    const [land, gaussian] = [
      await fitLand(arc, { seed: 1 }),
      await fitGmm(arc, { k: 1, seed: 1 }),
    ];
    const fresh = halfEllipse(500, 2).points;
    expect(average(land.logDensity(fresh))).toBeGreaterThan(
      average(gaussian.logDensity(fresh)) + 0.4,
    );
    const { sigmaSearch } = land.diagnostics;
    const chosen = sigmaSearch.find(({ sigma }) => sigma === land.sigma).heldOutLogDensity;
    // A narrower σ must gain 0.05 to be taken.
    expectClose(chosen, Math.max(...sigmaSearch.map((one) => one.heldOutLogDensity)), 0.05);
    expectClose(land.logLikelihood, sum(land.logDensity(arc)), 1e-6);
    expectClose(
      [land.aic, land.bic],
      [10, 5 * Math.log(300)].map((penalty) => penalty - 2 * land.logLikelihood),
      1e-9,
    );
  });

  test.each([1, 3, 5])("under a flat metric in %i dimensions is the Gaussian", async (dim) => {
    const covariance = range(dim).map((i) => range(dim).map((j) => 0.6 ** Math.abs(i - j)));
    const { points } = clustersFrom(euclidean(dim), [{ mean: range(dim), covariance }], 300, 1);
    const land = await fitLand(points, {
      sigma: 1,
      rho: 1e7,
      seed: 1,
      draws: 20_000,
      tolerance: 1e-4,
    });
    const gaussian = await fitGmm(points, { k: 1, seed: 1 });
    for (const part of ["mean", "covariance"])
      expectClose(land.components[0][part], gaussian.components[0][part], 0.1);
    expectClose(land.logLikelihood / 300, gaussian.logLikelihood / 300, 0.04);
  });
});

describe("the paper's normalisation", () => {
  test("has a constant that matches trapezoidal integration, within its standard error", async () => {
    const model = await fitLand(arc, { ...smooth, normalization: "paper" });
    const [{ mean, covariance, logConstant, standardError }] = model.components;
    const [[a, b], [, d]] = covariance;
    const [l11, l21, l22] = [Math.sqrt(a), b / Math.sqrt(a), Math.sqrt(d - (b * b) / a)];
    const nodes = range(100 * 100).map((i) =>
      [i % 100, Math.floor(i / 100)].map((index) => (index - 49.5) / 10),
    );
    const ends = nodes.map(([s, t]) => model.manifold.exp(mean, [l11 * s, l21 * s + l22 * t]));
    const terms = model.manifold
      .logVolumeElement(ends)
      .map((value, i) => Math.exp(value - Math.hypot(...nodes[i]) ** 2 / 2));
    const expected = Math.log((sum(terms) * l11 * l22) / 100);
    expectClose(logConstant, expected, 4 * standardError + 0.02);

    const repeats = range(30).map((seed) => model.estimateConstant(0, { draws: 1000, seed }));
    const scatter = Math.sqrt(average(repeats.map((one) => (one.logConstant - expected) ** 2)));
    expectClose(Math.log(scatter / average(repeats.map((one) => one.standardError))), 0, 0.5);
  });

  const metrics = [
    [0.15, 0.01],
    [0.06, 1e-4],
  ];
  test.each(metrics.flatMap((metric) => [1, 2, 3, 4, 5].map((seed) => [...metric, seed])))(
    "at σ %f and ρ %f, maximum likelihood beats least squares on set %i",
    async (sigma, rho, seed) => {
      const { points } = halfEllipse(300, seed);
      const score = async (more) =>
        (await fitLand(points, { sigma, rho, normalization: "paper", seed, ...more }))
          .logLikelihood;
      expect(await score({})).toBeGreaterThan(await score({ estimator: "least-squares" }));
    },
  );

  test("its draws beat a Gaussian's", async () => {
    const truth = halfEllipse(1, 1).mixture;
    const loss = (model) => -average(truth.logDensity(model.sample(3000, { seed: 1 })));
    const land = await fitLand(arc, { ...smooth, normalization: "paper" });
    expect(loss(land)).toBeLessThan(loss(await fitGmm(arc, { k: 1, seed: 1 })) / 2);
  });
});

describe("clustering with default settings", () => {
  test("parts two moons in any units, where a Gaussian mixture cannot", async () => {
    const { points, labels } = moons(300, 1);
    for (const [seed, unit] of [1, 1e-6, 1e6].entries()) {
      const data = scaled(points, unit);
      const model = await fitLand(data, { k: 2, seed });
      expect(adjustedRandIndex(labels, model.labels)).toBeGreaterThanOrEqual(0.95);
      expect(model.predict(data)).toEqual(model.labels);
      expectClose(model.responsibilities(data.slice(0, 5)).map(sum), [1, 1, 1, 1, 1], 1e-12);
    }
    expect(
      adjustedRandIndex(labels, (await fitGmm(points, { k: 2, seed: 1 })).labels),
    ).toBeLessThan(0.65);
  });

  for (const [name, least] of [
    ["moons", 0.95],
    ["jain", 0.95],
    ["spiral3", 0.95],
    ["flame", 0.7],
    ["pathbased", 0.45],
  ])
    testWithData(`beats the Gaussian mixture on ${name}, and scores ${least}`, async () => {
      const { points, labels } = shapes2d(name);
      const options = { k: new Set(labels).size, seed: 1 };
      const [land, gaussians] = [await fitLand(points, options), await fitGmm(points, options)].map(
        (model) => adjustedRandIndex(labels, model.labels),
      );
      expect(land).toBeGreaterThan(Math.max(least, gaussians));
    });

  test.each(Object.keys(shapes))(
    "parts %s, and predicts fresh rows better than Gaussians",
    async (kind) => {
      const { points, truth, k, draw } = drawShape(kind, 500);
      const [land, gaussians] = [
        await fitLand(points, { k, seed: 1 }),
        await fitGmm(points, { k, seed: 1 }),
      ];
      expect(adjustedRandIndex(truth, land.labels)).toBeGreaterThan(0.95);
      const fresh = draw();
      expect(average(land.logDensity(fresh))).toBeGreaterThan(average(gaussians.logDensity(fresh)));
    },
  );

  test.each(["moons", "three spiral arms", "faces"])("has a mass of one on %s", async (kind) => {
    const { points, k } = drawShape(kind, 501);
    expectClose(massOf(await fitLand(points, { k, seed: 1 }), points), 1, 0.03);
  });

  test.each([[[-999, -999]], [[0.5, 4]], [[1e9, 0]]])(
    "sets a row at %j aside, and names it",
    async (outlier) => {
      const { points, labels } = moons(300, 2);
      const model = await fitLand(points.toSpliced(7, 0, outlier), { k: 2, seed: 1 });
      const clean = await fitLand(points, { k: 2, seed: 1 });
      expect(model.warnings).toEqual([expect.stringMatching(/^Row 7 lies far/), ...clean.warnings]);
      expect(model.components).toEqual(clean.components);
      expect(adjustedRandIndex(labels, Array.from(model.labels).toSpliced(7, 1))).toBeGreaterThan(
        0.95,
      );
    },
  );

  test("keeps a small, diffuse cluster", async () => {
    const [tight, diffuse] = [
      [[0, 0], 1, 980],
      [[25, 0], 16, 20],
    ].map(
      ([mean, covariance, count]) =>
        clustersFrom(euclidean(2), [{ mean, covariance }], count, 1).points,
    );
    const { labels } = await fitLand([...tight, ...diffuse], { k: 2, seed: 1 });
    expect(
      adjustedRandIndex(
        range(1000).map((row) => Number(row >= 980)),
        labels,
      ),
    ).toBeGreaterThan(0.85);
  });

  test("has no cliff just outside the data", async () => {
    const model = await fitLand(moons(300, 3).points, { k: 2, seed: 1 });
    expect(Math.min(...model.logDensity(moons(1000, 4).points))).toBeGreaterThan(-20);
  });

  test.each([1, 2, 5])("is no worse than Gaussians on Gaussians in %i dimensions", async (dim) => {
    const components = [0, 9].map((place) => ({
      mean: range(dim).map(() => place),
      covariance: 1,
    }));
    const [points, fresh] = [1, 2].map(
      (seed) => clustersFrom(euclidean(dim), components, 400, seed).points,
    );
    const [land, gaussians] = [
      await fitLand(points, { k: 2, seed: 1 }),
      await fitGmm(points, { k: 2, seed: 1 }),
    ];
    expect(average(land.logDensity(fresh))).toBeGreaterThan(
      average(gaussians.logDensity(fresh)) - 0.05,
    );
    expect(land.warnings.join()).not.toMatch(/lies? far/);
    if (dim === 5) expect(land.warnings.join()).toMatch(/ended at its edge.*fitGmm/);
  });
});

describe("options", () => {
  const { points, truth } = clustersFrom(
    euclidean(2),
    [
      [0, 0],
      [12, 0],
      [5, 10],
    ].map((mean) => ({ mean, covariance: 1 })),
    60,
    1,
  );
  const quick = { k: 3, sigma: 0.7, seed: 1 };

  test.each(["least-squares", "spectral", "gmm"])(
    "the %s start finds separate clusters",
    async (initialization) => {
      expect(
        adjustedRandIndex(truth, (await fitLand(points, { ...quick, initialization })).labels),
      ).toBe(1);
    },
  );

  test("from a random start the likelihood only rises, and stopping early is reported", async () => {
    const seen = [];
    const onProgress = ({ meanLogDensity }) => seen.push(meanLogDensity);
    await fitLand(arc, { ...smooth, initialization: "random", onProgress });
    expect(seen.at(-1)).toBeGreaterThan(seen[0]);
    expect(seen.every((value, i) => i === 0 || value > seen[i - 1] - 0.005)).toBe(true);
    const cut = await fitLand(arc, { ...smooth, maxIterations: 1 });
    expect([cut.diagnostics.converged, cut.warnings.join()]).toEqual([
      false,
      expect.stringMatching(/maxIterations/),
    ]);
  });

  test("BIC chooses the number of components", async () => {
    const model = await fitLand(points, { ...quick, k: [1, 2, 3, 5] });
    expect(model.components).toHaveLength(3);
    expect(model.selection.map(({ k }) => k)).toEqual([1, 2, 3, 5]);
    expect(model.bic).toBe(Math.min(...model.selection.map(({ bic }) => bic)));
  });

  test("least squares has the intrinsic mean and covariance", async () => {
    const { components, manifold } = await fitLand(arc, { ...smooth, estimator: "least-squares" });
    const logs = arc.map((point) => manifold.log(components[0].mean, point));
    const moment = (i, j) => sum(logs.map((log) => log[i] * log[j])) / 299;
    expectClose(
      [0, 1].map((d) => average(logs.map((log) => log[d]))),
      [0, 0],
      0.02,
    );
    expectClose(
      components[0].covariance,
      [0, 1].map((i) => [0, 1].map((j) => moment(i, j))),
      0.02,
    );
  });

  test("uneven columns earn a warning, which standardize answers", async () => {
    const uneven = points.map(([x, y]) => [x, 1000 * y]);
    expect((await fitLand(uneven, { k: 3, sigma: 700, seed: 1 })).warnings.join()).toMatch(
      /standardize/,
    );
    const model = await fitLand(uneven, { k: 3, sigma: 0.15, standardize: true, seed: 1 });
    expect([adjustedRandIndex(truth, model.labels), model.warnings]).toEqual([1, []]);
    const grid = model.logDensityGrid({ x: [-8, 20], y: [-8000, 18_000], columns: 141, rows: 131 });
    expectClose(sum(grid.map(Math.exp)) * 0.2 * 200, 1, 0.04);
  });

  test("one point, and two repeated points with k = 3, give finite models", async () => {
    for (const fit of [fitLand, fitGmm]) {
      for (const data of [[[1, 2]], range(10).map((i) => [i % 2, 3 * (i % 2)])]) {
        const model = await fit(data, { k: 3, seed: 1 });
        expect(new Set(model.labels).size).toBe(Math.min(2, data.length));
        expect(model.warnings.join()).toMatch(/of the 3 clusters are occupied/);
        expect(
          [...model.logDensity(data), ...model.sample(5, { seed: 1 }).flat()].every(
            Number.isFinite,
          ),
        ).toBe(true);
      }
    }
  });

  test("bad ones are named", async () => {
    await expectFailure(
      () => fitLand(points, { normalisation: "paper" }),
      "invalid-option",
      /normalisation is unknown/,
    );
    await expectFailure(() => fitLand(points, { k: [] }), "invalid-option", /length of k/);
    await expectFailure(() => fitLand([[1, 2], [3]]), "invalid-input", /row 1/);
  });
});

test("fitGmm recovers overlapping Gaussians, with everything from its best restart", async () => {
  const components = [
    {
      mean: [0, 0],
      covariance: [
        [4, 1.8],
        [1.8, 1],
      ],
    },
    {
      mean: [1, -1],
      covariance: [
        [0.3, -0.2],
        [-0.2, 2],
      ],
    },
  ];
  const { points } = clustersFrom(euclidean(2), components, 10_000, 1);
  const seen = [];
  const model = await fitGmm(points, {
    k: 2,
    seed: 1,
    onProgress: ({ iteration, logLikelihood }) => iteration > 0 && seen.push(logLikelihood),
  });
  const found = model.components.toSorted((a, b) => a.mean[0] - b.mean[0]);
  const numbers = (all) =>
    all.map(({ weight = 0.5, mean, covariance }) => [weight, mean, covariance]);
  expectClose(numbers(found), numbers(components), 0.15);
  expect(model.logLikelihood).toBe(Math.max(...seen));
  expectClose(model.logLikelihood, sum(model.logDensity(points)), 1e-6);
  expect(model.labels).toEqual(model.predict(points));
});
