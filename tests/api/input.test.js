import {
  euclidean,
  fitDpTgmm,
  fitKMeans,
  frechetMean,
  sphere,
  tangentMixture,
} from "manifold-stats";
import { expect, test } from "vitest";
import { expectClose, expectFailure } from "../support/helpers.js";

const plane = euclidean(2);
const points = [
  [0, 1],
  [2, 3],
  [4, 8],
];

const badPoints = [
  [
    "NaN",
    [
      [0, 1],
      [2, Number.NaN],
    ],
    /row 1, column 1 is NaN/,
  ],
  [
    "infinity in a flat array",
    { data: Float32Array.of(0, 1, 1 / 0, 3), shape: [2, 2] },
    /row 1: column 0 is inf/,
  ],
  ["text", [[0, "1"]], /row 0, column 1 is "1"/],
  ["a ragged row", [[0, 1], [2, 3], [4]], /row 2 has 1 entries; expected 2/],
  ["a missing row", [[0, 1], null], /row 1 is null/],
  ["no rows", [], /points is empty/],
  ["no array", undefined, /points is undefined/],
  ["a shape that does not fit the data", { data: new Float64Array(5), shape: [2, 2] }, /5 numbers/],
  [
    "a shape that does not fit the manifold",
    { data: new Float64Array(6), shape: [2, 3] },
    /expected \[count,2\]/,
  ],
  ["a number whose square overflows", [[1e200, 0]], /row 0: column 0 is 1e200/],
];

test.each(badPoints)("%s is refused, with its place", async (_, bad, message) => {
  const mixture = tangentMixture(plane, [{ mean: [0, 0], covariance: 1 }]);
  await expectFailure(() => frechetMean(plane, bad), "invalid-input", message);
  await expectFailure(() => fitDpTgmm(plane, bad), "invalid-input", message);
  await expectFailure(() => fitKMeans(plane, bad, { k: 1 }), "invalid-input", message);
  await expectFailure(() => mixture.logDensity(bad), "invalid-input", message);
});

test.each([
  [{ sweep: 10 }, /options.sweep is unknown.*sweeps/],
  [{ prior: { spred: 1 } }, /options.prior.spred is unknown.*spread/],
  [{ sweeps: 2.5 }, /options.sweeps is 2.5; expected a whole number/],
  [{ sweeps: 0 }, /sweeps must be at least 1/],
  [{ sweeps: 10, burnIn: 10 }, /burnIn must be below sweeps/],
  [{ alpha: -1 }, /alpha must be/],
  [{ alpha: Number.NaN }, /options.alpha is NaN/],
  [{ seed: -1 }, /options.seed is -1/],
  [{ initialization: "best" }, /expected "k-means" or "random"/],
  [{ prior: { strength: 1 } }, /prior.strength must be between 2/],
  [{ signal: {} }, /expected an AbortSignal/],
  [5, /options is 5; expected an object/],
])("the options %j are refused by name", (options, message) =>
  expectFailure(() => fitDpTgmm(plane, points, options), "invalid-option", message),
);

test("other mistakes are named too", async () => {
  await expectFailure(() => fitKMeans(plane, points), "invalid-option", /options.k is required/);
  await expectFailure(() => frechetMean(points, plane), "invalid-input", /such as sphere\(2\)/);
  await expectFailure(
    () => frechetMean(plane, points, { weights: [1, 2] }),
    "invalid-option",
    /2 entries; expected 3/,
  );
  await expectFailure(
    () => frechetMean(plane, points, { weights: [1, -2, 1] }),
    "invalid-option",
    /weights\[1\]/,
  );
  await expectFailure(() => sphere(0), "invalid-option", /at least 1/);
  await expectFailure(
    () => fitDpTgmm(plane, points, { sweeps: 2 ** 32 + 5 }),
    "too-large",
    /sweeps/,
  );
  const singular = [
    {
      mean: [0, 0],
      covariance: [
        [1, 1],
        [1, 1],
      ],
    },
  ];
  await expectFailure(
    () => tangentMixture(plane, singular),
    "invalid-input",
    /component 0.*positive definite/,
  );
});

test("every form of points gives the same answer, and none is modified", () => {
  const forms = [
    Object.freeze(points.map((point) => Object.freeze([...point]))),
    points.map((point) => Int16Array.from(point)),
    { data: Float32Array.from(points.flat()), shape: [3, 2] },
  ];
  for (const form of forms)
    expectClose(frechetMean(plane, form, { tolerance: undefined }).point, [2, 4], 1e-15);
  const data = Float64Array.of(3, 4, 0);
  frechetMean(sphere(2), { data, shape: [1, 3] }, { project: true });
  expect([...data]).toEqual([3, 4, 0]);
});
