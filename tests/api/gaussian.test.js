import {
  fitGaussian,
  gaussian,
  geodesicNormal,
  grassmann,
  learnedMetric,
  spd,
  sphere,
  stiefel,
  symmetricNormal,
} from "manifold-stats";
import { expect, test } from "vitest";
import {
  average,
  axes,
  axis,
  expectClose,
  expectDistribution,
  expectFailure,
  multiply,
  range,
  scaled,
  sum,
  transpose,
} from "../support/helpers.js";

const circle = (count, end) => range(count).map((i) => ((i + 0.5) * end) / count);

/** Each space with the area of its sphere of radius r, by quadrature over angles or eigenvalues. */
const spaces = [
  [sphere(2), axis(3, 2), Math.PI, [0.1224, 0.459], (r) => 2 * Math.PI * Math.sin(r)],
  [
    stiefel(3, 2),
    axes(3, 2),
    Math.PI,
    [0.1856, 0.7194],
    (r) => 16 * Math.PI * Math.sin(r / 2) ** 2,
  ],
  [
    grassmann(5, 2),
    axes(5, 2),
    2.22,
    [0.3521, 1.1171],
    (r) => {
      const weight = (angle) => {
        const [a, b] = [r * Math.cos(angle), r * Math.sin(angle)];
        return a > Math.PI / 2
          ? 0
          : Math.sin(a) * Math.sin(b) * (Math.sin(a) ** 2 - Math.sin(b) ** 2);
      };
      return 8 * Math.PI ** 3 * r * (Math.PI / 4) * average(circle(400, Math.PI / 4).map(weight));
    },
  ],
  [
    spd(3),
    axes(3, 3),
    5,
    [0.38, 1.5799],
    (r) => {
      const weight = (tilt, turn) => {
        const gap = (k) =>
          Math.abs(Math.SQRT2 * r * Math.sin(tilt) * Math.sin(turn + (k * Math.PI) / 3));
        return (
          Math.sin(tilt) * [0, 1, 2].reduce((product, k) => product * Math.sinh(gap(k) / 2), 1)
        );
      };
      const mean = average(
        circle(40, Math.PI).flatMap((tilt) =>
          circle(40, Math.PI / 3).map((turn) => weight(tilt, turn)),
        ),
      );
      return ((32 * Math.SQRT2 * Math.PI ** 2) / 6) * 2 * Math.PI ** 2 * r * r * mean;
    },
  ],
].flatMap(([manifold, mean, end, table, area]) =>
  [0.25, 0.5].map((sigma, i) => [manifold.name, sigma, manifold, mean, end, table[i], area]),
);

test.each(spaces)(
  "on %s at σ = %f, draws and constant match quadrature",
  (_, sigma, manifold, mean, end, reference, area) => {
    const model = gaussian(manifold, { mean, sigma });
    const distances = model
      .sample(10_000, { seed: 1 })
      .map((point) => manifold.distance(mean, point));
    expectClose(model.meanSquaredDistance / reference, 1, 0.003);
    expectClose(average(distances.map((d) => d * d)) / reference, 1, 0.035);
    const density = (r) => area(r) * Math.exp(-(r * r) / (2 * sigma * sigma));
    expectDistribution(distances, end, density);
    const constant = Math.log(end * average(circle(500, end).map(density)));
    expectClose(model.logDensity([mean]), [-constant], 0.002 + 4 * model.diagnostics.standardError);
    expect(model.diagnostics.method).toBe(manifold.name === "sphere(2)" ? "exact" : "monte-carlo");
  },
);

test("on stiefel(5, 2), where directions differ, draws match reweighted uniform frames", () => {
  const [manifold, mean, sigma] = [stiefel(5, 2), axes(5, 2), 0.7];
  const uniform = gaussian(sphere(9), { mean: axis(10, 0), sigma: 1e6 })
    .sample(30_000, { seed: 1 })
    .map((flat) => manifold.project(range(5).map((i) => flat.slice(2 * i, 2 * i + 2))));
  const weights = uniform.map((frame) =>
    Math.exp(-(manifold.distance(mean, frame) ** 2) / (2 * sigma ** 2)),
  );
  const model = gaussian(manifold, { mean, sigma });
  const summaries = [
    (frame) => frame[0][0],
    (frame) => (frame[0][1] - frame[1][0]) ** 2,
    (frame) => frame[4][1] ** 2,
  ];
  const draws = model.sample(6000, { seed: 2 });
  const expected = summaries.map(
    (summary) => sum(uniform.map((frame, i) => weights[i] * summary(frame))) / sum(weights),
  );
  expectClose(
    summaries.map((summary) => average(draws.map(summary))),
    expected,
    0.035,
  );
  // The volume of all frames is that of S⁴ times that of S³.
  expectClose(model.logConstant, Math.log((16 / 3) * Math.PI ** 4 * average(weights)), 0.1);
});

