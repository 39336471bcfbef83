// Arvanitidis, Hansen and Hauberg, "A Locally Adaptive Normal Distribution".
import {
  adjustedRandIndex,
  euclidean,
  fitDpTgmm,
  fitGmm,
  fitLand,
  fitNmf,
  fMeasure,
  learnedMetric,
  pca,
  spectrogram,
} from "manifold-stats";
import {
  mnistOnes,
  readBytes,
  readCsv,
  shapes2d,
  sleepNight,
  sleepNights,
} from "../scripts/lib/datasets.mjs";
import { halfEllipse, moons, spiral } from "../synthetic/shapes.js";
import { savePlots } from "./lib/pictures.mjs";
import { average, inTurn, printTable, range, spreadOf } from "./lib/report.mjs";

/** @typedef {import("manifold-stats").Land | import("manifold-stats").Gmm} Model */
/** @typedef {(points: number[][], k: number, seed: number) => Promise<Model>} Method */

/**
 * @param {import("manifold-stats").LandOptions} metric
 * @returns {Record<string, Method>}
 */
function methods(metric) {
  return {
    "LAND, paper": (points, k, seed) =>
      fitLand(points, { ...metric, k, seed, normalization: "paper" }),
    "Least squares": (points, k, seed) =>
      fitLand(points, { ...metric, k, seed, normalization: "paper", estimator: "least-squares" }),
    "LAND, Lebesgue": (points, k, seed) => fitLand(points, { ...metric, k, seed }),
    Gaussians: (points, k, seed) => fitGmm(points, { k, seed }),
  };
}

/** @returns {Promise<void>} */
async function halfEllipses() {
  const counts = [1, 2, 3, 4];
  const results = await inTurn(
    Object.entries(methods({ sigma: 0.06, rho: 1e-4 })),
    async ([name, method]) => {
      const byCount = await inTurn(counts, async (k) => {
        const runs = await inTurn(range(10), async (seed) => {
          const { points, mixture } = halfEllipse(300, seed);
          const model = await method(points, k, seed);
          return { ...model, loss: -average(mixture.logDensity(model.sample(1000, { seed }))) };
        });
        /** @type {(key: "loss" | "aic" | "bic") => number} */
        const meanOf = (key) => average(runs.map((run) => run[key]));
        return { k, loss: meanOf("loss"), aic: meanOf("aic"), bic: meanOf("bic") };
      });
      /** @type {(key: "aic" | "bic") => number} */
      const best = (key) => Number(byCount.toSorted((a, b) => a[key] - b[key])[0]?.k);
      return {
        name,
        points: byCount.map(({ k, loss }) => [k, loss]),
        row: [name, ...byCount.map(({ loss }) => loss), best("aic"), best("bic")],
      };
    },
  );
  const { mixture } = halfEllipse(1, 0);
  const floor = -average(mixture.logDensity(mixture.sample(10_000, { seed: 1 })));
  printTable(
    ["Method", ...counts.map((k) => `k = ${k}`), "k by AIC", "k by BIC"],
    [...results.map(({ row }) => row), ["The true density", ...counts.map(() => floor), "", ""]],
  );
  savePlots("land-half-ellipse.svg", [
    { title: "Loss of draws under the true density", x: "components", series: results },
  ]);
}

/** @returns {Promise<void>} */
async function constants() {
  const model = await fitLand(halfEllipse(300, 1).points, {
    sigma: 0.06,
    rho: 1e-4,
    normalization: "paper",
    seed: 1,
  });
  const reference = model.estimateConstant(0, { draws: 100_000, seed: 99 }).logConstant;
  const rows = [100, 300, 1000, 3000].map((draws) => {
    const ratios = range(10).map((seed) =>
      Math.exp(model.estimateConstant(0, { draws, seed }).logConstant - reference),
    );
    return [draws, spreadOf(ratios, 3)];
  });
  printTable(["Draws", "Constant, over that from 100,000 draws"], rows);
}

