// Error rates by simulation. With 2,000 samples, a true 5% falls within 3.5–6.5% 998 times in 1,000.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import peers from "../fixtures/peer-values.json";
import {
  average,
  axis,
  expectClose,
  expectDistribution,
  expectFailure,
  randomSource,
  range,
  scaled,
} from "../support/helpers.js";
import { examples, pointsAround } from "../support/manifolds.js";
import { shareOf } from "../support/simulation.js";

describe.each(["circle", "sphere", "axes", "quaternions", "hyperbolic", "spd"])("on %s", (name) => {
  const [manifold, center] = examples[name];
  /** Five times as long as wide, and symmetric about `center` unless shifted. */
  const cloud = (random, count, spread, shift = 0) =>
    pointsAround(
      manifold,
      center,
      range(count).map(() =>
        random.normals(manifold.dim).map((z, i) => (i ? (spread * z) / 5 : spread * z + shift)),
      ),
    );

  test("a 95% region from 15 points of a long cloud holds the true mean 93–97% of the time", async () => {
    const random = randomSource(1);
    const misses = await shareOf(2000, async () => {
      const region = await ms.meanConfidence(manifold, cloud(random, 15, 0.35));
      return !region.contains(center);
    });
    expectClose(misses, 0.05, 0.02);
  });

  test("compareMeans holds its level when the small group is the wide one, and has power", async () => {
    const random = randomSource(2);
    const groups = range(42).map((row) => row < 12);
    const rejects = (shift) => async (seed) => {
      const points = [...cloud(random, 12, 0.3), ...cloud(random, 30, 0.1, shift)];
      const options = { permutations: 199, seed };
      return (await ms.compareMeans(manifold, points, groups, options)).pValue <= 0.05;
    };
    expectClose(await shareOf(2000, rejects(0)), 0.05, 0.015);
    expect(await shareOf(100, rejects(0.45))).toBeGreaterThan(0.85);
  });
});

const unit = (vector) => scaled(vector, 1 / Math.hypot(...vector));

test.each([
  ["circle", ms.circle(), 2, ([x, y]) => Math.atan2(y, x)],
  ["sphere", ms.sphere(2), 3, unit],
  ["axes", ms.axes(2), 3, unit],
  ["rotations", ms.rotations({ as: "wxyz" }), 4, unit],
  ["triangles", ms.planarShapes(3), 6, (z) => [z.slice(0, 2), z.slice(2, 4), z.slice(4)]],
  ["planes", ms.grassmann(3, 1), 3, (z) => unit(z).map((entry) => [entry])],
])(
  "uniformityTest on %s holds its level, and sees a preferred axis",
  async (_, on, size, point) => {
    const random = randomSource(3);
    const rejects = (stretch) => async () => {
      const draw = () => point(random.normals(size).map((z, i) => (i ? z : stretch * z)));
      return (await ms.uniformityTest(on, range(40).map(draw))).pValue <= 0.05;
    };
    expectClose(await shareOf(2000, rejects(1)), 0.05, 0.015);
    expect(await shareOf(100, rejects(5))).toBeGreaterThan(0.9);
  },
);

test("in flat space the region is Student's interval", async () => {
  const { semiAxes, mean } = await ms.meanConfidence(ms.euclidean(1), [[1], [2], [3], [4], [5]]);
  expectClose([mean, semiAxes], [3, 2.776445105 * Math.sqrt(2.5 / 5)], 1e-8);
});

test("what cannot be inferred is refused", async () => {
  const [globe, pole] = examples.sphere;
  await expectFailure(() => ms.meanConfidence(globe, [pole]), "invalid-input", /2/);
  await expectFailure(() => ms.compareMeans(globe, [pole, pole], [1, 1]), "invalid-input", /group/);
  await expectFailure(
    () => ms.uniformityTest(ms.euclidean(3), [pole, pole]),
    "invalid-input",
    /uniform/,
  );
});

