// Real data, against what textbooks and other programs report for it.
import * as ms from "manifold-stats";
import { fromDecInc, readNpy, readTable, toDecInc, toNumbers } from "manifold-stats/io";
import { expect } from "vitest";
import { eegTrials, readBytes, readCsv } from "../../scripts/lib/datasets.mjs";
import { readPublished } from "../../scripts/lib/published-data.mjs";
import {
  average,
  degrees,
  dot,
  expectClose,
  randomSource,
  range,
  scaled,
  testWithData,
  testWithPackageData,
} from "../support/helpers.js";
import {
  inGroups,
  inRows,
  listed,
  noteOf,
  rejectionRate,
  shuffled,
} from "../support/simulation.js";

/** The numbers of a file, from the columns with these indices or else from all. */
function rowsOf(bytes, columnIndices) {
  const table = readTable(bytes);
  return toNumbers(
    table,
    columnIndices?.map((index) => table.columns[index]),
  );
}

const directions = (name) =>
  rowsOf(readPublished(`fisher/${name}.txt`)).map((row) => fromDecInc(...row));
/** In these files column 0 numbers the rows, and column 1 holds the angles. */
const angleColumn = (name, index = 1) =>
  rowsOf(readPublished(`angles/${name}.csv`), [index]).flat();
const compass = ms.circle({ period: 360 });

testWithPackageData("Fisher's statistics are PmagPy's", async () => {
  const fitted = await ms.fitVonMisesFisher(directions("directions"));
  const { mean, resultantLength, fisherK, alpha95 } = fitted;
  expectClose(Object.values(toDecInc(mean)), [10.7836, 39.6026], 5e-5);
  expectClose(10 * resultantLength, 9.848433, 5e-7);
  expectClose([fisherK, alpha95 / degrees], [59.3798, 6.3204], 5e-5);
});

testWithPackageData(
  "two groups differ where Watson's F says so, and not where it does not",
  async () => {
    const sites = [...directions("group1"), ...directions("group2")];
    const groups = range(20).map((row) => row < 10);
    expect((await ms.compareMeans(ms.sphere(2), sites, groups, { seed: 1 })).pValue).toBeLessThan(
      0.05,
    );

    const angles = angleColumn("two_samples_degrees");
    const samples = angleColumn("two_samples_degrees", 2);
    expectClose((await ms.compareMeans(compass, angles, samples, { seed: 1 })).pValue, 0.22, 0.05);
  },
);

testWithPackageData("Zar's trees have his mean, resultant and Rayleigh's z", async () => {
  const angles = angleColumn("trees_degrees");
  const { mean, resultantLength } = await ms.fitVonMisesFisher(angles, { period: 360 });
  expectClose(mean, 99, 0.5);
  expectClose(resultantLength, 0.82522, 5e-6);
  expectClose((await ms.uniformityTest(compass, angles)).statistic, 5.448, 5e-4);
});

testWithPackageData("the wind has SciPy's von Mises fit", async () => {
  const fitted = await ms.fitVonMisesFisher(angleColumn("wind_radians"));
  const found = [fitted.mean, fitted.resultantLength, fitted.kappa];
  expectClose(found, [0.292169, 0.655725, 1.767862], 1e-6);
});

testWithData(
  "a camera's extrinsic mean orientation is SciPy's, and its Fréchet mean is near",
  async () => {
    const turns = ms.rotations({ as: "xyzw" });
    const points = rowsOf(readBytes("poses/tum_original.txt"), [4, 5, 6, 7]);
    const chordal = [-0.66341685, -0.63488273, 0.27755429, 0.28242808];
    const { centers } = await ms.fitKMeans(turns, points, { k: 1, mean: "extrinsic" });
    expect(turns.distance(centers[0], chordal)).toBeLessThan(1e-7);
    // The two differ in the third order of the spread.
    const { point, variance } = ms.frechetMean(turns, points);
    expect(turns.distance(point, chordal)).toBeLessThan(variance ** 1.5 / 6);
  },
);

testWithData("motor imagery is classified at least as well as by pyRiemann", async () => {
  const { trials, table } = eegTrials("motor_imagery");
  const labels = table.text("label");
  const split = table.text("split");
  const part = (name, all) => all.filter((_, row) => split[row] === name);
  async function score(metric, method) {
    const space = ms.spd(22, { metric });
    const model = await ms.fitClassifier(space, part("train", trials), part("train", labels), {
      method,
    });
    const truth = part("test", labels);
    return model.predict(part("test", trials)).filter((label, i) => label === truth[i]).length;
  }
  expect(await score(undefined, "nearest-mean")).toBe(214);
  expect(await score("log-euclidean", "nearest-mean")).toBe(195);
  expect(await score()).toBeGreaterThanOrEqual(225);
});