/** @returns {Promise<void>} The mean log density of fresh rows. */
async function heldOutDensities() {
  const sets = Object.entries({ "Noisy arc": halfEllipse, "Two moons": moons, Spiral: spiral });
  const rows = await inTurn(sets, async ([name, draw]) => {
    const k = draw === moons ? 2 : 1;
    const runs = await inTurn(range(5), async (seed) => {
      const { points } = draw(300, seed);
      const fresh = draw(1000, 100 + seed).points;
      const mixture = await fitDpTgmm(euclidean(2), points, { seed });
      const models = [
        await fitLand(points, { k, seed }),
        await fitGmm(points, { k, seed }),
        mixture,
      ];
      return [
        ...models.map((model) => average(model.logDensity(fresh))),
        mixture.components.length,
      ];
    });
    return [
      name,
      k,
      ...range(4).map((column) =>
        average(runs.map((run) => Number(run[column]))).toFixed(column < 3 ? 2 : 0),
      ),
    ];
  });
  printTable(["Data", "k", "LAND", "k Gaussians", "DP mixture", "Its components"], rows);
}

/** @returns {Promise<void>} */
async function standardShapes() {
  const rows = await inTurn(
    ["moons", "jain", "flame", "spiral3", "aggregation", "pathbased"],
    async (name) => {
      const { points, labels } = shapes2d(name);
      const scores = await inTurn(range(3), async (seed) => {
        const k = new Set(labels).size;
        const land = await fitLand(points, { k, seed });
        const paper = await fitLand(points, {
          k,
          seed,
          sigma: land.sigma,
          rho: land.rho,
          normalization: "paper",
        });
        return [land, paper, await fitGmm(points, { k, seed })].map((model) =>
          adjustedRandIndex(labels, model.labels),
        );
      });
      return [
        name,
        ...range(3).map((method) =>
          spreadOf(
            scores.map((run) => Number(run[method])),
            2,
          ),
        ),
      ];
    },
  );
  printTable(["Data", "LAND, Lebesgue", "LAND, paper", "Gaussians"], rows);
}

/** @returns {Promise<void>} */
async function digitsAndPoses() {
  /** @type {(path: string, skipped: number) => number[][]} */
  const poses = (path, skipped) => readCsv(path).numbers(...readCsv(path).columns.slice(skipped));
  /** @type {[name: string, rows: import("manifold-stats").Points<number[]>, components: number, k: number, stretch: number][]} */
  const sets = [
    ["MNIST ones", mnistOnes(), 2, 1, 1],
    ["Jumping jacks", poses("mocap/22_16.csv", 1), 2, 2, 72],
    ["Jumping jacks", poses("mocap/22_16.csv", 1), 3, 2, 72],
    ["Running", poses("mocap_run/subject09_run.csv", 2), 2, 2, 120],
    ["Running", poses("mocap_run/subject09_run.csv", 2), 3, 2, 120],
  ];
  const results = await inTurn(sets, async ([name, raw, components, k, stretch]) => {
    const all = pca(raw, { components }).transform(raw);
    // Neighbouring frames are nearly copies, so every third stretch is held out whole.
    /** @type {(row: number) => boolean} */
    const isHeldOut = (row) => Math.floor(row / stretch) % 3 === 1;
    const points = all.filter((_, row) => !isHeldOut(row));
    const heldOut = all.filter((_, row) => isHeldOut(row));
    const land = await fitLand(points, { k, seed: 1 });
    const { sigma, rho } = land;
    const options = { k, sigma, rho, seed: 1 };
    const models = [
      land,
      await fitLand(points, { ...options, estimator: "least-squares" }),
      await fitGmm(points, { k, seed: 1 }),
    ];
    /** @type {(mean: number[]) => number} The distance to the nearest row, in units of σ. */
    const distanceToData = (mean) =>
      Math.min(
        ...points.map((point) => Math.hypot(...point.map((value, d) => value - Number(mean[d])))),
      ) / sigma;
    const means = models.map((model) => model.components.map(({ mean }) => mean));
    const series = [
      { name: "points", points, dots: true },
      { name: "LAND means", points: means[0] ?? [], dots: true },
      { name: "Gaussian means", points: means[2] ?? [], dots: true },
    ];
    const row = [
      `${name}, ${components}-D`,
      sigma.toPrecision(2),
      ...models.map((model) => average(model.logDensity(heldOut)).toFixed(2)),
      ...[0, 2].map((index) => average((means[index] ?? []).map(distanceToData)).toFixed(1)),
    ];
    return {
      row,
      plots: components === 2 ? [{ title: name, x: "first principal component", series }] : [],
    };
  });
  printTable(
    [
      "Data",
      "σ",
      "LAND",
      "Least squares",
      "Gaussians",
      "LAND mean to data (σ)",
      "Gaussian mean to data (σ)",
    ],
    results.map(({ row }) => row),
  );
  savePlots(
    "land-means.svg",
    results.flatMap(({ plots }) => plots),
  );
}

