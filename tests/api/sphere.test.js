import { euclidean, frechetMean, sphere, tangentMixture } from "manifold-stats";
import { describe, expect, test } from "vitest";
import {
  average,
  axis,
  dot,
  expectClose,
  expectDistribution,
  expectFailure,
  randomSource,
  range,
  scaled,
  sphereLattice,
  sum,
} from "../support/helpers.js";

const globe = sphere(2);
const [x, y, z] = [0, 1, 2].map((index) => axis(3, index));

describe("geometry", () => {
  test("a quarter turn has its closed form", () => {
    expectClose(globe.log(x, y), [0, Math.PI / 2, 0], 1e-15);
    expectClose(globe.exp(x, [0, Math.PI / 2, 0]), y, 1e-15);
    expectClose(globe.geodesic(x, y, 1 / 3), [Math.sqrt(3) / 2, 0.5, 0], 1e-15);
    expectClose(globe.transport(x, y, [0, 2, 3]), [-2, 0, 3], 1e-15);
    expect(globe.inner(x, [0, 1, 2], [0, 3, 4])).toBe(11);
  });

  test("the antipode is at distance π and has no log", async () => {
    const point = globe.project([1, 2, 3]);
    expect(globe.distance(point, scaled(point, -1))).toBe(Math.PI);
    await expectFailure(() => globe.log(point, scaled(point, -1)), "cut-locus", /antipodal/);
    await expectFailure(() => globe.transport(x, [-1, 0, 0], y), "cut-locus", /antipodal/);
  });

  test("nearly equal and nearly opposite points keep full precision", () => {
    expect(globe.distance(x, [1, 1e-9, 0])).toBe(1e-9);
    expectClose(globe.log(x, [1, 1e-9, 0]), [0, 1e-9, 0], 1e-24);
    expectClose(globe.log(x, [-1, 1e-9, 0]), [0, Math.PI - 1e-9, 0], 1e-15);
    const diagonal = scaled([1, 1, 1], 1 / Math.sqrt(3));
    expect(globe.distance(diagonal, diagonal)).toBe(0);
    expectClose(globe.log(diagonal, diagonal), [0, 0, 0], 0);
  });

  test("10,000 chained steps stay on the sphere", () => {
    const random = randomSource(1);
    let point = z;
    for (const _ of range(10_000)) {
      const push = random.normals(3);
      point = globe.exp(
        point,
        push.map((value, i) => value - dot(push, point) * point[i]),
      );
    }
    expectClose(Math.hypot(...point), 1, 1e-14);
  });

  test("points are snapped, refused or projected, and zero is always refused", async () => {
    expectClose(
      frechetMean(globe, [[0.6004, 0.8, 0]]).point,
      globe.project([0.6004, 0.8, 0]),
      1e-15,
    );
    await expectFailure(
      () => frechetMean(globe, [x, [3, 4, 0]]),
      "off-manifold",
      /row 1.*not 5.*project: true/,
    );
    expectClose(frechetMean(globe, [[3, 4, 0]], { project: true }).point, [0.6, 0.8, 0], 1e-15);
    await expectFailure(
      () => frechetMean(globe, [x, [0, 0, 0]], { project: true }),
      "off-manifold",
      /row 1.*zero/,
    );
    expectClose(globe.project([3e-200, 4e-200, 0]), [0.6, 0.8, 0], 1e-15);
    await expectFailure(() => globe.exp(x, [1, 1, 0]), "off-manifold", /v is not tangent/);
    expect([x, [3, 4, 0], [1, 0], "text"].map(globe.contains)).toEqual([true, false, false, false]);
  });
});

describe("frechetMean", () => {
  test("of one point is that point", () => {
    const point = globe.project([1, -2, 3]);
    expect(frechetMean(globe, [point])).toMatchObject({ point, converged: true });
  });

  test("on flat space is the weighted average, in any units", () => {
    for (const unit of [1e-30, 1, 1e30]) {
      const found = frechetMean(
        euclidean(2),
        scaled(
          [
            [0, 0],
            [4, 8],
          ],
          unit,
        ),
        { weights: [3, 1] },
      );
      expectClose(
        [...scaled(found.point, 1 / unit), found.variance / unit ** 2],
        [1, 2, 15],
        1e-12,
      );
    }
  });

  test("beats every point of a lattice on widely spread data", () => {
    const points = tangentMixture(globe, [
      {
        mean: z,
        covariance: [
          [1.2, 0],
          [0, 0.4],
        ],
      },
    ]).sample(40, { seed: 1 });
    const variance = (at) => average(points.map((point) => Math.acos(dot(at, point)) ** 2));
    const found = frechetMean(globe, points);
    expectClose(found.variance, variance(found.point), 1e-10);
    expect(found.variance).toBeLessThan(Math.min(...sphereLattice(5000).map(variance)));
  });

  test("leaves the saddles of symmetric data", () => {
    const ring = range(3).map((i) => [
      Math.cos((2 * Math.PI * i) / 3),
      Math.sin((2 * Math.PI * i) / 3),
      0,
    ]);
    for (const points of [ring, [x, [-1, 0, 0]]]) {
      expectClose(frechetMean(globe, points).variance, Math.PI ** 2 / 4, 1e-9);
    }
  });

  test("reports that it stopped early", () => {
    const found = frechetMean(globe, [x, y, z, z, [0, -0.6, -0.8]], { maxIterations: 1 });
    expect(found.converged).toBe(false);
  });
});

