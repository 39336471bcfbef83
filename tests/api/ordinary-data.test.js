// Clustering with no options, on the data that people bring.
import * as ms from "manifold-stats";
import { fromDip } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { inTurn } from "../../experiments/lib/report.mjs";
import { solve } from "../../experiments/scoreboard/answers.mjs";
import { kinds, wideKinds } from "../../experiments/scoreboard/kinds.mjs";
import { lawKinds } from "../../experiments/scoreboard/laws/kinds.mjs";
import { drawProblem, judge } from "../../experiments/scoreboard/problems.mjs";
import { degrees, expectClose, expectFailure, randomSource, range } from "../support/helpers.js";

const plane = ms.euclidean(2);
const fit = (points, options, manifold = plane) =>
  ms.fitDpTgmm(manifold, points, { seed: 1, ...options });
const triangle = [
  [0, 0],
  [9, 0],
  [4, 8],
];

/** Unit Gaussians at the centers, which take the rows in turn. */
function blobs(centers, rows, seed) {
  const { normal } = randomSource(seed);
  const truth = range(rows).map((row) => row % centers.length);
  return { truth, points: truth.map((label) => centers[label].map((entry) => entry + normal())) };
}

function expectFound(model, truth, count = new Set(truth).size) {
  expect(model.components).toHaveLength(count);
  expect(ms.adjustedRandIndex(truth, model.labels.slice(0, truth.length))).toBeGreaterThan(0.97);
}

const countsOf = (sets, draw) =>
  inTurn(range(sets), async (seed) => (await fit(draw(seed), { seed })).components.length);

test("a slice of the scoreboard is solved", async () => {
  // Seeds 2000 to 2005 cover the four spaces, and were not used in tuning.
  const cases = Object.keys(kinds).flatMap((kind, index) =>
    range(3).map((i) => [kind, 2000 + ((index + 3 * i + (i >> 1)) % 6)]),
  );
  const unsolved = await inTurn(cases, async ([kind, seed]) => {
    const { manifold, points, truth } = drawProblem(kind, seed);
    return judge(truth, (await fit(points, { seed }, manifold)).labels).isSolved ? [] : [kind];
  });
  expect(unsolved.flat().length, unsolved.flat().join()).toBeLessThanOrEqual(0.05 * cases.length);
});

test("so is a slice of each field's own laws, and of many columns", async () => {
  const cases = Object.keys({ ...lawKinds, ...wideKinds }).flatMap((kind) =>
    [2000, 2001, 2002].map((seed) => [kind, seed]),
  );
  const unsolved = await inTurn(cases, async ([kind, seed]) =>
    (await solve(drawProblem(kind, seed), seed)).isSolved ? [] : [kind],
  );
  expect(unsolved.flat().length, unsolved.flat().join()).toBeLessThanOrEqual(0.1 * cases.length);
});

describe("large data", () => {
  test.each([50_000, 100_000])("one cluster of %i rows stays one", async (rows) => {
    const model = await fit(blobs([[0, 0]], rows, 1).points);
    expect(model.components).toHaveLength(1);
    expect(model).toMatchObject({ warnings: [], diagnostics: { converged: true } });
    expect(model.diagnostics.sampleSize).toBeLessThan(11_000);
    expectClose(model.components[0].mean, [0, 0], 3 / Math.sqrt(rows));
  });

  test.each([
    [50_000, {}],
    [100_000, {}],
    [100_000, { initialClusters: 1 }],
    [50_000, { sampleSize: Number.POSITIVE_INFINITY }],
  ])("30 rows 9 sd from %i are a cluster, under %o", async (rows, options) => {
    const points = [...blobs([[0, 0]], rows, 2).points, ...blobs([[9, 0]], 30, 3).points];
    const model = await fit(points, options);
    expectFound(
      model,
      points.map((_, row) => Number(row >= rows)),
    );
    expectClose(model.components[1].weight * points.length, 30, 1);
    expect(model.coarsen().groups).toHaveLength(2);
    expect(model.diagnostics.sampleSize === points.length).toBe("sampleSize" in options);
  });
});

describe("few rows, and close clusters", () => {
  test("one Gaussian of 30 rows is one cluster in nine sets of ten", async () => {
    const counts = await countsOf(40, (seed) => blobs([[0, 0]], 30, seed).points);
    expect(counts.filter((count) => count === 1).length).toBeGreaterThanOrEqual(36);
  });

  test.each([
    [3, 200],
    [2.5, 600],
  ])("Gaussians %f sd apart in %i rows are two in ten sets of twelve", async (gap, rows) => {
    const centers = [
      [0, 0],
      [gap, 0],
    ];
    const counts = await countsOf(12, (seed) => blobs(centers, rows, seed).points);
    expect(counts.filter((count) => count === 2).length).toBeGreaterThanOrEqual(10);
  });
});

