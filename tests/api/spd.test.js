import {
  frechetMean,
  frechetMedian,
  regionCovariances,
  shrinkCovariance,
  spd,
} from "manifold-stats";
import { expect, test } from "vitest";
import peers from "../fixtures/peer-values.json";
import {
  average,
  axes,
  expectClose,
  expectFailure,
  multiply,
  randomRotation,
  randomSource,
  range,
  scaled,
  transpose,
} from "../support/helpers.js";

const turned = (rotation, matrix) => multiply(multiply(rotation, matrix), transpose(rotation));
const [pair, identity] = [spd(2), axes(2, 2)];

test.each(peers.spd)("case %# matches pyRiemann", ({ points, v, weights, ...expected }) => {
  const [manifold, [x, y]] = [spd(v.length), points];
  const found = {
    exp: manifold.exp(x, v),
    log: manifold.log(x, y),
    distance: manifold.distance(x, y),
    geodesic: manifold.geodesic(x, y, 0.3),
    mean: frechetMean(manifold, points, { weights }).point,
    median: frechetMedian(manifold, points).point,
  };
  for (const name of Object.keys(found)) expectClose(found[name], expected[name], 1e-8);
});

test("the hard cases have their right answers", async () => {
  expectClose(
    frechetMean(pair, [
      [
        [Math.E ** 2, 0],
        [0, 1],
      ],
      identity,
    ]).point,
    [
      [Math.E, 0],
      [0, 1],
    ],
    1e-9,
  );
  const fan = [0, 1, 2]
    .map((i) => (i * Math.PI) / 3)
    .map((a) =>
      turned(
        [
          [Math.cos(a), -Math.sin(a)],
          [Math.sin(a), Math.cos(a)],
        ],
        [
          [100, 0],
          [0, 0.01],
        ],
      ),
    );
  for (const start of [undefined, fan[0]]) {
    const mean = frechetMean(pair, fan, { start });
    expect(mean.converged).toBe(true);
    expectClose(mean.point, identity, 1e-8);
  }
  const singular = [
    [1, 1],
    [1, 1],
  ];
  await expectFailure(
    () => frechetMean(pair, [identity, singular], { project: true }),
    "off-manifold",
    /row 1.*smallest eigenvalue.*shrinkage/,
  );
  expectClose(
    shrinkCovariance(singular, 0.1),
    [
      [1, 0.9],
      [0.9, 1],
    ],
    1e-15,
  );
  expectClose(
    pair.distance(
      [
        [1, 0],
        [0, 1e-12],
      ],
      identity,
    ),
    27.631021,
    1e-6,
  );
  await expectFailure(
    () =>
      pair.distance(
        [
          [1, 0.5],
          [0, 1],
        ],
        identity,
      ),
    "off-manifold",
    /not symmetric/,
  );
  expect(
    pair.contains([
      [1, 0.5],
      [0.5001, 1],
    ]),
  ).toBe(true);
});

test.each([2, 3, 7])(
  "the SIMD path of spd(%i) is accurate at repeated eigenvalues, in any units",
  (n) => {
    for (const [gap, unit] of [
      [0, 1],
      [1e-12, 1e-30],
      [1e-7, 1e30],
      [1e-3, 1],
    ]) {
      const diagonal = (power) =>
        range(n).map((i) =>
          range(n).map((j) => (i === j ? unit * (i ? 4 + gap * i : 9) ** power : 0)),
        );
      const [one, two] = [1, 2].map((power) => turned(randomRotation(n, 1), diagonal(power)));
      expectClose(
        scaled(frechetMean(spd(n), [two, diagonal(0)]).point, 1 / unit),
        scaled(one, 1 / unit),
        1e-8,
      );
    }
  },
);

test("a region covariance is that of the paper's seven features", () => {
  const [width, random] = [30, randomSource(1)];
  const data = range(3 * width * 26).map(random.uniform);
  const color = (row, column) =>
    data.slice(3 * (row * width + column), 3 * (row * width + column) + 3);
  const grey = (row, column) => average(color(row, column));
  const features = range(400)
    .map((i) => [3 + Math.floor(i / 20), 5 + (i % 20)])
    .map(([r, c]) => [
      r,
      c,
      ...color(r, c),
      (grey(r + 1, c) - grey(r - 1, c)) / 2,
      (grey(r, c + 1) - grey(r, c - 1)) / 2,
    ]);
  const centered = transpose(features).map((values) =>
    values.map((value) => value - average(values)),
  );
  expectClose(
    regionCovariances({ data, width, height: 26 }, [[13, 15]], { shrinkage: 0 })[0],
    scaled(multiply(centered, transpose(centered)), 1 / 399),
    1e-10,
  );
  expect(
    regionCovariances({ data: data.map(() => 7), width, height: 26 }, [[0, 0]]).every(
      spd(7).contains,
    ),
  ).toBe(true);
});
