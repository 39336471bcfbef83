import {
  adjustedRandIndex,
  armaFeatures,
  euclidean,
  fitKMeans,
  frechetMean,
  frechetMedian,
  gaussian,
  grassmann,
  hog,
  inductiveMean,
  pga,
  product,
  spd,
  sphere,
  stiefel,
  stochasticMean,
} from "manifold-stats";
import { describe, expect, test } from "vitest";
import { vectorcardiograms } from "../../scripts/lib/datasets.mjs";
import peers from "../fixtures/peer-values.json";
import {
  average,
  axes,
  axis,
  expectClose,
  expectFailure,
  multiply,
  randomRotation,
  randomSource,
  range,
  scaled,
  testWithData,
  transpose,
} from "../support/helpers.js";

const plus = (a, b) => a.map((row, i) => row.map((value, j) => value + b[i][j]));

describe("geometry", () => {
  test.each(peers.stiefel)("Stiefel case %# matches geomstats", ({ x, v, y, log, distance }) => {
    const manifold = stiefel(x.length, x[0].length);
    expectClose(
      [manifold.exp(x, v), manifold.log(x, y), manifold.distance(x, y)],
      [y, log, distance],
      1e-8,
    );
  });

  test.each(peers.grassmann)(
    "Grassmann case %# matches geomstats",
    ({ x, v, y, log, distance }) => {
      const manifold = grassmann(x.length, x[0].length);
      const projector = (frame) => multiply(frame, transpose(frame));
      const half = multiply(manifold.log(x, y), transpose(x));
      expectClose(
        [projector(manifold.exp(x, v)), plus(half, transpose(half)), manifold.distance(x, y)],
        [projector(y), log, distance],
        1e-8,
      );
    },
  );

  test("the hard cases have their right answers", async () => {
    const frame = axes(3, 2);
    await expectFailure(
      () => stiefel(3, 2).log(frame, scaled(frame, -1)),
      "cut-locus",
      /half turn/,
    );
    expectClose(stiefel(3, 2).distance(frame, scaled(frame, -1)), Math.PI, 1e-12);
    const mirrored = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, -1],
    ];
    await expectFailure(
      () => stiefel(3, 3).log(axes(3, 3), mirrored),
      "cut-locus",
      /two components/,
    );
    await expectFailure(
      () => frechetMean(stiefel(3, 3), [axes(3, 3), mirrored]),
      "cut-locus",
      /two components/,
    );
    expectClose(stiefel(3, 1).distance(axes(3, 1), [[Math.cos(1)], [Math.sin(1)], [0]]), 1, 1e-14);
    expectClose(grassmann(3, 1).distance(axes(3, 1), [[0], [1], [0]]), Math.PI / 2, 1e-15);
    await expectFailure(
      () => grassmann(3, 1).log(axes(3, 1), [[0], [1], [0]]),
      "cut-locus",
      /π\/2/,
    );
    expectClose(grassmann(3, 1).distance(axes(3, 1), [[-1], [1e-9], [0]]), 1e-9, 1e-22);

    const typed = randomRotation(5, 1).map((row) =>
      row.slice(0, 3).map((value) => Number(value.toFixed(4))),
    );
    const { point } = frechetMean(stiefel(5, 3), [typed]);
    expectClose(multiply(transpose(point), point), axes(3, 3), 1e-14);
    await expectFailure(
      () => frechetMean(stiefel(5, 3), [typed, scaled(typed, 2)]),
      "off-manifold",
      /row 1.*orthonormal/,
    );
  });

  test("the Cayley maps are inverse, free of the axes, and second-order close to exp", () => {
    const manifold = stiefel(6, 3);
    const { x, v, y } = peers.stiefel[2];
    expectClose(manifold.retract(x, manifold.lift(x, y)), y, 1e-13);
    const turn = (frame) => multiply(randomRotation(6, 1), frame);
    expectClose(manifold.lift(turn(x), turn(y)), turn(manifold.lift(x, y)), 1e-13);
    const gap = (t) =>
      manifold.distance(manifold.retract(x, scaled(v, t)), manifold.exp(x, scaled(v, t)));
    expectClose(Math.log2(gap(0.02) / gap(0.01)), 3, 0.05);
  });
});

const spaces = [
  [euclidean(3), [1, 2, 3]],
  [sphere(4), axis(5, 1)],
  [spd(3), axes(3, 3)],
  [stiefel(5, 2), axes(5, 2)],
  [stiefel(3, 3), axes(3, 3)],
  [grassmann(5, 2), axes(5, 2)],
  [product(sphere(2), spd(2), stiefel(3, 2)), [axis(3, 0), axes(2, 2), axes(3, 2)]],
].map(([manifold, mean]) => [manifold.name, manifold, mean]);

