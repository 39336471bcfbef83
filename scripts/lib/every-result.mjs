// Seeded workloads for scripts/same-bits.mjs: every estimator on every manifold, and the large or
// awkward inputs that take other paths. Each gives all the numbers of a model and of its methods.
import { moons } from "../../synthetic/shapes.js";

/** @typedef {typeof import("manifold-stats")} Library */
/** @typedef {import("manifold-stats").Manifold<any>} Manifold */
/** @typedef {{ space: Manifold, points: any[], labels: number[], x: number[] }} Problem */

const seeded = { seed: 1 };

/** @type {Record<string, (ms: Library) => any>} */
const SPACES = {
  circle: (ms) => ms.circle(),
  sphere: (ms) => ms.sphere(2),
  "sphere(9)": (ms) => ms.sphere(9),
  axes: (ms) => ms.axes(2),
  rotations: (ms) => ms.rotations(),
  quaternions: (ms) => ms.rotations({ as: "wxyz" }),
  spd: (ms) => ms.spd(3),
  logEuclidean: (ms) => ms.spd(3, { metric: "log-euclidean" }),
  planarShapes: (ms) => ms.planarShapes(4),
  spatialShapes: (ms) => ms.spatialShapes(4),
  hyperbolic: (ms) => ms.hyperbolic(2),
  stiefel: (ms) => ms.stiefel(3, 2),
  grassmann: (ms) => ms.grassmann(4, 2),
  euclidean: (ms) => ms.euclidean(3),
  product: (ms) => ms.product(ms.circle(), ms.sphere(2), ms.euclidean(1)),
};

const IDENTITY = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** @type {Record<string, unknown>} A point of each space that has no uniform distribution. */
const ORIGINS = {
  spd: IDENTITY,
  logEuclidean: IDENTITY,
  spatialShapes: [[0, 0, 0], ...IDENTITY],
  hyperbolic: [0, 0],
  euclidean: [0, 0, 0],
  product: [0, [0, 0, 1], [0]],
};

/**
 * Three clusters, and a covariate that goes with them.
 * @param {Library} ms
 * @param {Manifold} space
 * @param {unknown} origin
 * @returns {Problem}
 */
function problemOn(
  ms,
  space,
  origin = ms.syntheticClusters(space, 1, { k: 1, ...seeded }).points[0],
) {
  /** @type {(mean: any, covariance: number, count: number, seed: number) => any[]} */
  const drawAbout = (mean, covariance, count, seed) =>
    ms.tangentMixture(space, [{ mean, covariance }]).sample(count, { seed });
  const means = drawAbout(origin, 0.08, 3, 0);
  const points = means.flatMap((mean, label) => drawAbout(mean, 0.004, 20, label + 1));
  const labels = points.map((_, row) => Math.floor(row / 20));
  return { space, points, labels, x: labels.map((label, row) => label + Math.sin(row) / 3) };
}

/**
 * The model as it is saved, and what each of its methods gives.
 * @param {any} model
 * @param {unknown[]} inputs Points, or a regression's covariates.
 * @returns {object}
 */
function examined(model, inputs) {
  const few = inputs.slice(0, 8);
  const isRegression = "predict" in model && "center" in model;
  return {
    saved: model.toJSON(),
    predictions: model.predict?.(few),
    densities: model.logDensity?.(few),
    probabilities: (model.responsibilities ?? model.probabilities)?.(few),
    scores: (model.transform ?? model.outlierScores ?? model.uncertainty)?.(few),
    draws: model.sample?.(isRegression ? few : 8, seeded),
    groups: model.coarsen?.(),
    regions: model.meanRegions?.(),
  };
}