describe("tangentMixture", () => {
  test.each([1, 2, 19, 40])(
    "the SIMD density on sphere(%i) matches one built from plain logs",
    (dim) => {
      const [manifold, random] = [sphere(dim), randomSource(dim)];
      const mean = manifold.project(random.normals(dim + 1));
      const variances = range(dim).map((i) => 0.2 + 0.05 * i);
      const mixture = tangentMixture(manifold, [
        { mean, covariance: variances.map((v, i) => axis(dim, i, v)) },
      ]);
      const basis = manifold.tangentBasis(mean);
      // Sorted by angle, so that packs of eight fall in each range of the fast path.
      const angles = [1e-9, 1e-4, ...range(200).map((i) => (i + 0.5) * 0.0157), Math.PI - 1e-4];
      const points = angles.map((angle) =>
        manifold.exp(mean, scaled(basis[Math.floor(random.uniform() * dim)], angle)),
      );
      const plain = points.map((point) => {
        const [tangent, angle] = [manifold.log(mean, point), manifold.distance(mean, point)];
        const terms = variances.map(
          (v, i) => dot(tangent, basis[i]) ** 2 / v + Math.log(2 * Math.PI * v),
        );
        return (dim - 1) * Math.log(angle / Math.sin(angle)) - sum(terms) / 2;
      });
      expectClose(mixture.logDensity(points), plain, 1e-8);
    },
  );

  test("logDensity integrates to one on the ordinary sphere", () => {
    const mixture = tangentMixture(globe, [
      { weight: 2, mean: x, covariance: 0.36 },
      {
        weight: 1,
        mean: [0, 0.6, -0.8],
        covariance: [
          [0.2, 0.1],
          [0.1, 0.08],
        ],
      },
    ]);
    expectClose(
      4 * Math.PI * average(mixture.logDensity(sphereLattice(100_000)).map(Math.exp)),
      1,
      1e-4,
    );
  });

  test("in 20 dimensions it integrates to one, and samples follow it", () => {
    const [manifold, mean] = [sphere(19), axis(20, 0)];
    const mixture = tangentMixture(manifold, [{ mean, covariance: 0.04 }]);
    // The area of the unit sphere of dimension 18 is 2 π^9.5 / Γ(9.5).
    const area = (2 * Math.PI ** 9.5) / 119292.46199460901;
    const ring = (angle) => {
      const [logDensity] = mixture.logDensity([manifold.exp(mean, axis(20, 5, angle))]);
      return area * Math.sin(angle) ** 18 * Math.exp(logDensity);
    };
    expectClose(3 * average(range(600).map((i) => ring((i + 0.5) / 200))), 1, 1e-8);
    expectDistribution(
      mixture.sample(5000, { seed: 1 }).map((point) => Math.acos(point[0])),
      3,
      ring,
    );
  });

  test("sampling works about each ± axis, on the circle, and in 1,000 dimensions", () => {
    for (const [dim, indices] of [
      [1, [0, 1]],
      [2, [0, 1, 2]],
      [999, [0, 999]],
    ]) {
      for (const mean of indices.flatMap((i) => [axis(dim + 1, i), axis(dim + 1, i, -1)])) {
        const mixture = tangentMixture(sphere(dim), [{ mean, covariance: 0.04 / dim }]);
        const points = mixture.sample(400, { seed: 1 });
        expectClose(
          points.map((point) => Math.hypot(...point)),
          points.map(() => 1),
          1e-14,
        );
        expectClose(average(points.map((point) => Math.acos(dot(point, mean)) ** 2)), 0.04, 0.012);
        expect(mixture.logDensity([...points, mean, scaled(mean, -1)]).every(Number.isFinite)).toBe(
          true,
        );
      }
    }
  });

  test("principal axes, members and coordinates follow the covariance", () => {
    const mixture = tangentMixture(globe, [
      {
        mean: z,
        covariance: [
          [0.01, 0],
          [0, 0.09],
        ],
      },
      { mean: [0, 0, -1], covariance: 0.01 },
    ]);
    const { variances, principalAxes, conditionNumber } = mixture.components[0];
    expectClose([variances, principalAxes, conditionNumber], [[0.09, 0.01], [y, x], 9], 1e-12);
    const points = [
      [0.2, 0, 0],
      [0, 3, 0],
      [0, 0.3, 0],
      [0.01, 0, 0],
    ].map((v) => globe.exp(z, v));
    expect([...mixture.mostLikelyMembers(0, points)]).toEqual([3, 2, 0]);
    expect([...mixture.mostLikelyMembers(0, points, { count: 1 })]).toEqual([3]);
    expectClose(
      mixture.principalCoordinates(0, points),
      [
        [0, 0.2],
        [3, 0],
        [0.3, 0],
        [0, 0.01],
      ],
      1e-12,
    );
  });

  test("responsibilities follow Bayes' rule", () => {
    const mixture = tangentMixture(euclidean(1), [
      { weight: 1, mean: [0], covariance: 1 },
      { weight: 3, mean: [2], covariance: 1 },
    ]);
    expectClose(
      mixture.responsibilities([[1], [1e6]]),
      [
        [0.25, 0.75],
        [0, 1],
      ],
      1e-10,
    );
    expect([...mixture.predict([[-1], [1]])]).toEqual([0, 1]);
  });
});
