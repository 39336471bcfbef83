// Kent's and Bingham's distributions, and kernel densities, against quadrature.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import {
  average,
  dot,
  expectClose,
  expectFailure,
  randomSource,
  range,
  scaled,
  sphereLattice,
  sum,
} from "../support/helpers.js";
import { examples, pointsAround } from "../support/manifolds.js";
import { codesOf, shareOf, toCompass, vonMises } from "../support/simulation.js";

const lattice = sphereLattice(60_000);
const unit = (vector) => scaled(vector, 1 / Math.hypot(...vector));
const stretched = (random, count, center, spreads) =>
  range(count).map(() =>
    unit(spreads.map((spread, axis) => center[axis] + spread * random.normal())),
  );

/** The integral of each statistic times the density, over the sphere. */
function integrals(model, statistics) {
  const masses = Array.from(
    model.logDensity(lattice),
    (log) => (Math.exp(log) * 4 * Math.PI) / lattice.length,
  );
  return statistics.map((statistic) => dot(masses, lattice.map(statistic)));
}

/** The density integrates to one and has the points' own means, as maximum likelihood demands. So do its draws. */
function expectFitted(model, points, statistics) {
  const means = statistics.map((statistic) => average(points.map(statistic)));
  expectClose(integrals(model, [() => 1, ...statistics]), [1, ...means], 2e-5);
  const draws = model.sample(40_000, { seed: 1 });
  for (const [at, statistic] of statistics.entries()) {
    const values = draws.map(statistic);
    const error = Math.sqrt(
      average(values.map((value) => (value - means[at]) ** 2)) / draws.length,
    );
    expectClose(average(values), means[at], 4 * error);
  }
}

describe("fitKent", () => {
  test.each([
    [0.12, 0.05],
    [0.5, 0.3],
    [2.2, 2],
  ])("fits a cloud of %d by %d", async (long, short) => {
    const points = stretched(randomSource(1), 2000, [1, 0, 0], [short, long, short]);
    const model = await ms.fitKent(points);
    const [major, minor] = model.directions;
    expectFitted(model, points, [
      (x) => dot(x, model.mean),
      (x) => dot(x, major) ** 2 - dot(x, minor) ** 2,
    ]);
  });

  test("has the normal's concentrations for a cloud of microradians", async () => {
    const points = stretched(randomSource(2), 500, [1, 0, 0], [0, 3e-6, 1e-6]);
    const { kappa, beta, directions } = await ms.fitKent(points);
    const variances = directions.map((direction) =>
      average(points.map((x) => dot(x, direction) ** 2)),
    );
    expectClose(
      [(kappa - 2 * beta) * variances[0], (kappa + 2 * beta) * variances[1]],
      [1, 1],
      1e-3,
    );
  });

  test("says where a girdle holds it at its limit, and where its ellipse is too small", async () => {
    const girdle = await ms.fitKent(stretched(randomSource(3), 300, [0.3, 0, 0], [0.3, 2, 0.05]));
    expect([girdle.beta, codesOf(girdle).includes("at-limit")]).toEqual([girdle.kappa / 2, true]);
    const few = await ms.fitKent(stretched(randomSource(3), 10, [1, 0, 0], [0, 0.2, 0.1]));
    expect(few.warnings.join()).toMatch(/about 85% of the time.*meanConfidence/);
  });
});

describe("fitBingham", () => {
  test.each([
    ["a cluster", [1, 0.15, 0.08]],
    ["a girdle", [1, 1, 0.1]],
    ["nearly uniform axes", [1, 1, 1]],
  ])("fits %s", async (_, spreads) => {
    const points = stretched(randomSource(4), 1000, [0, 0, 0], spreads);
    const model = await ms.fitBingham(points);
    expectFitted(
      model,
      points,
      model.directions.map((direction) => (x) => dot(x, direction) ** 2),
    );
    expectClose(model.tensor[0][1], average(points.map(([x, y]) => x * y)), 1e-14);
  });

  test.each([2, 4, 12])("recovers its own concentrations from draws of length %i", async (size) => {
    const spreads = range(size).map((axis) => 1 / (1 + 2 * axis));
    const model = await ms.fitBingham(
      stretched(randomSource(5), 500, Array(size).fill(0), spreads),
    );
    const again = await ms.fitBingham(model.sample(30_000, { seed: 1 }));
    const ratios = again.concentrations
      .slice(1)
      .map((found, at) => found / model.concentrations[at + 1]);
    expectClose(ratios, Array(size - 1).fill(1), 0.05);
  });

  test("takes whole weights as it takes copies", async () => {
    const points = stretched(randomSource(6), 30, [0, 0, 0], [1, 0.5, 0.2]);
    const weights = points.map((_, row) => row % 3);
    const copied = await ms.fitBingham(
      points.flatMap((point, row) => Array(weights[row]).fill(point)),
    );
    expectClose(
      (await ms.fitBingham(points, { weights })).concentrations,
      copied.concentrations,
      1e-7,
    );
  });

  test("gives an ellipse that holds a fold's axis 93–99% of the time", async () => {
    const random = randomSource(7);
    const covered = await shareOf(1500, async () => {
      const { directions, foldSemiAxes } = await ms.fitBingham(
        stretched(random, 40, [0, 0, 0], [1, 0.7, 0.08]),
      );
      return (
        Math.hypot(...foldSemiAxes.map((half, at) => Math.asin(directions[at][2]) / half)) <= 1
      );
    });
    expectClose(covered, 0.96, 0.03);
  });

  test("gives an ellipse that holds the mean pole of a chevron from 20 readings", async () => {
    const random = randomSource(8);
    const covered = await shareOf(1500, async () => {
      const limbs = range(20).map(() => [1, random.uniform() < 0.5 ? 0.7 : -0.7, 0]);
      const poles = limbs.flatMap((limb) => stretched(random, 1, limb, [0, 0.05, 0.05]));
      const { directions, semiAxes } = await ms.fitBingham(poles);
      const shares = semiAxes.map((half, at) => Math.asin(directions[at + 1][0]) / half);
      return Math.hypot(...shares) <= 1;
    });
    expectClose(covered, 0.95, 0.03);
  });

  test("gives the axis of a fold with two limbs, and refuses one axis", async () => {
    const limbs = [unit([1, 0, 1]), unit([-1, 0, 2])];
    const fold = await ms.fitBingham([...limbs, ...limbs]);
    expectClose(fold.foldAxis, [0, 1, 0], 1e-12);
    expect(codesOf(fold)).toEqual(["collapsed"]);
    await expectFailure(
      () => ms.fitBingham([limbs[0], scaled(limbs[0], -1)]),
      "invalid-input",
      /all the same/,
    );
  });
});