describe("rounded and repeated values", () => {
  const { normal } = randomSource(4);
  const regimes = range(600).map((row) => row % 2);
  const logged = (angle, step) => step * Math.round(angle / step);

  test.each([17, 4])(
    "wind logged to 10° has two regimes, in vectors of %i digits",
    async (digits) => {
      const points = regimes.map((regime) => {
        const angle = logged(60 + 170 * regime + 20 * normal(), 10) * degrees;
        return [Math.cos(angle), Math.sin(angle)].map((entry) => Number(entry.toFixed(digits)));
      });
      const model = await fit(points, {}, ms.sphere(1));
      expectFound(model, regimes);
      expectClose(model.diagnostics.resolution, 10 * degrees, 1e-3);
    },
  );

  test("joints read to 5° are two sets", async () => {
    const poles = regimes.map((set) =>
      fromDip(logged(35 + 25 * set + 5 * normal(), 5), logged(40 + 150 * set + 7 * normal(), 5)),
    );
    const axes = poles.map((pole) => pole.map((entry) => [entry]));
    expectFound(await fit(axes, {}, ms.grassmann(3, 1)), regimes);
  });

  test("three clusters rounded to 1 sd are three, and resolution overrules the guess", async () => {
    const { points, truth } = blobs(triangle, 900, 5);
    const rounded = points.map((point) => point.map(Math.round));
    const guessed = await fit(rounded);
    expectFound(guessed, truth);
    expect(guessed.diagnostics.resolution).toBe(1);
    expect((await fit(rounded, { resolution: 0 })).diagnostics.resolution).toBe(0);
    expect((await fit(rounded, { resolution: 0 })).components.length).toBeGreaterThan(6);

    // Turned, the lattice is in no notation that could be recognised.
    const turned = rounded.map(([x, y]) => [
      0.6 * x - 0.8 * y + 1e-9 * normal(),
      0.8 * x + 0.6 * y,
    ]);
    expectFound(await fit(turned, { resolution: 1 }), truth);
    await expectFailure(() => fit(turned, { resolution: [1, 1, 1] }), "invalid-option", /2 dim/);
    await expectFailure(() => fit(turned, { resolution: -1 }), "invalid-option", /resolution/);
  });

  test("readings heaped at fives are taken as rounded to five", async () => {
    const { points, truth } = blobs(triangle, 900, 6);
    const read = points.map((point, row) => point.map((x) => logged(6 * x, row % 5 < 3 ? 5 : 1)));
    const model = await fit(read);
    expectFound(model, truth);
    expect(model.diagnostics.resolution).toBe(5);
  });

  test.each([17, 2])("five copies of each row of %i decimals count once", async (digits) => {
    const { points, truth } = blobs(triangle, 300, 7);
    const typed = points.map((point) => point.map((entry) => Number(entry.toFixed(digits))));
    const model = await fit(range(5).flatMap(() => typed));
    expectFound(model, truth);
    expect(model.diagnostics.sampleSize).toBeLessThanOrEqual(300);
    expect(model.warnings.join()).toMatch(/exact copies.*resolution/);
  });

  test("tight clusters on a grid are not taken for rounding", async () => {
    const grid = range(25).map((cell) => [1000 * (cell % 5), 1000 * Math.floor(cell / 5)]);
    const { points, truth } = blobs(grid, 1000, 8);
    const model = await fit(points);
    expectFound(model, truth);
    expect(model.diagnostics.resolution).toBe(0);
  });
});

