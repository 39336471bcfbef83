// What a fitted DP-TGMM takes from its draws: a density, the means' regions, and convergence.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { inTurn } from "../../experiments/lib/report.mjs";
import { drawOverlap, nearestComponent } from "../../experiments/scoreboard/overlaps.mjs";
import { earthquakeDirections } from "../../scripts/lib/published-data.mjs";
import {
  average,
  expectClose,
  expectFailure,
  randomSource,
  range,
  scaled,
  sphereLattice,
} from "../support/helpers.js";

const line = ms.euclidean(1);
const plane = ms.euclidean(2);
const globe = ms.sphere(2);

describe("logDensity and sample", () => {
  test("keep a narrow component that the summary drops", async () => {
    const densities = await inTurn(range(5), async (seed) => {
      const { normals } = randomSource(seed);
      const points = range(5000).map((row) => scaled(normals(2), row % 5 ? 1 : 0.3));
      return Math.exp((await ms.fitDpTgmm(plane, points, { seed })).logDensity([[0, 0]])[0]);
    });
    const truth = (0.8 + 0.2 / 0.09) / (2 * Math.PI);
    expectClose(
      densities,
      range(5).map(() => truth),
      0.08,
    );
    expectClose(average(densities), truth, 0.04);
  });

  test("of one cluster are the conjugate Student t", async () => {
    const values = [-1.2, -0.3, 0.1, 0.4, 1.5, 0.7];
    const options = { k: 1, prior: { spread: 1, strength: 3 }, resolution: 0, seed: 1 };
    const model = await ms.fitFiniteTgmm(
      line,
      values.map((x) => [x]),
      options,
    );
    const mean = average(values);
    const squares = (3 + 6 * average(values.map((x) => (x - mean) ** 2))) * (1 + 1 / 6);
    // With 3 + 6 − 1 degrees of freedom, Γ(9/2) / (Γ(4)·√π) is 35/32.
    const exact = (x) =>
      Math.log(35 / 32 / Math.sqrt(squares)) - 4.5 * Math.log1p((x - mean) ** 2 / squares);
    const places = [0, 1, -4, 30];
    expectClose(model.logDensity(places.map((x) => [x])), places.map(exact), 1e-9);
  });

  test("describe one distribution, of mass 1, on a sphere with few rows", async () => {
    const points = [
      ...ms.vonMisesFisher({ mean: [0, 0, 1], kappa: 30 }).sample(12, { seed: 1 }),
      ...ms.vonMisesFisher({ mean: [1, 0, 0], kappa: 60 }).sample(8, { seed: 2 }),
    ];
    const model = await ms.fitDpTgmm(globe, points, { seed: 1 });
    const lattice = sphereLattice(100_000);
    const masses = model.logDensity(lattice).map((value) => 4 * Math.PI * Math.exp(value));
    expectClose(average(masses), 1, 0.005);
    const draws = model.sample(40_000, { seed: 1 });
    for (const isInside of [([, , z]) => z > 0.98, ([x]) => x > 0.9, ([, , z]) => z < -0.5]) {
      const mass = average(masses.map((value, row) => value * isInside(lattice[row])));
      expectClose(average(draws.map(isInside)), mass, 4 * Math.sqrt(mass / draws.length));
    }
  });
});

describe("meanRegions", () => {
  test("cover 90% to 98% of the means of overlapping wind regimes", async () => {
    const covered = await inTurn(range(120), async (draw) => {
      const { manifold, means, points } = drawOverlap("wind regimes", 3000 + draw);
      const model = await ms.fitDpTgmm(manifold, points, { seed: draw });
      if (model.components.length !== 2) return [];
      const regions = model.meanRegions();
      return means.map((mean) =>
        regions[nearestComponent(manifold, model.components, mean)].contains(mean),
      );
    });
    expect(covered.flat().length).toBeGreaterThan(200);
    expectClose(average(covered.flat()), 0.94, 0.04);
  });

  test.each([200, 40_000])("of clusters far apart are those of their %i rows", async (rows) => {
    const { normal } = randomSource(1);
    const points = range(rows).map((row) => [20 * (row % 2) + 2 * normal(), normal()]);
    const model = await ms.fitDpTgmm(plane, points, { seed: 1 });
    const regions = ms.loadModel(JSON.stringify(model)).meanRegions({ level: 0.9 });
    for (const [component, region] of regions.entries()) {
      const members = points.filter((_, row) => model.labels[row] === component);
      const expected = await ms.meanConfidence(plane, members, { level: 0.9 });
      expect(Object.keys(region).sort()).toEqual(Object.keys(expected).sort());
      expectClose(
        region.semiAxes.map((half, axis) => half / expected.semiAxes[axis]),
        [1, 1],
        0.1,
      );
      expect(region.contains(expected.mean)).toBe(true);
    }
  });

  test("refuse a bad level, and a model without draws", async () => {
    const { normals } = randomSource(1);
    const model = await ms.fitDpTgmm(
      plane,
      range(30).map(() => normals(2)),
      { seed: 1 },
    );
    await expectFailure(() => model.meanRegions({ level: 95 }), "invalid-option", /level/);
    const saved = model.toJSON();
    saved.model.meanErrors = undefined;
    await expectFailure(() => ms.loadModel(saved).meanRegions(), "invalid-input", /Fit it again/);
  });
});

describe("converged", () => {
  test("is true of plain clusters in nine sets of ten", async () => {
    const verdicts = await inTurn(range(20), async (seed) => {
      const { normal } = randomSource(seed);
      const points = range(300 * (1 + (seed % 5))).map((row) => [
        6 * (row % 3) + normal(),
        normal(),
      ]);
      return (await ms.fitDpTgmm(plane, points, { seed })).diagnostics.converged;
    });
    expect(average(verdicts)).toBeGreaterThanOrEqual(0.9);
  });

  test("is false where each start cuts a ring elsewhere, though the groups agree", async () => {
    const { uniform, normal } = randomSource(1);
    const points = range(2000).map(() => {
      const [angle, radius] = [2 * Math.PI * uniform(), 1 + 0.01 * normal()];
      return [radius * Math.cos(angle), radius * Math.sin(angle)];
    });
    const { diagnostics } = await ms.fitDpTgmm(plane, points, { seed: 1 });
    expect(diagnostics).toMatchObject({ converged: false, groupAgreement: 1 });
  });

  test("is claimed for the earthquakes only by fits that agree", async () => {
    const points = earthquakeDirections();
    const settings = range(6).map((seed) => ({ seed, initialClusters: seed % 2 ? 4 : undefined }));
    const models = await inTurn(settings, (options) => ms.fitDpTgmm(globe, points, options));
    const counts = models.map(({ components }) => components.length);
    const claimed = counts.filter((_, index) => models[index].diagnostics.converged);
    expect(Math.max(...claimed, 0) - Math.min(...claimed, 1000), counts.join()).toBeLessThanOrEqual(
      5,
    );
  });
});
