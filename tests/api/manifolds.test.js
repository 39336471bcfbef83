import * as ms from "manifold-stats";
import { afterAll, describe, expect, test } from "vitest";
import peers from "../fixtures/peer-values.json";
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
  sum,
} from "../support/helpers.js";
import { examples, pointsAround } from "../support/manifolds.js";

const pool = ms.createWorkerPool({ size: 2 });
afterAll(() => pool.close());

describe.each(Object.entries(examples))("on %s", (name, [manifold, center]) => {
  const { dim } = manifold;
  const random = randomSource(1);
  const offsets = range(150).map(() => scaled(random.normals(dim), 0.04));
  const mirrored = pointsAround(manifold, center, [...offsets, ...scaled(offsets, -1)]);
  const truth = range(150).map((row) => row % 3);
  const clusters = pointsAround(
    manifold,
    center,
    offsets.map((row, i) => row.with(0, row[0] + 0.45 * (truth[i] - 1))),
  );

  test("the mean and median of mirrored points are their center", () => {
    for (const find of [ms.frechetMean, ms.frechetMedian]) {
      const { point, warnings } = find(manifold, [center, ...mirrored]);
      expect(manifold.distance(point, center)).toBeLessThan(1e-7);
      expect(warnings).toEqual([]);
    }
  });

  test("PGA of points on a geodesic has one component, with their variance", () => {
    const steps = [-0.5, -0.2, 0.2, 0.5];
    const points = pointsAround(
      manifold,
      center,
      steps.map((step) => axis(dim, dim - 1, step)),
    );
    const model = ms.pga(manifold, points, { components: 1 });
    expectClose(model.transform(points).flat().map(Math.abs), steps.map(Math.abs), 1e-7);
  });

  // Shapes in space do not look the same from every point, so they have no Gaussian.
  test.skipIf(name === "spatialShapes")("a Gaussian's own draws give back its sigma", async () => {
    const draws = ms.gaussian(manifold, { mean: center, sigma: 0.2 }).sample(3000, { seed: 1 });
    expectClose((await ms.fitGaussian(manifold, draws)).sigma, 0.2, 0.01);
  });

  test("k-means and DP-TGMM find three clusters, alike in a pool and after saving", async () => {
    for (const fit of [
      (more) => ms.fitKMeans(manifold, clusters, { k: 3, seed: 1, ...more }),
      (more) => ms.fitDpTgmm(manifold, clusters, { seed: 1, ...more }),
    ]) {
      const model = await fit();
      expect(ms.adjustedRandIndex(truth, model.labels)).toBe(1);
      expect((await fit({ pool })).toJSON()).toEqual(model.toJSON());
      expect(ms.loadModel(JSON.stringify(model)).predict(clusters)).toEqual(model.labels);
    }
  });

  test("the calls on many points agree with those on one", () => {
    const [some, others] = [clusters.slice(0, 7), clusters.slice(7, 12)];
    const logs = some.map((point) => manifold.log(center, point));
    expectClose(manifold.logAll(center, some), logs, 1e-12);
    for (const columns of [others, undefined]) {
      const { data, shape } = ms.pairwiseDistances(manifold, some, columns);
      expect(shape).toEqual([7, (columns ?? some).length]);
      const each = some.map((x) => (columns ?? some).map((y) => manifold.distance(x, y)));
      expectClose(data, each, 1e-7);
    }
  });

  test.each(["tangent-logistic", "nearest-mean"])("%s learns the clusters", async (method) => {
    const names = truth.map((label) => ["west", "__proto__", "east"][label]);
    const model = await ms.fitClassifier(manifold, clusters.slice(60), names.slice(60), { method });
    expect(model.predict(clusters.slice(0, 60))).toEqual(names.slice(0, 60));
    expectClose(model.probabilities(clusters).map(sum), Array(150).fill(1), 1e-12);
  });
});

test.each(["circle", "axes", "matrices", "quaternions"])(
  "regression on %s follows a geodesic",
  async (name) => {
    const [manifold, center] = examples[name];
    const random = randomSource(2);
    const x = range(60).map((i) => i / 60);
    const along = (noise) =>
      pointsAround(
        manifold,
        center,
        x.map((t) => scaled(random.normals(manifold.dim), noise).with(0, 1.2 * t - 0.6)),
      );
    const [exact, noisy] = [along(0), along(0.03)];
    for (const fit of [ms.fitMglm, (...data) => ms.fitDpMglm(...data, { seed: 1 })]) {
      const predicted = (await fit(manifold, x, noisy)).predict(x);
      expect(average(predicted.map((y, i) => manifold.distance(y, exact[i])))).toBeLessThan(0.02);
    }
  },
);