testWithData("evoked responses near 1e-27 give the same answers in any unit", async () => {
  const { trials, table } = eegTrials("erp");
  const labels = table.text("label");
  const half = (parity, all) => all.filter((_, row) => row % 2 === parity);
  const answers = [];
  for (const points of [trials, scaled(trials, 1e26)]) {
    const model = await ms.fitClassifier(ms.spd(32), half(0, points), half(0, labels));
    answers.push(model.predict(half(1, points)));
  }
  expect(answers[0]).toEqual(answers[1]);
  expect(average(answers[0].map((label, i) => label === labels[2 * i + 1]))).toBeGreaterThan(0.6);
});

testWithData("the gorillas' sexes differ in shape, by the published distance", async () => {
  const table = readCsv("gorilla/gorilla.csv");
  const skulls = table
    .numbers(...table.columns.slice(1))
    .map((row) => range(8).map((i) => row.slice(2 * i, 2 * i + 2)));
  const shapes = ms.planarShapes(8);
  const sexes = table.text("sex");
  const meanOf = (sex) =>
    ms.frechetMean(
      shapes,
      skulls.filter((_, row) => sexes[row] === sex),
    ).point;
  // The published means are the full Procrustes ones, which differ from Fréchet's in the third order.
  expectClose(shapes.distance(meanOf("female"), meanOf("male")), 0.058664, 2e-5);
  expect((await ms.compareMeans(shapes, skulls, sexes, { seed: 1 })).pValue).toBeLessThan(0.001);
});

testWithData("DP-TGMM finds a protein's helices and sheets on the torus", async () => {
  const torus = ms.product(ms.circle({ period: 360 }), ms.circle({ period: 360 }));
  const angles = scaled(readCsv("dihedrals/tim8.csv").numbers("phi", "psi"), 1 / degrees);
  const model = await ms.fitDpTgmm(torus, angles, { seed: 1 });
  const weightNear = (region, radius) =>
    model.components
      .filter(({ mean }) => torus.distance(mean, region) < radius)
      .reduce((total, { weight }) => total + weight, 0);
  expect(weightNear([-63, -43], 25)).toBeGreaterThan(0.35);
  expect(weightNear([-115, 130], 45)).toBeGreaterThan(0.2);
});

testWithData("PGA of a tree near the edge of the Poincaré ball loses no accuracy", () => {
  const array = readNpy(readBytes("poincare/phylo_tree.npy"));
  const points = range(344).map((row) => [...array.data.subarray(10 * row, 10 * row + 10)]);
  const distance = (x, y) => {
    const gap = x.map((value, i) => value - y[i]);
    return 2 * Math.asinh(Math.sqrt(dot(gap, gap) / ((1 - dot(x, x)) * (1 - dot(y, y)))));
  };
  const model = ms.pga(ms.hyperbolic(10), array, { components: 10 });
  const scores = model.transform(array);
  expectClose(
    scores.map((row) => Math.hypot(...row)),
    points.map((point) => distance(model.mean, point)),
    1e-8,
  );
  const centroid = range(10).map((column) => average(scores.map((row) => row[column])));
  expectClose(centroid, Array(10).fill(0), 1e-7);
  const errors = model.reconstruct(scores).map((point, row) => distance(point, points[row]));
  expect(Math.max(...errors)).toBeLessThan(1e-6);
});

const turtles = () => angleColumn("turtles_degrees");

testWithPackageData("the turtles have the statistics of R's circular", async () => {
  const summary = await ms.describeAngles(turtles(), { period: 360 });
  expectClose(
    [summary.mean, summary.resultantLength, summary.standardDeviation],
    [64.171344, 0.4970921, 67.743868],
    5e-7,
  );
  const result = await ms.uniformityTest(compass, turtles());
  expectClose(
    ["kuiper", "watson-u2"].map((name) => listed(result, name).statistic),
    [3.9010501, 1.2036645],
    5e-8,
  );
  // The table is sorted, which is no serial correlation.
  expect([summary.warnings, result.warnings]).toEqual([[], []]);
});

testWithPackageData(
  "Watson's F is PmagPy's, and Watson and Williams's p-value is Zar's",
  async () => {
    const sites = [...directions("group1"), ...directions("group2")];
    const watson = listed(await ms.compareMeans(ms.sphere(2), sites, inGroups(10, 10)), "watson-f");
    expectClose(watson.statistic, 5.23, 0.005);
    expect(watson.pValue).toBeLessThan(0.05);
    const angles = angleColumn("two_samples_degrees");
    const samples = angleColumn("two_samples_degrees", 2);
    expectClose(
      listed(await ms.compareMeans(compass, angles, samples), "watson-williams").pValue,
      0.22,
      0.005,
    );
  },
);

testWithData(
  "the swallows have R's two-sample U², once their ties are broken as R breaks them",
  async () => {
    const table = readCsv("angles/swallows.csv");
    const headings = table.numbers("heading").flat();
    const groups = table.text("label");
    const statisticOf = async (angles) =>
      listed(await ms.compareDistributions(compass, angles, groups), "watson-u2").statistic;
    // R puts the first group's angle first in a tie. We step over a tie at once, as Zar does.
    expectClose(
      await statisticOf(headings.map((heading, row) => heading + row * 1e-6)),
      0.4043616,
      5e-8,
    );
    expectClose(await statisticOf(headings), 0.401991, 5e-7);
  },
);

