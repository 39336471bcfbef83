// Kim, Xu, Vemuri and Singh, "Manifold-valued Dirichlet Processes".
import {
  adjustedRandIndex,
  fitDpMglm,
  fitKMeans,
  fitMglm,
  fitSmoother,
  frechetMean,
  pga,
  spd,
} from "manifold-stats";
import { diffusionTensors, readCsv } from "../scripts/lib/datasets.mjs";
import { drawPatch, patches, SIDE } from "../synthetic/patches.js";
import { geodesicRegions, localGeodesics } from "../synthetic/regressions.js";
import { groupChannels, savePlots, saveTiles } from "./lib/pictures.mjs";
import { average, inTurn, printTable, range, spreadOf } from "./lib/report.mjs";
import { FIRST_SEED } from "./scoreboard/random.mjs";

const tensors = spd(3);

/** @type {(predictions: number[][][], y: number[][][]) => number[]} */
function errorAndR2(predictions, y) {
  const error = average(
    predictions.map((point, row) => tensors.distance(point, y[row] ?? point) ** 2),
  );
  return [error, 1 - error / frechetMean(tensors, y).variance];
}

/** @returns {Promise<void>} */
async function syntheticSets() {
  const runs = await inTurn(range(8), async (seed) => {
    const geodesics = 2 + (seed % 4);
    const { x, y, predict } = localGeodesics({ count: 600, geodesics, seed });
    const trainX = x.slice(0, 300);
    const trainY = y.slice(0, 300);
    const testX = x.slice(300);
    const models = [
      await fitDpMglm(tensors, trainX, trainY, { seed }),
      await fitMglm(tensors, trainX, trainY),
    ];
    const predictions = [...models.map((model) => model.predict(testX)), testX.map(predict)];
    const axis = pga(tensors, trainY, { components: 1 });
    const series = [y.slice(300), ...predictions.slice(0, 2)].map((points, index) => ({
      name: String(["held out", "DP-MGLM", "MGLM"][index]),
      points: axis
        .transform(points)
        .map(([score = 0], row) => [Number(testX[row]), score])
        .sort((a, b) => Number(a[0]) - Number(b[0])),
      dots: index === 0,
    }));
    return {
      scores: predictions.map((points) => errorAndR2(points, y.slice(300))),
      plot: { title: `${geodesics} geodesics`, x: "covariate", series },
    };
  });
  const rows = ["DP-MGLM", "MGLM", "Generating model"].map((name, method) => [
    name,
    ...[0, 1].map((score) =>
      spreadOf(
        runs.map(({ scores }) => Number(scores[method]?.[score])),
        3,
      ),
    ),
  ]);
  printTable(["Model", "Test MSE", "Test R²"], rows);
  savePlots(
    "dp-mglm-curves.svg",
    runs.slice(1, 4).map(({ plot }) => plot),
  );
}

/** @returns {Promise<void>} */
async function imagePatches() {
  const results = await inTurn(Object.keys(patches), async (name) => {
    const runs = await inTurn(range(5), async (index) => {
      const seed = FIRST_SEED + index;
      const { places, tensors: y, regions } = drawPatch(name, seed);
      const model = await fitDpMglm(tensors, places, y, { seed });
      const byMeans = await fitKMeans(tensors, y, { k: 2, seed });
      return { regions, found: [model.labels, model.coarsen().labels, byMeans.labels] };
    });
    /** @type {(method: number) => number[]} */
    const scores = (method) =>
      runs.map(({ regions, found }) => adjustedRandIndex(regions, found[method] ?? []));
    return {
      row: [name, ...range(3).map((method) => spreadOf(scores(method), 2))],
      partitions: runs.slice(0, 1).flatMap(({ regions, found }) => [regions, ...found]),
    };
  });
  printTable(
    ["Patch", "Clusters", "Groups of `coarsen()`", "k-means, told k"],
    results.map(({ row }) => row),
  );
  const zoom = 6;
  /** @type {(labels: ArrayLike<number>) => (x: number, y: number) => number[]} */
  const paint = (labels) => (x, y) =>
    groupChannels(Number(labels[(SIDE - 1 - Math.floor(y / zoom)) * SIDE + Math.floor(x / zoom)]));
  saveTiles(
    "dp-mglm-patches.png",
    { width: SIDE * zoom, height: SIDE * zoom },
    results.map(({ partitions }) => partitions.map(paint)),
  );
}