/** @type {Record<string, (ms: Library, problem: Problem) => unknown>} */
const ON_ANY_MANIFOLD = {
  geometry(_, { space, points: [x, y, z] }) {
    const velocity = space.log(x, y);
    return [space.exp(x, velocity), space.transport(x, z, velocity), space.geodesic(x, y, 0.3)];
  },
  mean: (ms, { space, points }) => ms.frechetMean(space, points),
  median: (ms, { space, points }) => ms.frechetMedian(space, points),
  stochasticMean: (ms, { space, points }) => ms.stochasticMean(space, points, seeded),
  inductiveMean(ms, { space, points }) {
    const running = ms.inductiveMean(space);
    running.addAll(points);
    return [running.point];
  },
  distances: (ms, { space, points }) => ms.pairwiseDistances(space, points),
  neighbours: (ms, { space, points }) => ms.nearestNeighbors(space, points, { k: 5 }),
  recenter: (ms, { space, points, labels }) => ms.recenter(space, points, labels),
  region: (ms, { space, points }) => ms.meanConfidence(space, points),
  uniformity: (ms, { space, points }) => ms.uniformityTest(space, points),
  means: (ms, { space, points, labels }) => ms.compareMeans(space, points, labels, seeded),
  spreads: (ms, { space, points, labels }) => ms.compareSpreads(space, points, labels, seeded),
  distributions: (ms, { space, points, labels }) =>
    ms.compareDistributions(space, points, labels, seeded),
  dependence: (ms, { space, points }) =>
    ms.dependenceTest(space, points, space, points.toReversed(), seeded),
  slopes: (ms, { space, points, x }) => ms.slopeTest(space, x, points, seeded),
  validation: (ms, { space, points, labels }) => ms.crossValidate(space, points, labels, seeded),
  simulation: (ms, { space }) => ms.simulateDpTgmm(space, 20, seeded).points,
};

/** @type {Record<string, (ms: Library, problem: Problem) => unknown>} */
const MODELS_OF_POINTS = {
  pga: (ms, { space, points }) => ms.fitPga(space, points),
  gaussian: (ms, { space, points }) => ms.fitGaussian(space, points),
  density: (ms, { space, points }) => ms.kernelDensity(space, points),
  kMeans: (ms, { space, points }) => ms.fitKMeans(space, points, { k: 3, ...seeded }),
  dpTgmm: (ms, { space, points }) => ms.fitDpTgmm(space, points, seeded),
  finiteTgmm: (ms, { space, points }) =>
    ms.fitFiniteTgmm(space, points, { k: 3, sweeps: 30, ...seeded }),
  classifier: (ms, { space, points, labels }) => ms.fitClassifier(space, points, labels),
  "classifier of unequal classes": (ms, { space, points, labels }) =>
    ms.fitClassifier(
      space,
      points,
      labels.map((label, row) => (row % 3 ? label : 0)),
    ),
  map: (ms, { space, points }) => ms.fitMap(space, points, seeded),
};

/** @type {Record<string, (ms: Library, problem: Problem) => unknown>} */
const REGRESSIONS = {
  mglm: (ms, { space, points, x }) => ms.fitMglm(space, x, points),
  smoother: (ms, { space, points, x }) => ms.fitSmoother(space, x, points),
  dpMglm: (ms, { space, points, x }) => ms.fitDpMglm(space, x, points, { sweeps: 20, ...seeded }),
};

/** @type {(dim: number, count: number) => (ms: Library) => number[][]} */
const directions = (dim, count) => (ms) =>
  ms.syntheticClusters(ms.sphere(dim), count, { k: 3, ...seeded }).points;
/** @type {(ms: Library) => number[][]} Three clusters, in more dimensions than a full covariance has. */
const longRows = (ms) =>
  [0, 1, 2].flatMap((axis) => {
    const mean = Array.from({ length: 300 }, (_, entry) => Number(entry === axis));
    return ms.vonMisesFisher({ mean, kappa: 900 }).sample(200, { seed: axis });
  });
/** @type {(count: number) => () => number[][]} */
const plane = (count) => () => moons(count, 1).points;
/** @type {() => number[][]} Rounded, with copies and a fill value. */
const untidy = () => [
  ...moons(300, 2).points.map((row) => row.map((value) => Math.round(8 * value))),
  [-9999, 3],
];