testWithData("a protein's dihedrals have R's correlations", async () => {
  const table = readCsv("dihedrals/tim8.csv");
  const result = await ms.dependenceTest(
    ms.circle(),
    table.numbers("phi").flat(),
    ms.circle(),
    table.numbers("psi").flat(),
    { seed: 1 },
  );
  expectClose(
    [listed(result, "jammalamadaka").statistic, result.correlation],
    [-0.40963036, 0.58360431],
    5e-9,
  );
  expect(result.pValue).toBe(1 / (result.permutations + 1));
});

testWithPackageData("Kent's ellipse is PmagPy's", async () => {
  expectClose(
    scaled((await ms.fitKent(directions("directions"))).semiAxes, 1 / degrees),
    [7.513922, 2.046228],
    5e-7,
  );
});

testWithData("the joints have the Bingham fit that quadrature gives", async () => {
  const fitted = await ms.fitBingham(
    readCsv("rock_orientations/joints.csv").numbers("x", "y", "z"),
  );
  expectClose(fitted.eigenvalues, [0.42291781, 0.36739218, 0.20969002], 5e-9);
  expectClose(fitted.concentrations, [0, -0.326991, -1.852722], 1e-6);
});

testWithData("the macaques have the distances, size and components of R's shapes", () => {
  const table = readCsv("landmarks/macaques.csv");
  const skulls = table.numbers(...table.columns.slice(1)).map((row) => inRows(row, 3));
  const shapes = ms.spatialShapes(7);
  expectClose(
    [1, 17].map((row) => shapes.distance(skulls[0], skulls[row])),
    [0.12186475, 0.07306184],
    5e-9,
  );
  expectClose(ms.centroidSize(skulls[0]), 113.91482, 5e-6);
  // R's components are those of the full Procrustes fits. Those of the Logs differ in the third order.
  const { mean, explainedVarianceRatio } = ms.pga(shapes, skulls);
  const aligned = shapes.expAll(mean, shapes.logAll(mean, skulls));
  const fits = aligned.map((skull) => scaled(skull.flat(), Math.cos(shapes.distance(mean, skull))));
  expectClose(ms.pca(fits).explainedVarianceRatio.slice(0, 3), [0.3105, 0.201, 0.1467], 1e-4);
  expectClose(explainedVarianceRatio.slice(0, 3), [0.3105, 0.201, 0.1467], 2e-3);
});

async function expectRandomHalvesToDifferAtLevel(manifold, points) {
  const random = randomSource(1);
  const halves = inGroups(points.length / 2, points.length / 2);
  const rate = await rejectionRate(1000, (options) =>
    ms.compareMeans(manifold, points, shuffled(random, halves), options),
  );
  expectClose(rate, 0.05, 0.02);
}

testWithPackageData("random halves of the turtles differ 5% of the time", async () => {
  await expectRandomHalvesToDifferAtLevel(compass, turtles());
});

testWithData("random halves of the joints differ 5% of the time", async () => {
  const poles = readCsv("rock_orientations/joints.csv").numbers("x", "y", "z");
  await expectRandomHalvesToDifferAtLevel(ms.axes(2), poles);
});

testWithData("the log loss on the motor imagery is no worse than pyRiemann's", async () => {
  const { trials, table } = eegTrials("motor_imagery");
  const labels = table.text("label");
  const split = table.text("split");
  const part = (name, all) => all.filter((_, row) => split[row] === name);
  for (const [method, theirs] of [
    ["nearest-mean", 0.903],
    ["tangent-logistic", 0.541],
  ]) {
    const model = await ms.fitClassifier(ms.spd(22), part("train", trials), part("train", labels), {
      method,
    });
    const classIndices = part("test", labels).map((label) => model.classes.indexOf(label));
    const losses = model
      .probabilities(part("test", trials))
      .map((row, trial) => -Math.log(row[classIndices[trial]]));
    expect(average(losses)).toBeLessThan(theirs);
  }
});

testWithData("a mirrored gorilla, or one with a landmark of (−1, −1), is named", () => {
  const table = readCsv("gorilla/gorilla.csv");
  const skulls = table
    .numbers(...table.columns.slice(1))
    .slice(0, 40)
    .map((row) => inRows(row, 2));
  const named = (spoiled) =>
    noteOf(ms.pga(ms.planarShapes(8), skulls.with(5, spoiled)), "outliers")?.rows;
  expect(named(skulls[5])).toBeUndefined();
  expect(named(skulls[5].map(([x, y]) => [-x, y]))).toEqual([5]);
  expect(named(skulls[5].with(0, [-1, -1]))).toEqual([5]);
});