test("sampling works on the circle and in 1,000 dimensions", () => {
  for (const dim of [1, 999]) {
    const model = gaussian(sphere(dim), { mean: axis(dim + 1, dim, -1), sigma: 0.3 });
    const points = model.sample(200, { seed: 1 });
    expectClose(
      points.map((point) => Math.hypot(...point)),
      points.map(() => 1),
      1e-13,
    );
    expect(model.logDensity(points).every(Number.isFinite)).toBe(true);
  }
});

test("the horizontal lift never turns a frame within its span", () => {
  const mean = axes(5, 2);
  for (const frame of gaussian(stiefel(5, 2), { mean, sigma: 0.3 }).sample(20, {
    seed: 1,
    lift: "horizontal",
  })) {
    expectClose(
      multiply(transpose(mean), stiefel(5, 2).log(mean, frame)),
      [
        [0, 0],
        [0, 0],
      ],
      1e-10,
    );
  }
});

test("what cannot be done is refused", async () => {
  await expectFailure(
    () => gaussian(spd(16), { mean: axes(16, 16), sigma: 2 }).sample(3, { seed: 1 }),
    "ill-conditioned",
    /ill-conditioned/,
  );
  await expectFailure(
    () => gaussian(learnedMetric([[0], [1]]), { mean: [0], sigma: 1 }),
    "invalid-input",
    /fitLand/,
  );
  await expectFailure(() => fitGaussian(sphere(2), [axis(3, 0)]), "invalid-input", /all the same/);
});

test.each([
  [sphere(2), axis(3, 0), 0.8],
  [stiefel(3, 2), axes(3, 2), 0.4],
  [grassmann(5, 2), axes(5, 2), 0.3],
  [spd(2), axes(2, 2), 0.8],
])(
  "fit %# finds σ, rejects 5% of true samples, and rejects a mixture",
  async (manifold, mean, sigma) => {
    const pool = gaussian(manifold, { mean, sigma }).sample(30_000, { seed: 1 });
    const fits = [];
    for (const i of range(300))
      fits.push(await fitGaussian(manifold, pool.slice(100 * i, 100 * i + 100)));
    expectClose(average(fits.map((fit) => fit.sigma)) / sigma, 1, 0.02);
    // Three standard errors of a rate of 5% in 300 trials.
    expectClose(average(fits.map((fit) => fit.goodnessOfFit.pValue < 0.05)), 0.05, 0.038);
    const apart = [0.4, -0.4].map((length) =>
      manifold.exp(mean, scaled(manifold.tangentBasis(mean)[0], length)),
    );
    const mixture = apart.flatMap((center, seed) =>
      gaussian(manifold, { mean: center, sigma: 0.1 }).sample(100, { seed }),
    );
    expect((await fitGaussian(manifold, mixture)).goodnessOfFit.pValue).toBeLessThan(1e-4);
  },
);

test("the symmetric normals of Eq. 7, 8 and 12 have their closed forms", () => {
  const [zero, scale, v] = [
    scaled(axes(2, 2), 0),
    [
      [4, 0],
      [0, 1],
    ],
    [
      [2, 1],
      [1, -1],
    ],
  ];
  const normaliser = 1.5 * Math.log(2 * Math.PI);
  expectClose(
    symmetricNormal({ mean: zero, scale }).logDensity([v]),
    [-normaliser - 1.5 * Math.log(4) - 1.75 / 2],
    1e-12,
  );
  expectClose(
    symmetricNormal({ mean: zero, scale: 2 }).logDensity([v]),
    [-normaliser - 3 * Math.LN2 - 7 / 8],
    1e-12,
  );
  const draws = symmetricNormal({ mean: v, scale }).sample(20_000, { seed: 1 });
  expectClose(
    [
      [0, 0],
      [0, 1],
      [1, 1],
    ].map(
      ([i, j]) => average(draws.map((draw) => (draw[i][j] - v[i][j]) ** 2)) / [16, 2, 1][i + j],
    ),
    [1, 1, 1],
    0.04,
  );

  const joint = geodesicNormal({ mean: scale, sigma: 0.5 });
  const lengths = joint
    .sample(3000, { seed: 1 })
    .map(({ base, slope }) => Math.sqrt(spd(2).inner(base, slope, slope)));
  expectDistribution(lengths, 7, (r) => r * r * Math.exp(-(r * r) / 2));
  const atMean = gaussian(spd(2), { mean: scale, sigma: 0.5 }).logDensity([scale])[0];
  expectClose(
    joint.logDensity(scale, v),
    atMean - normaliser - 1.5 * Math.log(4) - 1.75 / 2,
    1e-12,
  );
});