/** The features of §4.2, from the raw signal in microvolts. */
async function rawEeg() {
  const signal = Float64Array.from(
    new Int16Array(readBytes("sleep_raw/eeg_100hz.i16").buffer),
    (value) => 0.05 * value,
  );
  const windows = readCsv("sleep_raw/windows_10s.csv");
  const spectra = windows
    .numbers("first_sample")
    .map(([first = 0]) =>
      spectrogram(signal.subarray(first, first + 1000), { windowLength: 500 }).flat(),
    );
  return {
    points: (await fitNmf(spectra, { components: 5, seed: 1 })).coefficients,
    labels: windows.text("class"),
  };
}

/** @returns {Promise<void>} */
async function sleepStages() {
  const rows = await inTurn([...sleepNights, "raw EEG"], async (name) => {
    const { points, labels } = name === "raw EEG" ? await rawEeg() : sleepNight(name);
    const land = await fitLand(points, { k: 3, seed: 1 });
    const models = [land, await fitGmm(points, { k: 3, seed: 1 })];
    const isFlat = land.notes.some(({ code, option }) => code === "at-limit" && !option);
    return [
      name,
      ...models.map((model) => fMeasure(labels, model.labels)),
      isFlat ? "flat" : land.sigma,
    ];
  });
  printTable(["Night", "LAND", "Gaussians", "σ"], rows);
}

/** @returns {Promise<void>} */
async function sweepOfSigma() {
  const shares = [0.25, 0.5, 1, 2];
  const rows = await inTurn(sleepNights.slice(0, 3), async (name) => {
    const { points, labels } = sleepNight(name);
    /** @type {<Item>(items: Item[], isHeld: boolean) => Item[]} Every third half hour is held out. */
    const split = (items, isHeld) =>
      items.filter((_, row) => (Math.floor(row / 60) % 3 === 1) === isHeld);
    const seen = split(points, false);
    /** @type {(model: Model) => string} */
    const judge = (model) =>
      `${fMeasure(split(labels, false), model.labels).toFixed(2)}, ${average(model.logDensity(split(points, true))).toFixed(2)}`;
    const usual = learnedMetric(seen).sigma;
    const swept = await inTurn(shares, (share) =>
      fitLand(seen, { k: 3, sigma: share * usual, seed: 1 }),
    );
    const options = { k: 3, seed: 1 };
    return [
      name,
      ...[...swept, await fitLand(seen, options), await fitGmm(seen, options)].map(judge),
    ];
  });
  printTable(["Night", ...shares.map((share) => `σ × ${share}`), "Default", "Gaussians"], rows);
}

/** @returns {Promise<void>} */
async function timeByDimension() {
  const digits = mnistOnes();
  const dimensions = [2, 5, 10, 20, 50, 100];
  const times = dimensions.map((components) => {
    const [from = [], ...others] = pca(digits, { components }).transform(digits);
    const metric = learnedMetric([from, ...others]);
    const start = performance.now();
    for (const to of others.slice(0, 20)) metric.log(from, to);
    return ((performance.now() - start) / 20).toFixed(1);
  });
  printTable(["Dimensions", ...dimensions.map(String)], [["Milliseconds", ...times]]);
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "land Fig. 4 and model selection", needsData: false, run: halfEllipses },
  { name: "land Fig. 8", needsData: false, run: constants },
  { name: "land held-out density", needsData: false, run: heldOutDensities },
  { name: "land shapes", needsData: true, run: standardShapes },
  { name: "land MNIST and motion capture", needsData: true, run: digitsAndPoses },
  { name: "land sleep", needsData: true, run: sleepStages },
  { name: "land Fig. 10", needsData: true, run: sweepOfSigma },
  { name: "land Fig. 14", needsData: true, run: timeByDimension },
];