describe("units and outliers", () => {
  const { points, truth } = blobs(triangle, 300, 9);

  test.each([
    ["a column times 1e5", ([x, y]) => [1e5 * x, y]],
    ["a column times 1e-9", ([x, y]) => [x, 1e-9 * y]],
    ["a constant column", ([x, y]) => [x, 7, y]],
    ["a column that is the sum of the others", ([x, y]) => [x, y, x + y]],
  ])("three clusters are found with %s", async (_, change) => {
    const changed = points.map(change);
    const model = await fit(changed, {}, ms.euclidean(changed[0].length));
    expectFound(model, truth);
    expect(model.warnings).toEqual([]);
  });

  test("so they are beside a direction, in a product", async () => {
    const { normal } = randomSource(10);
    const pairs = points.map(([x, y]) => {
      const angle = y / 10 + 0.01 * normal();
      return [[1e5 * x], [Math.cos(angle), Math.sin(angle)]];
    });
    expectFound(await fit(pairs, {}, ms.product(ms.euclidean(1), ms.sphere(1))), truth);
  });

  test.each([[[1e9, 2]], [[1e9, 1e9]], [[-999, 0]], [[1e90, 1]], [[40, 40]]])(
    "a row at %j stands apart, and is named",
    async (outlier) => {
      const model = await fit([...points, outlier]);
      expectFound(model, truth, 4);
      expect(model.labels.indexOf(3)).toBe(300);
      expect(model.warnings.join()).toMatch(/^Row 300 lies far/);
    },
  );

  test("a fill value in a fifth of the rows is one component", async () => {
    const model = await fit([...points, ...points.slice(0, 75).map(([, y]) => [-9999, y])]);
    expectFound(model, [...truth, ...range(75).map(() => 3)]);
    expect(model.warnings.join()).toMatch(/Rows 300, 301.* and 65 more/);
  });

  test("an outlier takes no component from a finite mixture", async () => {
    const model = await ms.fitFiniteTgmm(plane, [...points, [1e9, 0]], { k: 3, seed: 1 });
    expectFound(model, truth);
    expect(model.warnings.join()).toMatch("Row 300");
  });
});

describe("columns and factors that are not plain measurements", () => {
  const halves = range(600).map((row) => row % 2);
  const rowsOf = (draw) => {
    const { normal, uniform } = randomSource(11);
    return halves.map((half, row) => draw({ normal, uniform, half, row }));
  };

  test("an imputed mean does not hide the rounding", async () => {
    const model = await fit(
      rowsOf(({ normal, half, row }) => [
        row % 20 ? Math.round(normal()) : 0.37,
        normal() + 9 * half,
      ]),
    );
    expect(model.diagnostics.resolution).toBe(1);
    expect(ms.adjustedRandIndex(halves, model.coarsen().labels)).toBe(1);
  });

  test.each([
    ["five coin flips", ({ uniform }) => range(5).map(() => Number(uniform() < 0.5))],
    ["the log of a count", ({ normal }) => [Math.log(Math.round(Math.abs(12 + 3 * normal())) + 1)]],
  ])("columns of %s are named, and do not become the clusters", async (_, extra) => {
    const points = rowsOf((row) => [row.normal() + 9 * row.half, ...extra(row)]);
    const model = await fit(points, {}, ms.euclidean(points[0].length));
    expect(ms.adjustedRandIndex(halves, model.coarsen().labels)).toBeGreaterThan(0.97);
    expect(model.warnings.join()).toMatch(/few values in column 1.*resolution/);
  });

  test("a far value in half the rows is no outlier", async () => {
    const points = rowsOf(({ normal, half, row }) => [
      row < 300 ? 1000 + 10 * normal() : 0,
      normal() + 20 * half,
    ]);
    expectFound(
      await fit(points),
      halves.map((half, row) => half + 2 * Number(row < 300)),
    );
  });

  test("correlation matrices do not shatter", async () => {
    const points = rowsOf(({ normal, half }) => {
      const r = 0.6 * half - 0.2 + 0.06 * normal();
      return [
        [1, r],
        [r, 1],
      ];
    });
    expectFound(await fit(points, {}, ms.spd(2)), halves);
  });

  test("the chain moves as freely beside a circle whatever a flat factor's unit", async () => {
    const cylinder = ms.product(ms.sphere(1), ms.euclidean(1));
    const points = rowsOf(({ normal, half }) => {
      const angle = 0.2 * normal();
      return [[Math.cos(angle), Math.sin(angle)], [1e4 * (normal() + 8 * half)]];
    });
    const model = await fit(points, {}, cylinder);
    expectFound(model, halves);
    expect(model.warnings).toEqual([]);
    expect(model.diagnostics.acceptance).toBeGreaterThan(0.7);
  });

  test("a fill value does not widen the components of fitGmm", async () => {
    const points = [
      ...rowsOf(({ normal, half }) => [normal() + 10 * half, normal()]),
      [-999_999, 0],
    ];
    expectFound(await ms.fitGmm(points, { k: [1, 2, 3], seed: 1 }), halves, 3);
  });

  test("a sample too small to show the clusters is not trusted", async () => {
    const model = await fit(blobs(triangle, 300, 1).points, { sampleSize: 3 });
    expect([model.diagnostics.converged, model.warnings[0]]).toEqual([
      false,
      expect.stringMatching("Raise sampleSize"),
    ]);
  });
});

