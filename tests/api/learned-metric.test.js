import { adjustedRandIndex, fitKMeans, frechetMean, learnedMetric, pga } from "manifold-stats";
import { expect, test } from "vitest";
import { shapes2d } from "../../scripts/lib/datasets.mjs";
import { halfEllipse, moons } from "../../synthetic/shapes.js";
import {
  expectClose,
  expectFailure,
  range,
  scaled,
  sum,
  testWithData,
} from "../support/helpers.js";

const settings = { sigma: 0.15, rho: 0.01 };
const { points, labels } = moons(300, 1);
const metric = learnedMetric(points, settings);

/** Eq. 7, summed plainly. */
function tensorOf(data, { sigma, rho }, [x, y]) {
  let [across, up] = [rho, rho];
  for (const [a, b] of data) {
    const weight = Math.exp(-((a - x) ** 2 + (b - y) ** 2) / (2 * sigma ** 2));
    [across, up] = [across + weight * (a - x) ** 2, up + weight * (b - y) ** 2];
  }
  return [1 / across, 1 / up];
}

/** Hamilton's equations by small Runge-Kutta steps, with no formula for the acceleration. */
function integrate(start, velocity) {
  const tensor = (at) => tensorOf(points, settings, at);
  const rate = ([x, y, p, q]) => {
    const energy = (at) => sum(tensor(at).map((weight, d) => [p, q][d] ** 2 / weight / 2));
    const [a, b] = tensor([x, y]);
    return [
      p / a,
      q / b,
      (energy([x - 1e-6, y]) - energy([x + 1e-6, y])) / 2e-6,
      (energy([x, y - 1e-6]) - energy([x, y + 1e-6])) / 2e-6,
    ];
  };
  let state = [...start, ...tensor(start).map((weight, d) => weight * velocity[d])];
  for (const _ of range(400)) {
    const slopes = [];
    for (const offset of [0, 0.5, 0.5, 1])
      slopes.push(
        rate(state.map((value, i) => value + (offset / 400) * (slopes.at(-1)?.[i] ?? 0))),
      );
    state = state.map(
      (value, i) =>
        value + (slopes[0][i] + 2 * slopes[1][i] + 2 * slopes[2][i] + slopes[3][i]) / 2400,
    );
  }
  return state.slice(0, 2);
}

test("the tensor is Eq. 7, to the stated error, and exactly on request", () => {
  const exact = learnedMetric(points, { ...settings, exact: true });
  for (const place of [
    [0, 1],
    [0.5, 0.2],
    [1, -0.9],
    [40, 7],
  ]) {
    const expected = tensorOf(points, settings, place);
    expectClose(
      exact.tensor(place).map((value, d) => value / expected[d]),
      [1, 1],
      1e-10,
    );
    expectClose(
      metric.tensor(place).map((value, d) => value / expected[d]),
      [1, 1],
      0.005,
    );
    expectClose(exact.logVolumeElement([place]), [Math.log(expected[0] * expected[1]) / 2], 1e-10);
  }
  expect(metric.approximationError()).toBeLessThan(0.005);
  expect(exact.approximationError()).toBeLessThan(1e-14);
});

test("exp agrees with a fine direct integration to 1e-3 of the data's extent", () => {
  for (const row of range(12)) {
    const [start, velocity] = [points[25 * row], [Math.cos(row), Math.sin(row)]];
    expectClose(metric.exp(start, velocity), integrate(start, velocity), 3e-3);
  }
});

test("exp undoes log, and the curve has the distance as its length", () => {
  const misses = range(40).map((i) => {
    const [from, to] = [points[7 * i], points[(37 * i + 11) % 300]];
    const curve = metric.curve(from, to, { count: 400 });
    const steps = curve.slice(1).map((end, j) => {
      const step = end.map((value, d) => value - curve[j][d]);
      return Math.sqrt(
        metric.inner(
          end.map((value, d) => value - step[d] / 2),
          step,
          step,
        ),
      );
    });
    expectClose(
      [sum(steps) / metric.distance(from, to), curve[0], curve.at(-1)],
      [1, from, to],
      0.003,
    );
    return Math.hypot(...metric.exp(from, metric.log(from, to)).map((value, d) => value - to[d]));
  });
  expect(misses.toSorted((a, b) => a - b)[35]).toBeLessThan(0.005);
});

