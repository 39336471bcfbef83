import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { diffusionTensors, readCsv } from "../../scripts/lib/datasets.mjs";
import { halfEllipse } from "../../synthetic/shapes.js";
import { tumblingBody } from "../../synthetic/trends.js";
import {
  average,
  expectClose,
  expectFailure,
  randomSource,
  range,
  sum,
  testWithData,
} from "../support/helpers.js";
import { examples, frames, pointsAround } from "../support/manifolds.js";

const line = ms.euclidean(1);
const compass = ms.circle({ period: 360 });
const column = (values) => values.map((value) => [value]);
const errorOf = (manifold, found, truth) =>
  Math.sqrt(average(found.map((point, row) => manifold.distance(point, truth[row]) ** 2)));

describe.each(Object.entries({ ...examples, ...frames }))("on %s", (_, [manifold, center]) => {
  const x = range(300).map((row) => row / 299);
  const along = (curve) => x.map((t) => range(manifold.dim).map((axis) => curve(t, axis)));

  test("it gives a geodesic back exactly, up to the ends", async () => {
    const y = pointsAround(
      manifold,
      center,
      along((t, axis) => (0.2 * t) / (1 + axis)),
    );
    const model = await ms.fitSmoother(manifold, x, y, { bandwidth: 0.1 });
    expect(errorOf(manifold, model.predict(x), y)).toBeLessThan(1e-6);
  });

  test("it removes most of the noise from a wave", async () => {
    const { normal } = randomSource(1);
    const wave = (t, axis) => 0.1 * Math.sin(7 * t + axis);
    const truth = pointsAround(manifold, center, along(wave));
    const y = pointsAround(
      manifold,
      center,
      along((t, axis) => wave(t, axis) + 0.03 * normal()),
    );
    const model = await ms.fitSmoother(manifold, x, y);
    expect(model).toMatchObject({ warnings: [], diagnostics: { converged: true } });
    expect(errorOf(manifold, model.predict(x), truth)).toBeLessThan(
      errorOf(manifold, y, truth) / 3,
    );
  });
});

test("on a line it is the weighted least-squares line of the textbooks", async () => {
  const { normal } = randomSource(2);
  const x = range(40);
  const y = x.map(() => normal());
  const bandwidth = 3;
  const byFormula = (place) => {
    const weights = x.map((t) => Math.max(0, 1 - ((t - place) / (3 * bandwidth)) ** 2) ** 3);
    const moment = (power, values = x.map(() => 1)) =>
      sum(x.map((t, row) => weights[row] * (t - place) ** power * values[row]));
    return (
      (moment(2) * moment(0, y) - moment(1) * moment(1, y)) /
      (moment(2) * moment(0) - moment(1) ** 2)
    );
  };
  const places = [0, 0.4, 17.3, 39];
  const model = await ms.fitSmoother(line, x, column(y), { bandwidth });
  expectClose(model.predict(places), places.map(byFormula), 1e-9);
  expect(model.bandwidth).toBe(bandwidth);
});

test.each(range(5))("it leaves under a third of the noise on tumbling body %i", async (seed) => {
  const { manifold, times, readings, errorOf } = tumblingBody({ count: 1500, seed });
  const eitherSign = readings.map((pose, row) => pose.map((entry) => (row % 3 ? entry : -entry)));
  const model = await ms.fitSmoother(manifold, times, eitherSign);
  expect(errorOf(model.predict(times))).toBeLessThan(errorOf(readings) / 3);
  expectClose(Math.sqrt(model.heldOutMse) / errorOf(readings), 1, 0.06);
});

test("an hour wraps round, as does a bearing that passes north", async () => {
  const { normal, uniform } = randomSource(3);
  const truth = (hour) => 350 + 60 * Math.sin((Math.PI * hour) / 12);
  // No row lies within an hour of midnight.
  const hours = range(500).map(() => 1 + 22 * uniform());
  const winds = hours.map((hour) => (truth(hour) + 10 * normal() + 360) % 360);
  const model = await ms.fitSmoother(compass, hours, winds, { period: 24 });
  expect(errorOf(compass, model.predict(range(24)), range(24).map(truth))).toBeLessThan(3);
  expectClose(model.predict([-1, 24, 49]), model.predict([23, 0, 1]), 1e-9);
});

test("each covariate gets its own bandwidth, in its own unit", async () => {
  const { normal, uniform } = randomSource(4);
  const unitless = range(600).map(() => [uniform(), uniform(), uniform()]);
  const truth = unitless.map(([s, t]) => [Math.sin(12 * s) + t]);
  const y = truth.map(([value]) => [value + 0.2 * normal()]);
  const x = unitless.map(([s, t, u]) => [1.7e9 + 1e5 * s, 1e-6 * t, u]);
  const [plain, model] = [
    await ms.fitSmoother(line, unitless, y),
    await ms.fitSmoother(line, x, y),
  ];
  expect(errorOf(line, model.predict(x), truth)).toBeLessThan(0.1);
  expect(plain.bandwidth[0]).toBeLessThan(Math.min(...plain.bandwidth.slice(1)) / 4);
  expectClose(model.predict(x), plain.predict(unitless), 1e-6);
});

