import {
  adjustedRandIndex,
  euclidean,
  fitDpTgmm,
  gaussian,
  grassmann,
  product,
  spd,
  sphere,
  stiefel,
} from "manifold-stats";
import { expect, test } from "vitest";
import {
  average,
  axes,
  axis,
  clustersFrom,
  expectClose,
  range,
  scaled,
  sphereLattice,
} from "../support/helpers.js";

test.each(
  [
    [spd(3), scaled(axes(3, 3), 1e-3)],
    [stiefel(4, 2), axes(4, 2)],
    [grassmann(5, 2), axes(5, 2)],
    [product(sphere(2), euclidean(1), spd(2)), [axis(3, 0), [40], axes(2, 2)]],
  ].map(([manifold, mean]) => [manifold.name, manifold, mean]),
)(
  "on %s, splits recover known clusters and their density is normalised",
  async (_, manifold, center) => {
    const basis = manifold.tangentBasis(center);
    const covariance = range(manifold.dim).map((i) =>
      axis(manifold.dim, i, i === 1 ? 0.012 : 0.003),
    );
    const components = [0, 2, 3].map((i) => ({
      mean: manifold.exp(center, scaled(basis[i], 0.8)),
      covariance,
    }));
    const { points, truth } = clustersFrom(manifold, components, 80, 1);
    const model = await fitDpTgmm(manifold, points, { seed: 1, sweeps: 80, initialClusters: 1 });
    expect(adjustedRandIndex(truth, model.labels)).toBe(1);

    // The mean ratio of any density to the one that draws come from is one. These draws are from
    // Gaussians, whose constants are found apart from the mixture's Jacobians.
    const wide = components.map(({ mean }) => gaussian(manifold, { mean, sigma: 0.09 }));
    const draws = wide.flatMap((one, seed) => one.sample(6000, { seed }));
    const proposals = wide.map((one) => one.logDensity(draws));
    const ratio = (value, i) => Math.exp(value) / average(proposals.map((all) => Math.exp(all[i])));
    expectClose(average(model.logDensity(draws).map(ratio)), 1, 0.05);
  },
);

test("grassmann(3, 1) clusters axes, whichever way each one points", async () => {
  const components = [0, 1, 2].map((i) => ({ mean: axis(3, i), covariance: 0.02 }));
  const { points, truth } = clustersFrom(sphere(2), components, 100, 1);
  const asAxis = (point, sign = 1) => point.map((value) => [sign * value]);
  const model = await fitDpTgmm(
    grassmann(3, 1),
    points.map((point, row) => asAxis(point, row % 2 ? 1 : -1)),
    { seed: 1 },
  );
  expect(adjustedRandIndex(truth, model.labels)).toBe(1);
  expectClose(
    2 *
      Math.PI *
      average(model.logDensity(sphereLattice(20_000).map((point) => asAxis(point))).map(Math.exp)),
    1,
    0.005,
  );
});

test.each([2, 6])(
  "a long chain on few, scattered spd(%i) matrices survives its wildest proposals",
  async (size) => {
    const points = gaussian(spd(size), { mean: axes(size, size), sigma: 0.5 }).sample(12, {
      seed: 1,
    });
    const model = await fitDpTgmm(spd(size), points, { sweeps: 2000, seed: 1 });
    expect(model.logDensity(points).every(Number.isFinite)).toBe(true);
  },
);