describe("long, tilted clusters", () => {
  const strips = (length, seed) => {
    const { points, truth } = blobs(
      range(2 + (seed % 3)).map((i) => [0, 8 * i]),
      400,
      seed,
    );
    const [cos, sin] = [Math.cos(1 + seed), Math.sin(1 + seed)];
    const tilt = ([x, y]) => [length * x * cos - y * sin, length * x * sin + y * cos];
    return { points: points.map(tilt), truth, k: 2 + (seed % 3) };
  };

  test.each([10, 30, 100])("%i times as long as wide are each found", async (length) => {
    for (const seed of range(10)) {
      const { points, truth, k } = strips(length, seed);
      expectFound(await ms.fitGmm(points, { k, seed }), truth);
      expect(judge(truth, (await fit(points, { seed })).labels).score).toBeGreaterThan(0.95);
    }
  });

  test("fitGmm chooses among a list of k, and says how each fared", async () => {
    const { points, truth } = strips(30, 1);
    const model = await ms.fitGmm(points, { k: [1, 2, 3, 4, 5], seed: 1 });
    expectFound(model, truth);
    expect(model.selection.map(({ k }) => k)).toEqual([1, 2, 3, 4, 5]);
    expect(model.bic).toBe(Math.min(...model.selection.map(({ bic }) => bic)));
    expect(model.bic).toBe((await ms.fitGmm(points, { k: 3, seed: 1 })).bic);
    const byAic = await ms.fitGmm(points, { k: [2, 3], criterion: "aic", seed: 1 });
    expect(byAic.aic).toBe(Math.min(...byAic.selection.map(({ aic }) => aic)));
    await expectFailure(() => ms.fitGmm(points, { k: [] }), "invalid-option", /k is empty/);
  });
});

describe("coarsen", () => {
  test.each([1, 2, 3])(
    "makes three groups of clusters with Student t tails, set %i",
    async (seed) => {
      const { normals } = randomSource(seed);
      const truth = range(900).map((row) => row % 3);
      const points = truth.map((label) => {
        const stretch = Math.sqrt(3) / Math.hypot(...normals(3));
        return normals(2).map((noise, axis) => 1.5 * triangle[label][axis] + stretch * noise);
      });
      const model = await fit(points, { seed });
      const { labels, groups } = model.coarsen();
      expect(groups).toHaveLength(3);
      expect(ms.adjustedRandIndex(truth, labels)).toBeGreaterThan(0.9);
      expect(groups.flat().toSorted((a, b) => a - b)).toEqual(range(model.components.length));
      expect(range(900).every((row) => groups[labels[row]].includes(model.labels[row]))).toBe(true);
      expect(ms.loadModel(JSON.stringify(model)).coarsen()).toMatchObject({ labels, groups });
    },
  );

  test("follows two arcs through the components of a Gaussian mixture", async () => {
    const { normal, uniform } = randomSource(1);
    const truth = range(2000).map((row) => row % 2);
    const points = truth.map((arc) => {
      const [angle, radius] = [Math.PI * uniform(), 1 + arc + 0.08 * normal()];
      return [radius * Math.cos(angle), radius * Math.sin(angle)];
    });
    const model = await ms.fitGmm(points, { k: 14, seed: 1 });
    expect(ms.adjustedRandIndex(truth, model.coarsen(2).labels)).toBe(1);
  });

  test("parts equal normals where the density between them dips by 40%", async () => {
    // Midway, the density is 2·exp(−gap²/8) of that at a mean.
    const groupsAt = (gap, k) =>
      ms
        .tangentMixture(ms.euclidean(1), [
          { mean: [0], covariance: 1 },
          { mean: [gap], covariance: 1 },
        ])
        .coarsen(k);
    expect([3, 3.2].map((gap) => groupsAt(gap).groups.length)).toEqual([1, 2]);
    expect(groupsAt(9, 1)).toMatchObject({ labels: new Int32Array(), groups: [[0, 1]] });
    expect(groupsAt(1, 5).groups).toEqual([[0], [1]]);
    await expectFailure(() => groupsAt(1, 0), "invalid-option", /k must be at least 1/);
    await expectFailure(() => groupsAt(1, 1.5), "invalid-option", /k is 1.5/);
  });

  test("joins antipodal components only on demand", () => {
    const poles = [1, -1].map((z) => ({ mean: [0, 0, z], covariance: 0.01 }));
    const mixture = ms.tangentMixture(ms.sphere(2), poles);
    expect([mixture.coarsen(), mixture.coarsen(1)].map(({ groups }) => groups.length)).toEqual([
      2, 1,
    ]);
  });
});