test("rows that are listed twice do not make it interpolate", async () => {
  const { normal } = randomSource(5);
  const [x, y] = [range(200), range(200).map((row) => [Math.sin(row / 30) + 0.3 * normal()])];
  const twice = await ms.fitSmoother(line, [...x, ...x], [...y, ...y]);
  expectClose(twice.predict(x), (await ms.fitSmoother(line, x, y)).predict(x), 0.05);
});

test("with many rows at each of a few levels, it gives their means", async () => {
  const { normal } = randomSource(6);
  const levels = [0, 3, -1, 4, 0];
  const x = range(2000).map((row) => row % 5);
  const model = await ms.fitSmoother(line, x, column(x.map((at) => levels[at] + 0.2 * normal())));
  expectClose(model.predict(range(5)), levels, 0.04);
});

test("between levels that are far apart, it does not overshoot", async () => {
  const { normal } = randomSource(8);
  const doses = range(120).map((row) => 10 ** ((row % 6) - 2));
  const response = (dose) => dose / (1 + dose);
  const model = await ms.fitSmoother(
    line,
    doses,
    column(doses.map((dose) => response(dose) + 0.05 * normal())),
  );
  expectClose(model.predict([30, 150, 300]), [30, 150, 300].map(response), 0.07);
});

test("far beyond the data it stays near the responses", async () => {
  const model = await ms.fitSmoother(line, range(50), column(range(50)));
  for (const [value] of model.predict([-1e90, -1e3, 1e3, 1e90]))
    expect(Math.abs(value - 24.5)).toBeLessThan(100);
});

test("predicted shapes are turned alike, however the specimens lay", async () => {
  const [shapes, center] = examples.shapes;
  const { uniform } = randomSource(7);
  const y = pointsAround(
    shapes,
    center,
    range(60).map((row) => [row / 300, 0, 0, 0, 0, 0]),
  );
  const turned = y.map((shape) => {
    const [cosine, sine] = [Math.cos, Math.sin].map(
      (
        (angle) => (wave) =>
          wave(angle)
      )(7 * uniform()),
    );
    return shape.map(([a, b]) => [cosine * a - sine * b, sine * a + cosine * b]);
  });
  const [first, last] = (await ms.fitSmoother(shapes, range(60), turned)).predict([0, 59]);
  expectClose(first, last, 0.2);
});

test("under a learned metric it follows the arc", async () => {
  const metric = ms.learnedMetric(halfEllipse(300, 1).points, { sigma: 0.15 });
  const arc = (t) => [Math.cos(t), 0.6 * Math.sin(t)];
  const x = range(20).map((row) => (Math.PI * row) / 19);
  const model = await ms.fitSmoother(metric, x, x.map(arc), { bandwidth: 0.15 });
  expectClose(model.predict([0.5, 1.5, 2.5]), [0.5, 1.5, 2.5].map(arc), 0.08);
});

test("it names a fill value among the responses", async () => {
  const y = range(100).map((row) => [row === 40 ? -999 : Math.sin(row / 9)]);
  expect((await ms.fitSmoother(line, range(100), y)).notes).toMatchObject([{ rows: [40] }]);
});

test.each([
  [[1, 2], 3, {}, "invalid-input", /x has 2 rows, but y has 3/],
  [[1], 1, {}, "invalid-input", /at least 2 rows/],
  [[range(4), range(4)], 2, {}, "invalid-input", /1 to 3 covariates, but x has 4/],
  [[1, 2], 2, { bandwidth: [1, 2] }, "invalid-option", /bandwidth has 2 values, but x has 1/],
  [[1, 2], 2, { bandwidth: 0 }, "invalid-option", /bandwidth/],
  [[1, 2], 2, { period: -24 }, "invalid-option", /period/],
])("it names what is wrong, case %#", (x, rows, options, code, message) =>
  expectFailure(() => ms.fitSmoother(line, x, column(range(rows)), options), code, message),
);

testWithData("it predicts held-out voxels of a real slice with an R² of 0.9", async () => {
  const all = [
    readCsv("dti/nottingham_slice.csv").numbers("i", "j"),
    diffusionTensors("nottingham_slice"),
  ];
  const part = (isHeld) => all.map((rows) => rows.filter((_, row) => (row % 7 === 3) === isHeld));
  const model = await ms.fitSmoother(ms.spd(3), ...part(false));
  expect(model.r2(...part(true))).toBeGreaterThan(0.9);
});

test.each([100, 1000, 1e5, 1e8])("it follows short recordings that start %i apart", async (gap) => {
  for (const recordings of [2, 5]) {
    const { normal, uniform } = randomSource(recordings);
    const times = range(1000).map(() => 10 * uniform());
    const x = times.map((time, row) => time + gap * (row % recordings));
    const truth = column(times.map(Math.sin));
    const y = truth.map(([value]) => [value + 0.2 * normal()]);
    const smoother = await ms.fitSmoother(line, x, y);
    expect(errorOf(line, smoother.predict(x), truth)).toBeLessThan(0.2 / 2.5);
  }
});
