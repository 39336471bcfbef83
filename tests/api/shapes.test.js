// Landmarks, and specimens or weights that would spoil a summary.
import * as ms from "manifold-stats";
import { fromEulerAngles } from "manifold-stats/io";
import { expect, test } from "vitest";
import {
  axes,
  expectClose,
  expectFailure,
  randomSource,
  range,
  rotate,
  scaled,
} from "../support/helpers.js";
import { inGroups, noteOf, shareOf } from "../support/simulation.js";

const skull = [
  [0, 0, 0],
  [100, 5, 0],
  [130, 60, 10],
  [60, 90, -20],
  [10, 70, 40],
  [50, 30, 60],
];
const mirrored = (landmarks) => landmarks.map(([x, ...others]) => [-x, ...others]);

test("a shape in space ignores position, size and rotation, but not a mirror", () => {
  const shapes = ms.spatialShapes(6);
  const turn = fromEulerAngles([40, -70, 130], "ZYX");
  const moved = skull.map((landmark) =>
    rotate(turn, scaled(landmark, 0.01)).map((entry) => entry + 5),
  );
  expect(shapes.distance(skull, moved)).toBeLessThan(1e-12);
  expect(shapes.distance(skull, mirrored(skull))).toBeGreaterThan(0.3);
  expectClose(ms.centroidSize(moved) / ms.centroidSize(skull), 0.01, 1e-14);
  expectClose(
    ms.centroidSize([
      [0, 0],
      [2, 0],
      [2, 2],
      [0, 2],
    ]),
    Math.sqrt(8),
    1e-14,
  );
});

test("flat shapes are as far apart in space as in the plane", () => {
  const first = skull.map(([x, y]) => [x, y]);
  const second = first.map(([x, y], at) => [x + 3 * at * at, y - 7 * at]);
  const lifted = [first, second].map((shape) => shape.map((landmark) => [...landmark, 0]));
  expectClose(
    ms.spatialShapes(6).distance(...lifted),
    ms.planarShapes(6).distance(first, second),
    1e-12,
  );
});

test("landmarks on one line are refused by their row", async () => {
  const rod = range(6).map((at) => [at, 2 * at, -at]);
  await expectFailure(
    () => ms.frechetMean(ms.spatialShapes(6), [skull, rod]),
    "off-manifold",
    /^row 1: .*one line/,
  );
});

test("shapes in space have no Gaussian, and the error names what to fit", async () => {
  const make = () => ms.gaussian(ms.spatialShapes(6), { mean: skull, sigma: 0.1 });
  await expectFailure(make, "invalid-input", /scores of pga/);
});

test.each([
  [2, ms.planarShapes(6)],
  [3, ms.spatialShapes(6)],
])("a mirrored specimen or a coded landmark is named in %i dimensions", async (size, shapes) => {
  const random = randomSource(1);
  const draw = () =>
    range(40).map(() =>
      skull.map((landmark) => landmark.slice(0, size).map((entry) => entry + 2 * random.normal())),
    );
  for (const spoil of [mirrored, (specimen) => specimen.with(3, Array(size).fill(-1))]) {
    const specimens = draw().map((specimen, row) => (row === 17 ? spoil(specimen) : specimen));
    const results = [
      ms.pga(shapes, specimens),
      ms.frechetMean(shapes, specimens),
      await ms.meanConfidence(shapes, specimens),
      await ms.compareMeans(shapes, specimens, inGroups(20, 20), { permutations: 9 }),
    ];
    for (const result of results) expect(noteOf(result, "outliers").rows).toEqual([17]);
  }
  expect(await shareOf(300, () => ms.pga(shapes, draw()).notes.length > 0)).toBe(0);
});

test("a zero tensor of weight 0 is ignored", async () => {
  const tensors = range(12).map((row) => [
    [1 + row, Math.sin(row) / 2],
    [Math.sin(row) / 2, 1 + (row % 3)],
  ]);
  const padded = [scaled(axes(2, 2), 0), ...tensors];
  const weights = [0, ...tensors.map(() => 1)];
  const space = ms.spd(2);
  expectClose(
    ms.frechetMean(space, padded, { weights }).point,
    ms.frechetMean(space, tensors).point,
    1e-8,
  );
  expectClose(
    ms.frechetMedian(space, padded, { weights }).point,
    ms.frechetMedian(space, tensors).point,
    1e-6,
  );
  expectClose(
    (await ms.meanConfidence(space, padded, { weights })).semiAxes,
    (await ms.meanConfidence(space, tensors)).semiAxes,
    1e-8,
  );
  await expectFailure(
    () => ms.frechetMean(space, padded, { weights: weights.with(0, 1) }),
    "off-manifold",
    /^row 0/,
  );
});