/** The 95% point of χ² with six degrees of freedom, over its mean. */
const REGION_95 = 12.592 / 6;

/**
 * @param {number} covariates
 * @param {number} steepness
 * @param {number} seed
 */
async function fitRegions(covariates, steepness, seed) {
  const { x, y, predict } = geodesicRegions({ count: 600, covariates, steepness, seed });
  const model = await fitDpMglm(tensors, x.slice(0, 300), y.slice(0, 300), { seed });
  const testX = x.slice(300);
  const testY = y.slice(300);
  const found = model.predict(testX);
  const truth = testX.map(predict);
  const spreads = model.uncertainty(testX);
  const { rHat, divergences, chains, sweeps, burnIn } = model.diagnostics;
  const clusters = model.clusterCountPosterior.reduce(
    (sum, { count, probability }) => sum + count * probability,
    0,
  );
  const isCovered = found.map(
    (point, row) =>
      tensors.distance(point, truth[row] ?? point) ** 2 <= REGION_95 * Number(spreads[row]) ** 2,
  );
  return {
    rHat,
    divergent: divergences / (chains * (sweeps - burnIn) * clusters),
    shortfall: Number(errorAndR2(truth, testY)[1]) - Number(errorAndR2(found, testY)[1]),
    coverage: average(isCovered.map(Number)),
  };
}

/** @returns {Promise<void>} */
async function severalCovariates() {
  const designs = [1, 2, 3].flatMap((covariates) =>
    [0.4, 1.2].map((steepness) => ({ covariates, steepness })),
  );
  const rows = await inTurn(designs, async ({ covariates, steepness }) => {
    const runs = await inTurn(range(10), (index) => fitRegions(covariates, steepness, 100 + index));
    return [
      covariates,
      steepness < 1 ? "gentle" : "steep",
      runs.filter(({ rHat }) => rHat <= 1.05).length,
      `${(100 * average(runs.map(({ divergent }) => divergent))).toFixed(2)}%`,
      Math.max(...runs.map(({ shortfall }) => shortfall)),
      `${(100 * average(runs.map(({ coverage }) => coverage))).toFixed(0)}%`,
    ];
  });
  printTable(
    [
      "Covariates",
      "Slopes",
      "R-hat ≤ 1.05, of 10",
      "Divergent",
      "Largest shortfall in R²",
      "Coverage",
    ],
    rows,
  );
}

/** @returns {Promise<void>} */
async function brainSlice() {
  const places = readCsv("dti/nottingham_slice.csv").numbers("i", "j");
  const all = diffusionTensors("nottingham_slice");
  /** @type {<Item>(items: Item[], isHeldOut: boolean) => Item[]} Every seventh row is held out. */
  const split = (items, isHeldOut) => items.filter((_, row) => (row % 7 === 3) === isHeldOut);
  const x = split(places, false);
  const y = split(all, false);
  const testX = split(places, true);
  /** @type {(k: number) => number[][][]} */
  const neighbours = (k) =>
    testX.map(([i = 0, j = 0]) => {
      const byDistance = x
        .map(([a = 0, b = 0], row) => ({ distance: Math.hypot(a - i, b - j), row }))
        .sort((a, b) => a.distance - b.distance);
      const nearest = byDistance.slice(0, k).map(({ row }) => y[row] ?? []);
      return frechetMean(tensors, nearest).point;
    });
  const methods = {
    "DP-MGLM": (await fitDpMglm(tensors, x, y, { seed: 1, sweeps: 400 })).predict(testX),
    MGLM: (await fitMglm(tensors, x, y)).predict(testX),
    "`fitSmoother`": (await fitSmoother(tensors, x, y)).predict(testX),
    "Mean of 4 neighbours": neighbours(4),
    "Mean of 12 neighbours": neighbours(12),
  };
  printTable(
    ["Model", "Held-out MSE", "R²"],
    Object.entries(methods).map(([name, points]) => [
      name,
      ...errorAndR2(points, split(all, true)),
    ]),
  );
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "dp-mglm Table 1", needsData: false, run: syntheticSets },
  { name: "dp-mglm Fig. 2", needsData: false, run: imagePatches },
  { name: "dp-mglm several covariates", needsData: false, run: severalCovariates },
  { name: "dp-mglm diffusion slice", needsData: true, run: brainSlice },
];