describe("the circle", () => {
  const compass = ms.circle({ period: 360 });

  test("works in the caller's unit, and returns angles within one period", () => {
    expectClose(compass.distance(ms.frechetMean(compass, [359, 1]).point, 0), 0, 1e-12);
    expectClose(ms.frechetMean(compass, new Float32Array([-20, 700])).point, 340, 1e-12);
    expectClose(ms.frechetMean(ms.circle({ period: 24 }), [23, 3]).point, 1, 1e-12);
    expect([compass.distance(350, 20), compass.log(20, 350), compass.exp(0, -1e-20)]).toEqual([
      30, -30, 0,
    ]);
  });

  test("the mean and median of scattered angles beat every point of a fine grid", () => {
    const gap = (a, b) => Math.abs(((((a - b) % 360) + 540) % 360) - 180);
    for (const seed of range(60)) {
      const angles = scaled(randomSource(seed).normals(30), 86);
      for (const [find, power] of [
        [ms.frechetMean, 2],
        [ms.frechetMedian, 1],
      ]) {
        const cost = (at) => average(angles.map((angle) => gap(angle, at) ** power));
        const least = Math.min(...range(1440).map((step) => cost(step / 4)));
        expect(cost(find(compass, angles).point)).toBeLessThanOrEqual(least + 1e-9);
      }
    }
  });
});

test.each([
  ["four compass points", ms.circle({ period: 360 }), [45, 135, 225, 315]],
  ["an octahedron", ms.sphere(2), range(6).map((i) => axis(3, i % 3, i < 3 ? 1 : -1))],
  ["three perpendicular axes", ms.axes(2), axes(3, 3)],
  ["two rotations half a turn apart", ms.rotations({ as: "wxyz" }), axes(2, 4)],
  ["perpendicular lines", ms.grassmann(2, 1), [axes(2, 1), axes(2, 1).toReversed()]],
])("the mean of %s says that it is not unique", (_, manifold, points) => {
  expect(ms.frechetMean(manifold, points).warnings.join()).toMatch(/not unique|poorly determined/);
});

test("quaternions of mixed sign on a sphere are sent to rotations, where signs do not matter", () => {
  const turns = ms.rotations({ as: "wxyz" });
  const points = ms.gaussian(turns, { mean: axis(4, 0), sigma: 0.2 }).sample(100, { seed: 1 });
  const mixed = points.map((point, row) => scaled(point, row % 2 ? 1 : -1));
  const warning = ms.frechetMean(ms.sphere(3), mixed).warnings.join();
  expect(warning).toMatch(/rotations/);
  expect(warning).toMatch(/axes/);
  const means = [points, mixed].map((given) => ms.frechetMean(turns, given).point);
  expect(turns.distance(...means)).toBeLessThan(1e-9);
});

test("distances between rotations are SciPy's angles, in every notation", () => {
  const { matrices, xyzw, angles } = peers.rotations;
  const wxyz = xyzw.map(([x, y, z, w]) => [w, x, y, z]);
  for (const [as, points] of Object.entries({ matrix: matrices, xyzw, wxyz }))
    expectClose(ms.pairwiseDistances(ms.rotations({ as }), [points[0]], points).data, angles, 1e-9);
});

test("a reflection is not a rotation", () =>
  expectFailure(
    () => ms.frechetMean(ms.rotations(), [axes(3, 3), scaled(axes(3, 3), -1)]),
    "off-manifold",
    /reflect|mirror|determinant/,
  ));

test("the Poincaré ball agrees with geomstats", () => {
  for (const { x, y, log, distance } of peers.hyperbolic) {
    expectClose(ms.hyperbolic(x.length).log(x, y), log, 1e-9);
    expectClose(ms.hyperbolic(x.length).distance(x, y), distance, 1e-9);
  }
});

test("the log-Euclidean metric agrees with pyRiemann", () => {
  for (const { points, mean, distance } of peers.logEuclidean) {
    const space = ms.spd(mean.length, { metric: "log-euclidean" });
    expectClose(space.distance(points[0], points[1]), distance, 1e-10);
    expectClose(ms.frechetMean(space, points).point, mean, 1e-10);
  }
});

test("shapes ignore position, size and turn, but not reflection", () => {
  const triangle = range(3).map((i) => [Math.cos(120 * i * degrees), Math.sin(120 * i * degrees)]);
  const shapes = ms.planarShapes(3);
  const moved = triangle.map(([x, y]) => [300 * x - 400 * y + 7, 400 * x + 300 * y - 90]);
  expectClose(shapes.distance(triangle, moved), 0, 1e-12);
  const mirrored = triangle.map(([x, y]) => [x, -y]);
  expectClose(shapes.distance(triangle, mirrored), Math.PI / 2, 1e-12);
});