describe("the von Mises-Fisher distribution", () => {
  test("has SciPy's density and estimate", async () => {
    for (const { kappa, points, logDensity, fittedKappa } of peers.vonMisesFisher) {
      const mean = axis(points[0].length, 0);
      expectClose(ms.vonMisesFisher({ mean, kappa }).logDensity(points), logDensity, 1e-8);
      expectClose((await ms.fitVonMisesFisher(points)).kappa / fittedKappa, 1, 1e-7);
    }
  });

  test.each([
    [2, 1.5],
    [3, 0],
    [3, 40],
    [1536, 2000],
  ])("draws vectors of length %i with κ = %d at the right angles", (length, kappa) => {
    const draws = ms.vonMisesFisher({ mean: axis(length, 1), kappa }).sample(2000, { seed: 1 });
    const log = (angle) => kappa * Math.cos(angle) + (length - 2) * Math.log(Math.sin(angle));
    const peak = Math.max(...range(99).map((step) => log((step + 1) / 32)));
    expectDistribution(
      draws.map((draw) => Math.acos(draw[1])),
      Math.PI,
      (angle) => Math.exp(log(angle) - peak),
    );
  });

  test("of degrees integrates to one over 360", () => {
    const model = ms.vonMisesFisher({ mean: 350, kappa: 3, period: 360 });
    expectClose(360 * average(model.logDensity(range(360)).map(Math.exp)), 1, 1e-12);
  });

  test("gives a cone α95 that holds the true mean 93–97% of the time", async () => {
    const [globe, mean] = examples.sphere;
    const source = ms.vonMisesFisher({ mean, kappa: 30 });
    const misses = await shareOf(2000, async (seed) => {
      const fitted = await ms.fitVonMisesFisher(source.sample(8, { seed }));
      return globe.distance(fitted.mean, mean) > fitted.alpha95;
    });
    expectClose(misses, 0.05, 0.02);
  });
});

describe("wide, distant or degenerate groups", () => {
  const compass = ms.circle({ period: 360 });
  const [poses] = examples.pose;
  const turn = (angle) => [Math.cos(angle / 2), ...scaled([1, 2, 2], Math.sin(angle / 2) / 3)];
  const opposite = [...range(300).map((i) => i / 8 - 19), ...range(10).map((i) => 162 + 4 * i)];
  const isCommon = range(310).map((row) => row < 300);

  test("a small group opposite a large one differs from it, and is learnt", async () => {
    const { pValue } = await ms.compareMeans(compass, opposite, isCommon, { seed: 1 });
    expect(pValue).toBeLessThan(0.001);
    expect((await ms.fitClassifier(compass, opposite, isCommon)).predict(opposite)).toEqual(
      isCommon,
    );
  });

  test("compareMeans holds its level when one group covers the sphere", async () => {
    const [globe, mean] = examples.sphere;
    const draw = (kappa, count, seed) => ms.vonMisesFisher({ mean, kappa }).sample(count, { seed });
    const groups = range(130).map((row) => row < 30);
    const rejects = await shareOf(1000, async (seed) => {
      const points = [...draw(50, 30, seed), ...draw(2, 100, 5000 + seed)];
      return (
        (await ms.compareMeans(globe, points, groups, { permutations: 99, seed })).pValue <= 0.05
      );
    });
    expectClose(rejects, 0.05, 0.022);
  });

  test.each([
    [384, 200, 100],
    [10, 3, 100],
  ])("α95 covers with length %i, κ = %d and %i points", async (length, kappa, count) => {
    const source = ms.vonMisesFisher({ mean: axis(length, 0), kappa });
    const misses = await shareOf(400, async (seed) => {
      const { mean, alpha95 } = await ms.fitVonMisesFisher(source.sample(count, { seed }));
      return Math.acos(mean[0]) > alpha95;
    });
    expectClose(misses, 0.05, 0.04);
  });

  test.each([
    ["a hinge", ms.rotations({ as: "wxyz" }), (t) => turn(1 + 0.2 * t), 0],
    ["columns that nearly agree", ms.euclidean(4), (t) => Array(4).fill(t), 3e-4],
  ])("a region for %s covers", async (_, manifold, at, noise) => {
    const random = randomSource(4);
    const misses = await shareOf(1000, async () => {
      const points = random.normals(40).map((t) => at(t).map((x) => x + noise * random.normal()));
      return !(await ms.meanConfidence(manifold, points)).contains(at(0));
    });
    expectClose(misses, 0.05, 0.022);
  });

  test.each([1e-9, 1e9])(
    "a region keeps its angle's width beside a factor scaled by %d",
    async (factor) => {
      const random = randomSource(6);
      const pairs = range(40).map(() => random.normals(2));
      const [plain, rescaled] = await Promise.all(
        [1, factor].map((unit) =>
          ms.meanConfidence(
            ms.product(ms.euclidean(1), ms.circle()),
            pairs.map(([x, z]) => [[unit * x], 1 + 0.3 * z]),
          ),
        ),
      );
      const trials = range(400).map(() => random.normals(2));
      const inside = (region, unit) =>
        trials.map(([x, z]) => region.contains([[0.3 * unit * x], 1 + 0.1 * z]));
      expect([inside(rescaled, factor), rescaled.warnings]).toEqual([inside(plain, 1), []]);
    },
  );

  test("a region says if a column shows no spread", async () => {
    const region = await ms.meanConfidence(
      ms.euclidean(2),
      randomSource(7)
        .normals(30)
        .map((z) => [z, 0]),
    );
    expect(region.notes.map(({ code }) => code)).toEqual(["collapsed"]);
  });

  test("positions in millimetres neither hide orientations nor raise warnings", async () => {
    const random = randomSource(5);
    const labels = range(200).map((row) => row % 2);
    const points = labels.map((label) => [
      scaled(random.normals(3), 1e4),
      turn(0.5 * label + 0.02 * random.normal()),
    ]);
    expect((await ms.fitClassifier(poses, points, labels)).predict(points)).toEqual(labels);
    expect((await ms.meanConfidence(poses, points)).warnings).toEqual([]);
  });
});

