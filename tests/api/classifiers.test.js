import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import {
  average,
  dot,
  expectClose,
  expectFailure,
  randomSource,
  range,
  scaled,
  sum,
} from "../support/helpers.js";
import { examples, pointsAround } from "../support/manifolds.js";
import { codesOf, inGroups } from "../support/simulation.js";

const methods = ["tangent-logistic", "nearest-mean"];
const space = ms.euclidean(10);
const accuracyOf = (model, points, labels) =>
  average(model.predict(points).map((guess, row) => guess === labels[row]));
const shifted = (random, labels, gap) =>
  labels.map((label) => random.normals(10).map((z, axis) => z + (axis ? 0 : gap * label)));

describe.each(methods)("%s", (method) => {
  /** The means, over many fits to 270 and 30 rows, of the accuracy and of the rare class's probability. */
  async function onImbalanced(priors, testLabels) {
    const random = randomSource(1);
    const outcomes = [];
    for (const _ of range(30)) {
      const model = await ms.fitClassifier(
        space,
        shifted(random, inGroups(270, 30), 1.3),
        inGroups(270, 30),
        { method, priors },
      );
      const fresh = shifted(random, testLabels, 1.3);
      outcomes.push([
        accuracyOf(model, fresh, testLabels),
        average(model.probabilities(fresh).map(([, rare]) => rare)),
      ]);
    }
    return [0, 1].map((at) => average(outcomes.map((outcome) => outcome[at])));
  }

  test("weighs classes the same, and has probabilities for that", async () => {
    // No classifier can pass Φ(0.65) = 0.742.
    expectClose(await onImbalanced(undefined, inGroups(500, 500)), [0.72, 0.5], 0.03);
  });

  test("follows the observed shares on request", async () => {
    expectClose(await onImbalanced("observed", inGroups(900, 100)), [0.9, 0.1], 0.015);
  });

  test("is unsure of noise", async () => {
    const random = randomSource(2);
    const noise = () => range(60).map(() => random.normals(40));
    const confidences = [];
    for (const _ of range(30)) {
      const model = await ms.fitClassifier(ms.euclidean(40), noise(), inGroups(30, 30), { method });
      confidences.push(average(model.probabilities(noise()).map((row) => Math.max(...row))));
    }
    expect(average(confidences)).toBeLessThan(0.56);
  });

  test("is right as often as it says", async () => {
    const random = randomSource(3);
    const gaps = [];
    for (const _ of range(30)) {
      const model = await ms.fitClassifier(
        space,
        shifted(random, inGroups(25, 25, 25), 2),
        inGroups(25, 25, 25),
        { method },
      );
      const labels = inGroups(200, 200, 200);
      const fresh = shifted(random, labels, 2);
      gaps.push(
        average(model.probabilities(fresh).map((row) => Math.max(...row))) -
          accuracyOf(model, fresh, labels),
      );
    }
    expectClose(average(gaps), 0, 0.04);
  });

  test("tells night from day", async () => {
    const random = randomSource(4);
    const hours = () => range(600).map(() => 24 * random.uniform());
    const isNight = (hour) => hour >= 22 || hour < 6;
    const [seen, fresh] = [hours(), hours()];
    const model = await ms.fitClassifier(ms.circle({ period: 24 }), seen, seen.map(isNight), {
      method,
    });
    // The nearest mean must part the day into halves.
    expect(accuracyOf(model, fresh, fresh.map(isNight))).toBeGreaterThan(
      method === "nearest-mean" ? 0.8 : 0.97,
    );
  });

  test("gives the same probabilities for poses in metres and in millimetres", async () => {
    const [poses, origin] = examples.pose;
    const random = randomSource(5);
    const labels = inGroups(20, 20);
    const points = pointsAround(
      poses,
      origin,
      labels.map((label) =>
        random.normals(6).map((z, axis) => 0.1 * z + (axis === 4 ? 0.2 * label : 0)),
      ),
    );
    const inUnit = async (factor) => {
      const moved = points.map(([place, turn]) => [scaled(place, factor), turn]);
      return (await ms.fitClassifier(poses, moved, labels, { method })).probabilities(moved);
    };
    expectClose(await inUnit(1000), await inUnit(1), 0.01);
  });
});

test.each([
  ["directions", ms.sphere(2), 3, (x) => x[2] > 0.5],
  ["axes", ms.axes(2), 3, (x) => x.map(Math.abs).indexOf(Math.max(...x.map(Math.abs)))],
  ["rotations", ms.rotations({ as: "wxyz" }), 4, (q) => Math.abs(q[0]) > 0.6],
])(
  "logistic regression learns classes of %s that cover the manifold",
  async (_, manifold, size, classOf) => {
    const random = randomSource(6);
    const draw = () => range(1000).map(() => manifold.project(random.normals(size)));
    const [seen, fresh] = [draw(), draw()];
    expect(
      accuracyOf(
        await ms.fitClassifier(manifold, seen, seen.map(classOf)),
        fresh,
        fresh.map(classOf),
      ),
    ).toBeGreaterThan(0.95);
  },
);

test("a penalty of 2/C gives the optimum of scikit-learn's objective for two classes", async () => {
  const random = randomSource(7);
  const labels = inGroups(30, 20);
  const xs = labels.map((label) => label + random.normal());
  const C = 0.1;
  const model = await ms.fitClassifier(
    ms.euclidean(1),
    xs.map((x) => [x]),
    labels,
    { penalty: 2 / C, priors: "observed" },
  );
  const [atZero, atOne] = model.probabilities([[0], [1]]).map(([no, yes]) => Math.log(yes / no));
  const residuals = model
    .probabilities(xs.map((x) => [x]))
    .map(([, yes], row) => labels[row] - yes);
  expectClose([C * dot(residuals, xs), sum(residuals)], [atOne - atZero, 0], 1e-4);
});