/** @type {Record<string, [(ms: Library) => number[][], (ms: Library, rows: number[][]) => unknown]>} */
const MODELS_OF_ROWS = {
  vonMisesFisher: [directions(2, 80), (ms, rows) => ms.fitVonMisesFisher(rows)],
  kent: [directions(2, 80), (ms, rows) => ms.fitKent(rows)],
  bingham: [directions(2, 80), (ms, rows) => ms.fitBingham(rows)],
  gmm: [plane(300), (ms, rows) => ms.fitGmm(rows, { k: [2, 4], ...seeded })],
  "gmm of untidy rows": [untidy, (ms, rows) => ms.fitGmm(rows, { k: 3, ...seeded })],
  land: [plane(200), (ms, rows) => ms.fitLand(rows, { k: "auto", ...seeded })],
  "land of untidy rows": [untidy, (ms, rows) => ms.fitLand(rows, { k: 2, ...seeded })],
  "land in 5-D": [directions(4, 120), (ms, rows) => ms.fitLand(rows, { sigma: 0.5, ...seeded })],
  "dpTgmm of untidy rows": [untidy, (ms, rows) => ms.fitDpTgmm(ms.euclidean(2), rows, seeded)],
  "dpTgmm of many rows": [
    directions(2, 30_000),
    (ms, rows) => ms.fitDpTgmm(ms.sphere(2), rows, seeded),
  ],
  "dpTgmm of long rows": [longRows, (ms, rows) => ms.fitDpTgmm(ms.sphere(299), rows, seeded)],
  embeddings: [directions(99, 3000), (ms, rows) => ms.fitEmbeddingClusters(rows, seeded)],
  "map of embeddings": [directions(99, 3000), (ms, rows) => ms.fitMap("cosine", rows, seeded)],
  sphericalKMeans: [
    directions(99, 1000),
    (ms, rows) => ms.fitSphericalKMeans(rows, { k: 7, ...seeded }),
  ],
  pca: [longRows, (ms, rows) => ms.fitPca(rows, { components: 5 })],
  nmf: [
    (ms) => directions(9, 80)(ms).map((row) => row.map(Math.abs)),
    (ms, rows) => ms.fitNmf(rows, { components: 3, ...seeded }),
  ],
};

/** @type {(ms: Library) => unknown} */
function features(ms) {
  const data = Array.from({ length: 1024 }, (_, pixel) => 2 + Math.sin(pixel / 50) / 9);
  const image = { data, width: 32, height: 32 };
  const rows = moons(80, 1).points;
  return [
    ms.depthNormals(image, { fx: 30, fy: 30, cx: 16, cy: 16 }),
    ms.regionCovariances(image, [[16, 16]], { size: 9, shrinkage: 0.1 }),
    ms.hog(image),
    ms.spectrogram(data, { windowLength: 64 }),
    ms.armaFeatures([rows, rows.toReversed()], { order: 1 }),
    ms.sampleCovariance(rows, { shrinkage: "auto" }),
  ];
}

/** @type {Map<string, (ms: Library) => unknown>} */
export const workloads = new Map([["features", features]]);
for (const [spaceName, spaceOf] of Object.entries(SPACES)) {
  /** @type {(ms: Library) => Problem} */
  const problemFor = (ms) => problemOn(ms, spaceOf(ms), ORIGINS[spaceName]);
  for (const [name, run] of Object.entries(ON_ANY_MANIFOLD))
    workloads.set(`${name} on ${spaceName}`, (ms) => run(ms, problemFor(ms)));
  for (const [name, fit] of Object.entries({ ...MODELS_OF_POINTS, ...REGRESSIONS })) {
    workloads.set(`${name} on ${spaceName}`, async (ms) => {
      const problem = problemFor(ms);
      return examined(await fit(ms, problem), name in REGRESSIONS ? problem.x : problem.points);
    });
  }
}
for (const [name, [rowsFor, fit]] of Object.entries(MODELS_OF_ROWS)) {
  workloads.set(name, async (ms) => {
    const rows = rowsFor(ms);
    return examined(await fit(ms, rows), rows);
  });
}