describe("a region from rows that hide part of their law", () => {
  const regionsOf = async (draw) => {
    const random = randomSource(11);
    const regions = [];
    for (const _ of range(200)) {
      const rows = range(60).map(() => draw(random));
      regions.push(await ms.meanConfidence(ms.euclidean(10), rows));
    }
    return regions;
  };
  const saysSkewed = ({ warnings }) => /too skewed/.test(warnings.join());

  test("says so where each column has a rare, large value", async () => {
    const rate = 1 / 30;
    const regions = await regionsOf((random) =>
      random.normals(10).map((z) => 0.02 * z + Number(random.uniform() < rate)),
    );
    const missing = regions.filter((region) => !region.contains(Array(10).fill(rate)));
    expect(missing.length).toBeGreaterThan(50);
    expect(missing.filter((region) => !saysSkewed(region)).length).toBeLessThanOrEqual(16);
  });

  test("says nothing of tails that are heavy on both sides", async () => {
    const regions = await regionsOf((random) =>
      scaled(random.normals(10), 1 / Math.hypot(...random.normals(3))),
    );
    expect(regions.filter(saysSkewed)).toEqual([]);
  });

  test("is a ball if they are copies of too few points", async () => {
    const rows = range(30).map((row) => axis(3, row % 3));
    const { semiAxes, warnings } = await ms.meanConfidence(ms.euclidean(3), rows);
    expectClose(semiAxes[2], semiAxes[0], 1e-9);
    expect(warnings.join()).toMatch(/worth 3 independent points/);
  });
});

test.each([1, 1000])(
  "a region covers for a wide angle and a number that follows it, in units of %d",
  async (unit) => {
    const cylinder = ms.product(ms.circle(), ms.euclidean(1));
    const random = randomSource(12);
    const misses = await shareOf(400, async () => {
      const angles = range(300).map(() => 5 * (random.uniform() - 0.5));
      const points = angles.map((angle) => [angle, [unit * (angle + 0.1 * random.normal())]]);
      return !(await ms.meanConfidence(cylinder, points)).contains([0, [0]]);
    });
    expect(misses).toBeLessThan(0.08);
  },
);
