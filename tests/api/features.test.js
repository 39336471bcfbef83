import { fitNmf, pca, spectrogram } from "manifold-stats";
import { expect, test } from "vitest";
import {
  dot,
  expectClose,
  expectFailure,
  randomRotation,
  randomSource,
  range,
  scaled,
  sum,
} from "../support/helpers.js";

test.each([64, 100, 37])(
  "the spectrogram with windows of %i is the plain Fourier sum",
  (length) => {
    const signal = randomSource(1).normals(300);
    const hop = Math.round(length / 2);
    const magnitude = (start, bin) => {
      const part = (wave) =>
        sum(
          range(length).map(
            (i) =>
              signal[start + i] *
              Math.sin((Math.PI * i) / length) ** 2 *
              wave((2 * Math.PI * bin * i) / length),
          ),
        );
      return Math.hypot(part(Math.cos), part(Math.sin));
    };
    const expected = range(Math.floor((300 - length) / hop) + 1).map((row) =>
      range(Math.floor(length / 2) + 1).map((bin) => magnitude(row * hop, bin)),
    );
    expectClose(spectrogram(signal, { windowLength: length, log: false }), expected, 1e-11);
    expectClose(
      spectrogram(signal, { windowLength: length }),
      expected.map((row) => row.map(Math.log1p)),
      1e-11,
    );
  },
);

test.each([6, 40])("PCA in %i dimensions finds planted axes, and rebuilds the points", (dim) => {
  const [first, second] = randomRotation(dim, 1);
  const scores = range(12).map((i) => [
    3 * Math.cos((i * Math.PI) / 6),
    Math.sin((i * Math.PI) / 6),
  ]);
  const points = scores.map(([a, b]) => first.map((value, d) => 7 + a * value + b * second[d]));
  const found = pca(points, { components: 3 });
  expectClose(
    [found.variances, found.explainedVarianceRatio],
    [
      [54 / 11, 6 / 11, 0],
      [0.9, 0.1, 0],
    ],
    1e-12,
  );
  expectClose(
    [Math.abs(dot(found.directions[0], first)), Math.abs(dot(found.directions[1], second))],
    [1, 1],
    1e-12,
  );
  expectClose(
    found.directions.map((direction) => dot(direction, found.directions[2])),
    [0, 0, 1],
    1e-12,
  );
  expectClose(found.reconstruct(found.transform(points)), points, 1e-12);
});

test("NMF recovers separable factors, in any units", async () => {
  const random = randomSource(1);
  const factors = range(3).map((i) =>
    range(12).map((j) => (j % 4 === i || j % 4 === 3 ? 0.2 + random.uniform() : 0)),
  );
  const mix = (row) => range(3).map((i) => (row % 5 === i ? 0 : random.uniform()));
  const rows = range(200)
    .map(mix)
    .map((amounts) =>
      range(12).map((j) =>
        dot(
          amounts,
          factors.map((factor) => factor[j]),
        ),
      ),
    );
  for (const unit of [1, 1e-8]) {
    const model = await fitNmf(scaled(rows, unit), { components: 3, seed: 1 });
    expect(model.relativeError).toBeLessThan(1e-3);
    for (const factor of factors) {
      expect(
        Math.max(...model.factors.map((found) => dot(found, factor))) / Math.hypot(...factor),
      ).toBeGreaterThan(0.999);
    }
    expectClose(model.transform(scaled(rows, unit)), model.coefficients, 0.01 * unit);
  }
});

test("bad input to the features is named", async () => {
  await expectFailure(
    () =>
      fitNmf(
        [
          [1, 2],
          [3, -4],
        ],
        { components: 1 },
      ),
    "invalid-input",
    /row 1, column 1 is negative/,
  );
  await expectFailure(
    () => spectrogram([1, 2, 3]),
    "invalid-input",
    /3 samples, fewer than one window/,
  );
  await expectFailure(
    () =>
      pca(
        [
          [1, 2],
          [3, 4],
        ],
        { components: 3 },
      ),
    "invalid-option",
    /between 1 and 2/,
  );
});