describe("crossValidate", () => {
  test("with one row a fold scores what fits without each row do", async () => {
    const labels = inGroups(8, 6).map((label) => ["b", "a"][label]);
    const points = shifted(randomSource(8), inGroups(8, 6), 2);
    const confusion = [
      [0, 0],
      [0, 0],
    ];
    let logLoss = 0;
    for (const row of range(14)) {
      const model = await ms.fitClassifier(
        space,
        points.toSpliced(row, 1),
        labels.toSpliced(row, 1),
      );
      const [chances] = model.probabilities([points[row]]);
      const trueClass = model.classes.indexOf(labels[row]);
      confusion[trueClass][Number(chances[1] > chances[0])]++;
      logLoss -= Math.log(chances[trueClass]) / 14;
    }
    const found = await ms.crossValidate(space, points, labels, { folds: 14 });
    expect([found.classes, found.confusion]).toEqual([["a", "b"], confusion]);
    const [a, b] = [confusion[0][0], confusion[1][1]];
    expectClose(
      [found.accuracy, found.balancedAccuracy, found.chance, found.logLoss],
      [(a + b) / 14, (a / 6 + b / 8) / 2, 8 / 14, logLoss],
      1e-9,
    );
  });

  test("is at chance if only the subjects differ and are named, and warns if they are not", async () => {
    const random = randomSource(9);
    const subjects = range(120).map((row) => Math.floor(row / 10));
    const accuracies = [];
    for (const seed of range(30)) {
      const effects = range(12).map(() => random.normals(10));
      const points = subjects.map((subject) =>
        effects[subject].map((effect) => effect + 0.2 * random.normal()),
      );
      accuracies.push(
        (await ms.crossValidate(space, points, inGroups(60, 60), { subjects, seed })).accuracy,
      );
      expect(codesOf(await ms.crossValidate(space, points, inGroups(60, 60), { seed }))).toEqual([
        "dependent-rows",
      ]);
    }
    expectClose(average(accuracies), 0.5, 0.1);
  });

  test("gives the same bits on a pool, and refuses a class of one row", async () => {
    const points = shifted(randomSource(10), inGroups(20, 20), 2);
    const run = (more) => ms.crossValidate(space, points, inGroups(20, 20), { seed: 1, ...more });
    const pool = ms.createWorkerPool({ size: 2 });
    expect(await run({ pool }).finally(pool.close)).toEqual(await run());
    await expectFailure(
      () => ms.crossValidate(space, points, inGroups(39, 1)),
      "invalid-input",
      /class of row 39/,
    );
  });
});

test.each(Object.keys(examples))(
  "recenter on %s gives the groups one mean, and keeps their distances",
  (name) => {
    const [manifold, center] = examples[name];
    const random = randomSource(11);
    const groups = range(20).map((row) => row % 2);
    const points = pointsAround(
      manifold,
      center,
      groups.map((group) => random.normals(manifold.dim).map((z) => 0.05 * z + 0.2 * group)),
    );
    const moved = ms.recenter(manifold, points, groups, { to: center });
    for (const group of [0, 1]) {
      const members = (all) => all.filter((_, row) => groups[row] === group);
      expect(
        manifold.distance(ms.frechetMean(manifold, members(moved)).point, center),
      ).toBeLessThan(1e-8);
      const distances = (all) => ms.pairwiseDistances(manifold, members(all)).data;
      expectClose(distances(moved), distances(points), name === "spatialShapes" ? 0.02 : 1e-8);
    }
  },
);

test("recenter carries opposite groups, and on spd to the identity it whitens", () => {
  expectClose(
    ms.recenter(ms.circle({ period: 360 }), [80, 100, 265, 275], [0, 0, 1, 1], { to: 90 }),
    [80, 100, 85, 95],
    1e-10,
  );
  const diagonal = (a, b) => [
    [a, 0],
    [0, b],
  ];
  const moved = ms.recenter(ms.spd(2), [diagonal(2, 18), diagonal(8, 2)], ["one", "one"], {
    to: diagonal(1, 1),
  });
  expectClose(moved, [diagonal(0.5, 3), diagonal(2, 1 / 3)], 1e-10);
});

test("standardised shrinkage classifies as well whatever the channels' gains", async () => {
  const random = randomSource(12);
  const labels = range(120).map((row) => row % 2);
  const trials = labels.map((label) =>
    range(40).map(() =>
      random.normals(8).map((z, channel) => (channel === 0 ? z * (1 + 0.4 * label) : z)),
    ),
  );
  const accuracyAt = async (gain, standardize) => {
    const amplified = (sample) =>
      sample.map((value, channel) => (channel < 4 ? value : gain * value));
    const matrices = trials.map((trial) =>
      ms.sampleCovariance(trial.map(amplified), { shrinkage: "auto", standardize }),
    );
    return (await ms.crossValidate(ms.spd(8), matrices, labels, { seed: 1 })).accuracy;
  };
  expect(await accuracyAt(100, true)).toBe(await accuracyAt(1, true));
  expect(await accuracyAt(100, true)).toBeGreaterThan(0.8);
  expect(await accuracyAt(100, false)).toBeLessThan(0.65);
  await expectFailure(
    () =>
      ms.sampleCovariance(
        [
          [1, 2],
          [3, 2],
        ],
        { standardize: true },
      ),
    "invalid-input",
    /column 1 is constant/,
  );
});
