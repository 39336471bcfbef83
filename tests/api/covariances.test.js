import * as ms from "manifold-stats";
import { expect, test } from "vitest";
import peers from "../fixtures/peer-values.json";
import {
  average,
  axes,
  expectClose,
  expectFailure,
  randomSource,
  range,
  scaled,
} from "../support/helpers.js";

test("sample covariances are NumPy's, and with shrinkage scikit-learn's at any scale", () => {
  for (const { rows, plain, shrunk } of peers.covariance) {
    expectClose(ms.sampleCovariance(rows), plain, 1e-12);
    for (const unit of [1, 1e-13]) {
      const found = ms.sampleCovariance(scaled(rows, unit), { shrinkage: "auto" });
      expectClose(scaled(found, unit ** -2), shrunk, 1e-11);
    }
  }
});

test.each([3, 4, 8, 22, 50])(
  "copies of a covariance of %i channels in two units have no log-Euclidean spread",
  (size) => {
    const space = ms.spd(size, { metric: "log-euclidean" });
    for (const ratio of [3, 10, 20, 25, 28, 31, 60, 100, 200, 220, 300, 1000]) {
      const unit = (channel) => (channel % 2 ? ratio : 1);
      const covariance = (correlation) =>
        range(size).map((i) =>
          range(size).map((j) => correlation ** Math.abs(i - j) * (unit(i) * unit(j))),
        );
      const copies = Array(6).fill(covariance(0.2));
      expect(ms.frechetMean(space, copies)).toMatchObject({ converged: true, iterations: 0 });
      expect(ms.pga(space, copies, { components: 1 }).explainedVarianceRatio).toEqual([0]);
      const near = ms.frechetMean(space, [0.1, 0.15, 0.2, 0.25].map(covariance));
      expect(near).toMatchObject({ converged: true, iterations: 1 });
    }
  },
);

test.each([4, 8, 22])(
  "every average-referenced float32 covariance of %i channels is refused, and the advice works",
  async (channels) => {
    const random = randomSource(channels);
    const referenced = (row) => row.map((value) => value - average(row));
    const trials = range(20).map(() => {
      const samples = range(200).map(() => referenced(random.normals(channels)));
      return ms.sampleCovariance(samples).map((row) => row.map(Math.fround));
    });
    const space = ms.spd(channels);
    for (const trial of trials)
      await expectFailure(() => ms.frechetMean(space, [trial]), "off-manifold", /shrinkCovariance/);
    const shrunk = trials.map((trial) => ms.shrinkCovariance(trial, 0.01));
    expect(ms.frechetMean(space, shrunk).converged).toBe(true);
  },
);

test("project moves a slightly indefinite tensor to a near positive-definite one", () => {
  const tensor = [
    [1e-3, 0, 0],
    [0, 5e-4, 0],
    [0, 0, -1e-6],
  ];
  const { point } = ms.frechetMean(ms.spd(3), [tensor], { project: true });
  expect(point[2][2]).toBeGreaterThan(0);
  expectClose(point, tensor, 1e-5);
});

test("the advice for a zero tensor is to leave it out, since nothing mends it", async () => {
  const tensors = [axes(3, 3), scaled(axes(3, 3), 0)];
  for (const project of [false, true])
    await expectFailure(
      () => ms.frechetMean(ms.spd(3), tensors, { project }),
      "off-manifold",
      /^(?!.*(shrink|project)).*leave/i,
    );
});

test("the advice for a frame passed to distance is a call that works", async () => {
  const [space, frame] = [ms.stiefel(3, 2), scaled(axes(3, 2), 1.2)];
  await expectFailure(
    () => space.distance(frame, axes(3, 2)),
    "off-manifold",
    /^(?!.*project: true).*the manifold's project/,
  );
  expectClose(space.distance(space.project(frame), axes(3, 2)), 0, 1e-9);
});

test("covariances of 306 channels are accepted", () => {
  const { point } = ms.frechetMean(ms.spd(306), [axes(306, 306), scaled(axes(306, 306), 4)]);
  expectClose(point, scaled(axes(306, 306), 2), 1e-9);
});