/** Shortest paths on a lattice of step 0.025 with 48 edges at each node, by Bellman-Ford sweeps. */
function latticeDistances(data, source) {
  const [columns, rows, step] = [161, 101, 0.025];
  const place = (node) => [-1.5 + step * (node % columns), -1 + step * Math.floor(node / columns)];
  // At half steps, for Simpson's rule. The trapezoid rule would let long edges jump over ridges.
  const halfPlace = (index) => [
    -1.5 + (step / 2) * (index % (2 * columns)),
    -1 + (step / 2) * Math.floor(index / (2 * columns)),
  ];
  const tensors = range(4 * columns * rows).map((index) =>
    tensorOf(data, settings, halfPlace(index)),
  );
  const half = (node) => 2 * (node % columns) + 4 * columns * Math.floor(node / columns);
  const gcd = (a, b) => (b ? gcd(b, a % b) : Math.abs(a));
  const moves = range(81)
    .map((i) => [(i % 9) - 4, Math.floor(i / 9) - 4])
    .filter(([a, b]) => gcd(a, b) === 1);
  const distances = new Float64Array(columns * rows).fill(1 / 0);
  distances[source] = 0;
  for (const queue = new Set([source]); queue.size > 0; ) {
    const [node] = queue;
    queue.delete(node);
    for (const [a, b] of moves) {
      const [column, next] = [(node % columns) + a, node + a + b * columns];
      if (column < 0 || column >= columns || next < 0 || next >= columns * rows) continue;
      const speed = ([across, up]) => step * Math.sqrt(across * a * a + up * b * b);
      const through =
        distances[node] +
        (speed(tensors[half(node)]) +
          4 * speed(tensors[(half(node) + half(next)) / 2]) +
          speed(tensors[half(next)])) /
          6;
      if (through < distances[next]) {
        distances[next] = through;
        queue.add(next);
      }
    }
  }
  return { place, distances };
}

testWithData("on moons.csv no Log fails, and distances are symmetric and shortest", () => {
  const data = shapes2d("moons").points;
  const learned = learnedMetric(data, settings);
  const nodeOf = ([x, y]) => Math.round((x + 1.5) / 0.025) + 161 * Math.round((y + 1) / 0.025);
  for (const source of range(8).map((i) => nodeOf(data[37 * i]))) {
    const { place, distances } = latticeDistances(data, source);
    for (const target of data.map(nodeOf).filter((node) => node !== source)) {
      const there = learned.distance(place(source), place(target));
      expectClose(learned.distance(place(target), place(source)) / there, 1, 0.01);
      expect(there / distances[target]).toBeLessThan(1.01);
      expect(there / distances[target]).toBeGreaterThan(0.95);
    }
  }
});

test("far from the data the metric is flat", () => {
  expectClose(metric.distance([50, 0], [53, 4]), 50, 1e-4);
  expectClose(metric.exp([1e5, 0], [0, 1e7]), [1e5, 1e7], 1e-3);
  expectClose(metric.distance([0, 1], [1e6, 0]) / 1e7, 1, 1e-3);
  expectClose(metric.log([0, 1], [0, 1]), [0, 0], 0);
});

test("default distances do not depend on units, and standardize evens the columns", () => {
  const across = (data, options) => learnedMetric(data, options).distance(data[0], data[100]);
  for (const unit of [1e-9, 1e9])
    expectClose(across(scaled(points, unit)) / across(points), 1, 1e-3);
  const uneven = points.map(([x, y]) => [x, 500 * y]);
  expect(learnedMetric(uneven).warnings.join()).toMatch(/Column 1 .* column 0.*standardize/);
  expect(learnedMetric(uneven, { standardize: true }).warnings).toEqual([]);
  expectClose(
    across(uneven, { standardize: true }) / across(points, { standardize: true }),
    1,
    1e-3,
  );
});

test("the generic estimators follow the data", async () => {
  const arc = halfEllipse(150, 1).points;
  const manifold = learnedMetric(arc, { sigma: 0.06 });
  const mean = frechetMean(manifold, arc);
  expect(mean.converged).toBe(true);
  expect(mean.point[1]).toBeGreaterThan(0.4);
  expect(pga(manifold, arc).explainedVarianceRatio[0]).toBeGreaterThan(0.95);
  const clusters = await fitKMeans(learnedMetric(points, { sigma: 0.02 }), points, {
    k: 2,
    restarts: 3,
    seed: 1,
  });
  expect(adjustedRandIndex(labels, clusters.labels)).toBeGreaterThan(0.95);
});

test("settings out of range, and a geodesic too long to follow, are reported", async () => {
  await expectFailure(
    () => learnedMetric(points, { sigma: 0 }),
    "invalid-option",
    /sigma must be positive/,
  );
  await expectFailure(() => learnedMetric(points, { sigma: 1e-12 }), "invalid-option", /raise it/);
  const line = learnedMetric(
    range(30_000).map((i) => [i]),
    { sigma: 0.5 },
  );
  await expectFailure(() => line.exp([0.5], [1e5]), "not-converged", /steps/);
});