describe.each(spaces)("on %s", (_, manifold, mean) => {
  const [first, second] = manifold.tangentBasis(mean);
  const at = (direction, length) => manifold.exp(mean, scaled(direction, length));
  const near = (center, count, seed) =>
    gaussian(manifold, { mean: center, sigma: 0.05 }).sample(count, { seed });

  test("inductive means take weights, and approach the batch mean", () => {
    const line = inductiveMean(manifold);
    expect(line.point).toBeUndefined();
    line.add(at(first, -0.4), { weight: 3 });
    line.addAll([at(first, 0.8), at(second, 1)], { weights: [1, 0] });
    expectClose([manifold.distance(line.point, at(first, -0.1)), line.count], [0, 3], 1e-9);

    const points = near(mean, 300, 1);
    const batch = frechetMean(manifold, points).point;
    for (const geodesics of ["exact", "cayley"]) {
      const running = inductiveMean(manifold, { geodesics });
      running.addAll(points);
      expect(manifold.distance(running.point, batch)).toBeLessThan(1e-3);
    }
    expect(
      manifold.distance(stochasticMean(manifold, points, { passes: 10, seed: 1 }).point, batch),
    ).toBeLessThan(0.015);
    expect(frechetMean(manifold, points, { start: batch }).iterations).toBe(0);
  });

  test("the median is the middle of points on a geodesic, and the center of a cross", () => {
    const onLine = frechetMedian(
      manifold,
      [-0.3, -0.2, 0, 0.1, 1.1].map((length) => at(first, length)),
    );
    const cross = frechetMedian(manifold, [
      at(first, 0.2),
      at(first, -0.7),
      at(second, 0.5),
      at(second, -0.1),
    ]);
    expect([onLine.converged, cross.converged]).toEqual([true, true]);
    expectClose(
      [onLine, cross].map(({ point }) => manifold.distance(point, mean)),
      [0, 0],
      1e-6,
    );
  });

  test("PGA finds planted directions in the manifold's metric", () => {
    const points = [at(first, 0.6), at(first, -0.6), at(second, 0.2), at(second, -0.2)];
    const found = pga(manifold, points, { components: 2 });
    expectClose(found.explainedVarianceRatio, [0.9, 0.1], 1e-8);
    expectClose(
      found.transform(points).map((row) => row.map(Math.abs)),
      [
        [0.6, 0],
        [0.6, 0],
        [0, 0.2],
        [0, 0.2],
      ],
      1e-7,
    );
    expectClose(
      found
        .reconstruct(found.transform(points))
        .map((point, row) => manifold.distance(point, points[row])),
      [0, 0, 0, 0],
      1e-7,
    );
  });

  test.each(["batch", "inductive"])(
    "k-means with %s centers finds three clusters",
    async (rule) => {
      const points = [mean, at(first, 0.8), at(second, 0.8)].flatMap((center, seed) =>
        near(center, 20, seed),
      );
      const model = await fitKMeans(manifold, points, { k: 3, mean: rule, restarts: 3, seed: 1 });
      expect(
        adjustedRandIndex(
          range(60).map((row) => Math.floor(row / 20)),
          model.labels,
        ),
      ).toBe(1);
    },
  );
});

test("a failed addAll leaves the inductive mean as it was", async () => {
  const running = inductiveMean(sphere(2));
  running.add([1, 0, 0]);
  await expectFailure(
    () =>
      running.addAll(
        [
          [0, 1, 0],
          [0, 0, 1],
        ],
        { weights: [1, -1] },
      ),
    "invalid-option",
    /row 1/,
  );
  expect([running.point, running.count]).toEqual([[1, 0, 0], 1]);
});

test("on 1,000 draws of 50×10 frames the inductive mean's error is within 5% of the batch mean's", () => {
  const [manifold, mean] = [stiefel(50, 10), axes(50, 10)];
  const points = gaussian(manifold, { mean, sigma: Math.sqrt(0.25 / manifold.dim) }).sample(1000, {
    seed: 1,
  });
  const batch = manifold.distance(frechetMean(manifold, points).point, mean);
  for (const geodesics of ["exact", "cayley"]) {
    const running = inductiveMean(manifold, { geodesics });
    running.addAll(points);
    expectClose(manifold.distance(running.point, mean) / batch, 1, 0.05);
  }
});

testWithData("the vectorcardiograms have the reference mean and principal directions", () => {
  const [manifold, points] = [stiefel(3, 2), vectorcardiograms()];
  const found = pga(manifold, points);
  expectClose(
    found.mean,
    [
      [0.530272, 0.696604],
      [0.667509, -0.694468],
      [0.522727, 0.180159],
    ],
    1e-6,
  );
  expectClose(found.explainedVarianceRatio, [0.535, 0.32, 0.145], 1e-3);
  const rebuilt = found.reconstruct(found.transform(points).map((row) => row.slice(0, 2)));
  expectClose(
    average(rebuilt.map((point, row) => manifold.distance(point, points[row]) ** 2)),
    0.044,
    1e-3,
  );
});

describe("features", () => {
  test("ARMA recovers a rotating system, whatever the sign of the series", () => {
    const mixing = randomRotation(5, 1);
    const series = range(40).map((t) =>
      mixing.map(([a, b]) => 0.95 ** t * (3 * a * Math.cos(0.4 * t) + b * Math.sin(0.4 * t))),
    );
    const { manifold, points, transitions } = armaFeatures([series, scaled(series, -2)], {
      order: 2,
    });
    expect(manifold.name).toBe("product(stiefel(5, 2), euclidean(2), stiefel(40, 2))");
    const [[u, strengths, v], [[a, b], [c, d]]] = [points[0], transitions[0]];
    expectClose(
      multiply(
        v.map((row) => row.map((value, j) => value * strengths[j])),
        transpose(u),
      ),
      series,
      1e-10,
    );
    expectClose([a + d, a * d - b * c], [1.9 * Math.cos(0.4), 0.95 ** 2], 1e-9);
    expectClose(points[1], [u, scaled(strengths, 2), scaled(v, -1)], 1e-9);
  });

  test("HOG puts a ramp in its orientation's bin, and ignores contrast", () => {
    const ramp = hog({ data: range(256).map((pixel) => pixel % 16), width: 16, height: 16 });
    expectClose(
      ramp,
      range(36).map((bin) => (bin % 9 ? 0 : 0.5)),
      1e-12,
    );
    const noise = randomSource(1).normals(24 * 16);
    expectClose(
      hog({ data: scaled(noise, 50), width: 24, height: 16 }),
      hog({ data: noise, width: 24, height: 16 }),
      1e-12,
    );
  });
});
