// Data on which an estimator can go quietly wrong. It must be right, or say that it may not be.
import * as ms from "manifold-stats";
import { readTable, toNumbers } from "manifold-stats/io";
import { expect, test } from "vitest";
import { axes, expectFailure, randomSource, range } from "../support/helpers.js";

const plane = ms.euclidean(2);
const seeds = [1, 2, 3, 4, 5];

function blob(count, seed) {
  const { normal } = randomSource(seed);
  return range(count).map(() => [normal(), normal()]);
}

const twoBands = (unit) => blob(200, 1).map(([a, b], i) => [unit * a, b + 10 * (i % 2)]);
const rounded = blob(300, 1).map(([a, b]) => [Math.round(a), b]);
const notes = async (fit) => (await fit).warnings.join("\n");

test.each([1e-6, 1, 1e6])(
  "fitGmm finds two bands when one column is scaled by %f",
  async (unit) => {
    const { labels, warnings } = await ms.fitGmm(twoBands(unit), { k: 2, seed: 1 });
    const truth = range(200).map((i) => i % 2);
    expect([ms.adjustedRandIndex(truth, labels), warnings]).toEqual([1, []]);
  },
);

test("fitGmm warns of a component that has collapsed", async () => {
  expect(await notes(ms.fitGmm(rounded, { k: 6, seed: 1 }))).toMatch("misleads AIC and BIC");
  expect(await notes(ms.fitGmm(blob(30, 1), { k: 15, seed: 1 }))).toMatch("misleads AIC and BIC");
  expect(await notes(ms.fitGmm(rounded, { k: 1, seed: 1 }))).toBe("");
});

test.each(seeds)("a firm prior keeps rounded values and small sample %i whole", async (seed) => {
  const options = { prior: { spread: 1, strength: 100 }, alpha: 0.1, seed };
  for (const points of [rounded, blob(20, seed)])
    expect((await ms.fitDpTgmm(plane, points, options)).components).toHaveLength(1);
});

test.each(seeds)("fitDpTgmm splits small sample %i only with a warning", async (seed) => {
  const { components, diagnostics } = await ms.fitDpTgmm(plane, blob(20, seed), { seed });
  expect(!diagnostics.converged || components.length === 1).toBe(true);
  expect(await notes(ms.fitDpTgmm(plane, twoBands(1), { seed }))).toBe("");
});

test("fitMglm warns of slopes that the covariates do not determine", async () => {
  const y = blob(20, 1);
  const fit = (row) => notes(ms.fitMglm(plane, range(20).map(row), y));
  expect(await fit((i) => [i, 2 * i + 1])).toMatch("not unique");
  expect(await fit((i) => [i, 3])).toMatch("not unique");
  expect(await fit((i) => [i, i * i])).toBe("");
});

test("fitMglm gives the remedy that suits how it stopped", async () => {
  const years = range(40).map((i) => 1980 + i);
  const tensors = blob(40, 1).map(([a, b], i) => [
    [Math.exp(0.05 * i + 0.1 * a), 0.3 + 0.1 * b],
    [0.3 + 0.1 * b, 1],
  ]);
  const fit = (options) => notes(ms.fitMglm(ms.spd(2), years, tensors, options));
  expect(await fit({ maxIterations: 1, tolerance: 0 })).toMatch("Raise maxIterations");
  expect(await fit({ center: false })).toMatch("Center the covariates");
});

test("pga explains nothing of points that are all the same", () => {
  const same = range(20).map(() => [0.36, 0.48, 0.8]);
  expect(ms.pga(ms.sphere(2), same).explainedVarianceRatio).toEqual([0, 0]);
});

test.each([ms.frechetMean, ms.frechetMedian, ms.pga, ms.fitGaussian].map((one) => [one.name, one]))(
  "%s names a reflection among rotations",
  (_, estimate) => {
    const identity = axes(3, 3);
    const frames = [identity, identity, identity, identity.toReversed()];
    return expectFailure(() => estimate(ms.stiefel(3, 3), frames), "cut-locus", /rows 0 and 3/);
  },
);

test("an extra or a missing manifold is named", async () => {
  const points = blob(9, 1);
  await expectFailure(() => ms.fitGmm(plane, points, { k: 2 }), "invalid-input", /takes none/);
  await expectFailure(() => ms.fitKMeans(points, { k: 2 }), "invalid-input", /expected a manifold/);
});

test("toNumbers picks columns by name, and names a cell that holds no number", async () => {
  const table = readTable("name,a,b\nfirst,1,2\nsecond,3,\n");
  expect(toNumbers(table, ["a"])).toEqual([[1], [3]]);
  await expectFailure(() => toNumbers(table, ["b", "a"]), "invalid-input", /row 1, column "b"/);
  await expectFailure(() => toNumbers(table), "invalid-input", /row 0, column "name"/);
  await expectFailure(() => toNumbers(table, ["c"]), "invalid-input", /no column "c"/);
});