describe("kernelDensity", () => {
  const compass = ms.circle({ period: 360 });

  test("is the weighted sum of normals on a line", async () => {
    const model = await ms.kernelDensity(ms.euclidean(1), [[0], [3]], {
      bandwidth: 2,
      weights: [1, 3],
    });
    const normal = (x) => Math.exp((-x * x) / 8) / Math.sqrt(8 * Math.PI);
    expectClose(model.logDensity([[1]]), Math.log(normal(1) / 4 + (3 * normal(2)) / 4), 1e-6);
    const draws = model.sample(20_000, { seed: 1 }).flat();
    expectClose([average(draws), average(draws.map((x) => x * x)) / 10], [2.25, 1.075], 0.05);
  });

  test("integrates to one on the sphere", async () => {
    const model = await ms.kernelDensity(
      ms.sphere(2),
      stretched(randomSource(8), 40, [1, 0, 0], [1, 1, 0.3]),
    );
    expectClose(integrals(model, [() => 1]), [1], 1e-4);
  });

  test.each([
    [100, 0],
    [3000, 0],
    [3000, 22.5],
  ])(
    "from %i angles rounded to %d° errs at most twice as much as the best bandwidth",
    async (count, step) => {
      const shape = range(360).map((angle) => Math.exp(2 * Math.cos((angle * Math.PI) / 180)));
      const truth = scaled(shape, 1 / sum(shape));
      const samples = range(8).map((seed) =>
        vonMises(randomSource(seed), 0, 2, count).map((angle) =>
          step ? toCompass(angle, step) : angle,
        ),
      );
      async function divergenceAt(bandwidth) {
        let total = 0;
        for (const angles of samples) {
          const logs = (await ms.kernelDensity(compass, angles, { bandwidth })).logDensity(
            range(360),
          );
          total += sum(truth.map((mass, angle) => mass * (Math.log(mass) - logs[angle])));
        }
        return total;
      }
      const fixed = await Promise.all([7, 10, 14, 20, 28].map(divergenceAt));
      expect(await divergenceAt(undefined)).toBeLessThan(2 * Math.min(...fixed));
    },
  );

  test("makes no spikes where one factor is rounded, and is not widened by a fill value", async () => {
    const random = randomSource(10);
    const winds = range(600).map(() => [
      [random.normal()],
      toCompass(180 + 40 * random.normal(), 22.5),
    ]);
    const model = await ms.kernelDensity(
      ms.product(ms.euclidean(1), compass),
      winds.with(9, [[-9999], 180]),
    );
    const [onStep, between] = model.logDensity([
      [[0], 180],
      [[0], 191.25],
    ]);
    expectClose([onStep, between], Array(2).fill(-Math.log(2 * Math.PI * 40)), 0.4);
    expect(model.notes.map(({ rows }) => rows)).toEqual([[9]]);
  });

  test("follows the units of a product's factors", async () => {
    const [poses, origin] = examples.pose;
    const random = randomSource(9);
    const points = pointsAround(
      poses,
      origin,
      range(80).map(() => scaled(random.normals(6), 0.1)),
    );
    const inMillimetres = points.map(([place, turn]) => [scaled(place, 1000), turn]);
    const [first, second] = [
      await ms.kernelDensity(poses, points),
      await ms.kernelDensity(poses, inMillimetres),
    ];
    expectClose([second.bandwidths[0] / 1000, second.bandwidths[1]], first.bandwidths, 1e-9);
    expectClose(
      second.logDensity(inMillimetres).map((log) => log + 3 * Math.log(1000)),
      first.logDensity(points),
      1e-6,
    );
  });
});
