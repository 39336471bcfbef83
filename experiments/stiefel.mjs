// Chakraborty and Vemuri, "Statistics on the (compact) Stiefel manifold: Theory and Applications".
import {
  armaFeatures,
  fitGaussian,
  fitKMeans,
  frechetMean,
  gaussian,
  hog,
  inductiveMean,
  pga,
  stiefel,
  stochasticMean,
} from "manifold-stats";
import { readBytes, readCsv, vectorcardiograms } from "../scripts/lib/datasets.mjs";
import { savePlots } from "./lib/pictures.mjs";
import { average, inTurn, printTable, range } from "./lib/report.mjs";

const manifold = stiefel(50, 10);
const mean = range(50).map((i) => range(10).map((j) => Number(i === j)));

/** @type {(variance: number, count: number) => number[][][]} */
const draw = (variance, count) =>
  gaussian(manifold, { mean, sigma: Math.sqrt(variance / manifold.dim) }).sample(count, {
    seed: 1,
  });

/** @type {(points: number[][][]) => number[][]} */
function inductive(points) {
  const running = inductiveMean(manifold, { geodesics: "cayley" });
  running.addAll(points);
  return running.point ?? mean;
}

/** @returns {Promise<void>} */
async function convergence() {
  const points = draw(0.25, 1000);
  const rows = [10, 30, 100, 300, 1000].map((count) => {
    const seen = points.slice(0, count);
    return [
      count,
      ...[inductive(seen), frechetMean(manifold, seen).point].map((point) =>
        manifold.distance(point, mean),
      ),
    ];
  });
  printTable(
    ["Frames", "Inductive error", "Batch error"],
    rows.map(([count = 0, ...errors]) => [count, ...errors.map((error) => error.toFixed(5))]),
  );
  const series = ["inductive", "batch"].map((name, index) => ({
    name,
    points: rows.map((row) => [Number(row[0]), Number(row[index + 1])]),
    dots: index === 1,
  }));
  savePlots("stiefel-error.svg", [{ title: "Distance to the true mean", x: "frames", series }]);
}

/** @returns {Promise<void>} */
async function againstGradientDescent() {
  const rows = [0.05, 0.29].map((variance) => {
    const points = draw(variance, 100);
    const batch = frechetMean(manifold, points).point;
    const descents = [1, 20].map(
      (passes) => stochasticMean(manifold, points, { passes, seed: 1 }).point,
    );
    return [
      `${variance}`,
      ...[inductive(points), ...descents].map((point) =>
        manifold.distance(point, batch).toPrecision(2),
      ),
    ];
  });
  printTable(["Variance", "Inductive, 1 pass", "SGD, 1 pass", "SGD, 20 passes"], rows);
}

function weizmann() {
  const pixels = readBytes("weizmann/frames_4015x40x32.u8");
  const clips = readCsv("weizmann/clips.csv");
  const series = clips.numbers("first_frame", "n_frames").map(([first = 0, count = 0]) =>
    range(count).map((frame) =>
      hog({
        data: pixels.subarray(1280 * (first + frame), 1280 * (first + frame + 1)),
        width: 32,
        height: 40,
      }),
    ),
  );
  return { name: "weizmann", series, labels: clips.text("action") };
}

function basicMotions() {
  const table = readCsv("basic_motions/basic_motions.csv");
  const steps = table.numbers(...range(6).map((channel) => `c${channel}`));
  return {
    name: "basic_motions",
    series: range(40).map((i) => steps.slice(100 * i, 100 * i + 100)),
    labels: table.text("label").filter((_, row) => row % 100 === 0),
  };
}

/** @returns {Promise<void>} */
async function actions() {
  const rows = await inTurn([weizmann(), basicMotions()], async ({ name, series, labels }) => {
    const features = armaFeatures(series, { order: 3 });
    const cells = await inTurn(/** @type {const} */ (["batch", "inductive"]), async (rule) => {
      const start = performance.now();
      const model = await fitKMeans(features.manifold, features.points, {
        k: new Set(labels).size,
        mean: rule,
        restarts: 3,
        seed: 1,
      });
      // Each cluster counts as its most common action.
      const hits = model.centers.map((_, cluster) =>
        Math.max(
          ...labels.map(
            (action) =>
              labels.filter((other, row) => other === action && model.labels[row] === cluster)
                .length,
          ),
        ),
      );
      return [
        `${((100 * average(hits) * hits.length) / labels.length).toFixed(0)}%`,
        ((performance.now() - start) / 1000).toFixed(1),
      ];
    });
    return [name, ...cells.flat()];
  });
  printTable(["Data", "Batch: accuracy", "Seconds", "Inductive: accuracy", "Seconds"], rows);
}

/** @returns {Promise<void>} */
async function gaussianActions() {
  const rows = await inTurn([weizmann(), basicMotions()], async ({ name, series, labels }) => {
    const frames = armaFeatures(series, { order: 3 }).points.map(([frame]) => frame);
    const space = stiefel(frames[0]?.length ?? 3, 3);
    /** @type {(subset: number[][][]) => Promise<number>} */
    const pValue = async (subset) => (await fitGaussian(space, subset)).goodnessOfFit.pValue;
    const byAction = await inTurn([...new Set(labels)], async (action) => {
      const found = await pValue(frames.filter((_, row) => labels[row] === action));
      return `${action} ${found.toPrecision(1)}`;
    });
    return [name, byAction.join(", "), (await pValue(frames)).toPrecision(1)];
  });
  printTable(["Data", "p-value of each action", "Of all together"], rows);
}

/** @returns {Promise<void>} */
async function hearts() {
  const frames = stiefel(3, 2);
  const points = vectorcardiograms();
  const found = pga(frames, points, { components: 2 });
  const errors = found
    .reconstruct(found.transform(points))
    .map((point, row) => frames.distance(point, points[row] ?? point) ** 2);
  const { sigma, goodnessOfFit } = await fitGaussian(frames, points);
  printTable(
    ["Variance in two directions", "Mean squared error", "σ", "p-value of the Gaussian"],
    [
      [
        2 * average(found.explainedVarianceRatio),
        average(errors),
        sigma,
        goodnessOfFit.pValue.toPrecision(2),
      ],
    ],
  );
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "stiefel Fig. 1", needsData: false, run: convergence },
  { name: "stiefel against SGD", needsData: false, run: againstGradientDescent },
  { name: "stiefel vectorcardiograms", needsData: true, run: hearts },
  { name: "stiefel Table 1", needsData: true, run: actions },
  { name: "stiefel goodness of fit", needsData: true, run: gaussianActions },
];
