import fc from "fast-check";
import * as ms from "manifold-stats";
import * as io from "manifold-stats/io";
import * as plot from "manifold-stats/plot";
import { expect, test } from "vitest";
import { axes, expectClose, expectFailure, range } from "../support/helpers.js";
import { modelKinds } from "../support/models.js";

const globe = ms.sphere(2);
const [pole, other, tangent] = [
  [0, 0, 1],
  [0, 0.6, 0.8],
  [0.1, 0, 0],
];
const points = [pole, other, [0.6, 0, 0.8], [0, -0.6, 0.8]];
const plane = range(8).map((i) => [i, (i * i) % 5]);
const image = { data: range(256).map((i) => 1 + ((i * i) % 17) / 99), width: 16, height: 16 };
const eye = axes(2, 2);
const matrices = [
  eye,
  [
    [2, 1],
    [1, 2],
  ],
  [
    [3, 0],
    [0, 1],
  ],
];

/** A sound call of every public function. */
const calls = {
  adjustedRandIndex: [
    [0, 1, 1],
    [1, 0, 0],
  ],
  armaFeatures: [[plane, plane.toReversed()], { order: 1 }],
  axes: [2],
  circle: [{ period: 360 }],
  compareMeans: [globe, [...points, ...points], [..."abababba"], { permutations: 19, seed: 1 }],
  centroidSize: [plane],
  compareDistributions: [
    globe,
    [...points, ...points],
    [..."abababba"],
    { subjects: [..."ppqqrstu"], permutations: 19 },
  ],
  compareSpreads: [globe, [...points, ...points], [..."abababba"], { permutations: 19, seed: 1 }],
  crossValidate: [
    globe,
    [...points, ...points],
    [..."abababba"],
    { folds: 2, priors: "observed", seed: 1 },
  ],
  dependenceTest: [globe, points, ms.circle(), [1, 2, 3, 5], { permutations: 19, seed: 1 }],
  describeAngles: [
    [1, 2, 23, 4],
    { period: 24, axial: true, weights: [1, 2, 3, 4], subjects: [1, 1, 2, 3] },
  ],
  fitBingham: [points, { weights: [1, 2, 3, 4] }],
  fitKent: [points, {}],
  kernelDensity: [globe, points, { bandwidth: 0.3, weights: [1, 2, 3, 4] }],
  recenter: [globe, points, [..."abab"], { to: pole }],
  spatialShapes: [4],
  fitClassifier: [globe, points, ["a", "b", "a", "b"], { penalty: 1 }],
  fitEmbeddingClusters: [points, { k: 2, seed: 1 }],
  fitMap: [globe, points, { perplexity: 2, seed: 1 }],
  nearestNeighbors: ["cosine", points, { k: 2, queries: points, exact: false }],
  clusterKeywords: [["a b", "a c", "d"], [0, 0, 1], { count: 2, locale: "de" }],
  unpackBits: [
    [
      [1, 255],
      [-3, 0],
    ],
  ],
  fitVonMisesFisher: [points, {}],
  hyperbolic: [2],
  meanConfidence: [globe, points, { level: 0.9, weights: [1, 2, 3, 4], subjects: [1, 1, 2, 3] }],
  pairwiseDistances: [ms.spd(2), matrices, matrices, {}],
  pairwiseDistancesAsync: [ms.spd(2), matrices, matrices, {}],
  planarShapes: [4],
  rotations: [{ as: "wxyz" }],
  sampleCovariance: [plane, { shrinkage: 0.1, standardize: true }],
  uniformityTest: [ms.circle({ period: 24 }), [1, 2, 23, 4], { direction: 3 }],
  vonMisesFisher: [{ mean: pole, kappa: 3 }],
  depthNormals: [image, { fx: 16, fy: 16, cx: 8, cy: 8 }, {}],
  euclidean: [2],
  fMeasure: [
    [0, 1, 1],
    [1, 0, 0],
  ],
  fitDpMglm: [
    ms.spd(2),
    [0, 1, 2],
    matrices,
    { sweeps: 4, alpha: 1, sigma: 0.2, chains: 1, seed: 1 },
  ],
  fitDpTgmm: [globe, points, { sweeps: 4, alpha: 1, prior: { spread: 0.1 }, seed: 1 }],
  fitFiniteTgmm: [globe, points, { k: 2, sweeps: 4, seed: 1 }],
  fitGaussian: [globe, points, {}],
  fitGmm: [plane, { k: 2, seed: 1 }],
  fitKMeans: [globe, points, { k: 2, restarts: 1, seed: 1 }],
  fitLand: [plane, { k: 1, sigma: 2, rho: 0.1, maxIterations: 1, seed: 1 }],
  fitSmoother: [ms.spd(2), [0, 1, 2], matrices, { bandwidth: 1, period: 4 }],
  slopeTest: [ms.spd(2), [0, 1, 2], matrices, { subjects: [0, 1, 1], permutations: 9, seed: 1 }],
  fitMglm: [ms.spd(2), [0, 1, 2], matrices, { tolerance: 1e-6 }],
  fitNmf: [plane, { components: 1, seed: 1 }],
  fitPca: [plane, { components: 1 }],
  fitPga: [globe, points, { components: 1 }],
  fitSphericalKMeans: [points, { k: 2, seed: 1 }],
  frechetMean: [globe, points, { weights: [1, 2, 3, 4], start: pole }],
  frechetMedian: [ms.spd(2), matrices, { weights: [1, 2, 3] }],
  gaussian: [globe, { mean: pole, sigma: 0.2 }],
  geodesicNormal: [{ mean: eye, sigma: 0.2, slopeMean: eye }],
  grassmann: [3, 1],
  hog: [image, {}],
  inductiveMean: [globe, { geodesics: "exact" }],
  learnedMetric: [plane, { sigma: 2, rho: 0.1 }],
  normalizedMutualInformation: [
    [0, 1, 1],
    [1, 0, 0],
  ],
  pca: [plane, { components: 1 }],
  pga: [globe, points, { components: 1 }],
  product: [globe, globe],
  regionCovariances: [image, [[8, 8]], { size: 5, shrinkage: 0.1 }],
  shrinkCovariance: [eye, 0.1],
  simulateDpTgmm: [globe, 5, { alpha: 1, seed: 1 }],
  spd: [2],
  spectrogram: [image.data, { windowLength: 16, overlap: 0, log: true }],
  sphere: [2],
  stiefel: [3, 2],
  stochasticMean: [globe, points, { passes: 1, step: 1, seed: 1 }],
  symmetricNormal: [{ mean: eye, scale: 1 }],
  syntheticClusters: [globe, 5, { k: 2, spread: 0.1, seed: 1 }],
  tangentMixture: [globe, [{ weight: 1, mean: pole, covariance: eye }]],
  fromDecInc: [10, 20],
  fromDip: [10, 20],
  fromEulerAngles: [[10, 20, 30], "ZYX"],
  fromStrikeDip: ["N30E", "45SE"],
  parseClockTime: ["17:45"],
  parseDegrees: ["46°30′N"],
  toEulerAngles: [axes(3, 3), "zxz"],
  toStrikeDip: [other],
  fromLatLon: [10, 20],
  fromQuaternion: [[1, 0, 0, 0]],
  fromTensorEntries: [[1, 0, 0, 1, 0, 1], "upper"],
  toTensorEntries: [axes(3, 3), "upper"],
  toDecInc: [other],
  toDip: [other],
  toLabels: [{ columns: ["a", "b"], rows: [["x", 2]] }, "a"],
  toLatLon: [other],
  toNumbers: [{ columns: ["a", "b"], rows: [[1, 2]] }, ["b"]],
  toQuaternion: [axes(3, 3)],
  groupColor: [12],
};
const methods = {
  exp: [pole, tangent],
  log: [pole, other],
  expAll: [pole, [tangent, tangent]],
  logAll: [pole, points],
  distance: [pole, other],
  inner: [pole, tangent, tangent],
  geodesic: [pole, other, 0.5],
  transport: [pole, other, tangent],
  project: [other],
  tangentBasis: [pole],
};

const shown = {
  labels: [..."abab"],
  names: ["first", "second"],
  colors: ["red", "#00f"],
  title: "Title",
  height: 200,
  selected: "a",
  highlighted: [1],
  view: { x: 0.1, y: 0.1, zoom: 1.2 },
};
const overlaysOf = (point, other, step) => ({
  means: [point, other],
  regions: [{ mean: point, directions: [step], semiAxes: [0.1] }],
  components: [{ mean: other, principalAxes: [step], variances: [0.01], group: 0, width: 1 }],
  draws: [point, other],
});
const curvesOf = (...through) => [{ points: through, name: "curve", width: 2, dashes: [2, 2] }];
const onSphere = {
  ...shown,
  ...overlaysOf(pole, other, tangent),
  points,
  curves: curvesOf(pole, other),
};
const triangles = range(4).map((row) => [...eye, [1, 1 + row]]);
const patch = { x: [0, 3], y: [0, 4], columns: 2, rows: 2 };
/** Sound options of every figure, with as many of them as go together. */
const figures = [
  [
    "rose",
    {
      ...shown,
      ...overlaysOf(10, 200, 1),
      points: [5, 20, 200, 355],
      period: 360,
      bins: 8,
      axial: true,
    },
  ],
  [
    "rose",
    {
      points: [5, 20, 200],
      speeds: [0, 2, 7],
      speedBins: [0, 5],
      calms: 2,
      regions: { mean: 9, interval: [0, 20] },
    },
  ],
  [
    "rose",
    {
      points: [1, 2, 3],
      speeds: [1, 2, 7],
      density: { logDensity: (angles) => angles.map(Math.cos) },
    },
  ],
  ["stereonet", { ...onSphere, kind: "planes", planes: [other], density: true }],
  ["stereonet", { points, values: [1, 2, null, 4], regions: { mean: pole, alpha95: 0.2 } }],
  ["globe", { ...onSphere, center: pole, axial: true }],
  ["globe", { points: [axes(3, 3)], means: [axes(3, 3)] }],
  [
    "scatter",
    {
      ...shown,
      ...overlaysOf([1, 1], [2, 3], [1, 0]),
      points: plane.slice(0, 4),
      curves: curvesOf([0, 0], [1, 2]),
      areas: [plane],
      annotations: [{ at: [1, 1], text: "here", group: 0 }],
    },
  ],
  [
    "scatter",
    {
      points: eye,
      bounds: [0, 0, 3, 4],
      aspect: 2,
      xDates: true,
      density: { ...patch, logDensities: [0, 1, 2, 3] },
      image: { ...patch, pixels: range(16) },
    },
  ],
  [
    "scatter",
    {
      points: [
        [1, 2],
        [3, 40],
      ],
      yLog: true,
      density: { logDensity: (nodes) => nodes.map(([x]) => x) },
      means: [[2, 9]],
      curves: curvesOf([1, 2], [3, 40]),
    },
  ],
  [
    "landmarks",
    {
      ...shown,
      ...overlaysOf(triangles[0], triangles[1], triangles[2]),
      points: triangles,
      mean: triangles[0],
      change: triangles[1],
      magnification: 0.1,
      links: [[0, 1, 2]],
    },
  ],
  ["landmarks", { points: [points, points.toReversed()], curves: curvesOf(points, points) }],
  [
    "ellipsoids",
    { ...shown, points: [...matrices, eye], places: plane.slice(0, 4), means: [eye], xTitle: "x" },
  ],
];

/** These have property tests of their own, or take no data. */
const elsewhere = [
  "AmbiguousFileError",
  "ManifoldStatsError",
  "createWorkerPool",
  "init",
  "limits",
  "loadModel",
  "readDepthPng",
  "readNpy",
  "readNpz",
  "readParquet",
  "readTable",
  "readWorkbook",
];

const junk = fc.constantFrom(
  undefined,
  null,
  Number.NaN,
  Number.POSITIVE_INFINITY,
  -1,
  0,
  0.5,
  1e-300,
  1e99,
  1e300,
  2 ** 32,
  "1",
  1n,
  [],
  [[]],
  [1],
  {},
  true,
  new Float64Array(2),
  Math.abs,
);
const isPlain = (value) =>
  Array.isArray(value) || (value?.constructor === Object && !("exp" in value));

function pathsOf(value, path = []) {
  const entries = isPlain(value)
    ? Object.entries(value).slice(0, Array.isArray(value) ? 4 : 99)
    : [];
  return entries.flatMap(([key, part]) => [[...path, key], ...pathsOf(part, [...path, key])]);
}

function replaced(value, [key, ...rest], part) {
  return key === undefined
    ? part
    : Object.assign(Array.isArray(value) ? [...value] : { ...value }, {
        [key]: replaced(value[key], rest, part),
      });
}

const hasNaN = (value) =>
  Number.isNaN(value) ||
  (typeof value === "object" && value !== null && Object.values(value).some(hasNaN));

test("the list of calls is complete", () => {
  expect(
    [...Object.keys(calls), ...new Set(figures.map(([name]) => name)), ...elsewhere].sort(),
  ).toEqual(Object.keys({ ...ms, ...io, ...plot }).sort());
});

async function expectResultOrTypedError(call, args, numRuns) {
  expect(hasNaN(await call(...args))).toBe(false);
  const attempt = async (path, part) => {
    const outcome = await (async () => call(...replaced(args, path, part)))().catch(
      (error) => error,
    );
    if (!(outcome instanceof Error)) return void expect(hasNaN(outcome)).toBe(false);
    expect(outcome).toBeInstanceOf(ms.ManifoldStatsError);
    expect(outcome.code, outcome.message).not.toBe("internal");
  };
  await fc.assert(fc.asyncProperty(fc.constantFrom(...pathsOf(args)), junk, attempt), {
    seed: 1,
    numRuns,
  });
}

test.each([
  ...Object.entries(calls).map(([name, args]) => [name, { ...ms, ...io, ...plot }[name], args]),
  ...Object.entries(methods).map(([name, args]) => [
    name,
    (...given) => globe[name](...given),
    args,
  ]),
])("%s with any one part malformed gives a result or a typed error", (_, call, args) =>
  expectResultOrTypedError(call, args, 200),
);

test.each(figures)("so does %s (options %#), and its SVG holds only numbers", (name, options) => {
  function draw(given, size) {
    const svg = { ...plot }[name](given).toSvg(size);
    expect(svg.replace(/>[^<]+</g, "><")).not.toMatch(/NaN|Infinity|undefined/);
    expect(svg).not.toMatch(/NaN|undefined/);
  }
  return expectResultOrTypedError(draw, [options, { width: 300, scheme: "dark" }], 1000);
});

/** A sound call of each method that a model may have. */
function modelCalls(kind, model) {
  const some = model.components
    ? model.components.map(({ mean }) => mean)
    : (model.centers ?? model.factors ?? [model.mean ?? pole]);
  const x = [0.2, 0.6];
  const byCovariates = ["mglm", "dpMglm", "smoother"].includes(kind) && {
    predict: [x],
    sample: [x, { seed: 1 }],
    uncertainty: [x],
    mse: [x, model.predict(x)],
    r2: [x, model.predict(x).toReversed()],
  };
  return {
    predict: [some],
    outlierScores: [some],
    probabilities: [some],
    responsibilities: [some],
    logDensity: [some],
    transform: [some],
    reconstruct: [[[0.1, 0.2]]],
    sample: [2, { seed: 1 }],
    mostLikelyMembers: [0, some, { count: 1 }],
    principalCoordinates: [0, some],
    coarsen: [1],
    atLevel: [0],
    meanRegions: [{ level: 0.9 }],
    logDensityGrid: [{ x: [0, 1], y: [0, 1], columns: 3, rows: 3 }],
    estimateConstant: [0, { draws: 200, seed: 1 }],
    ...byCovariates,
  };
}

test.each(Object.keys(modelKinds))("so does every method of a %s", async (kind) => {
  const model = await modelKinds[kind].make();
  const sound = modelCalls(kind, model);
  for (const [name, method] of Object.entries(model)) {
    if (typeof method === "function" && name !== "toJSON")
      await expectResultOrTypedError(method, sound[name], 80);
  }
});

test.each(
  Object.keys(modelKinds).filter(
    (kind) => !["tangentMixture", "gaussian", "vonMisesFisher"].includes(kind),
  ),
)("a fitted %s says in the usual places whether it converged", async (kind) => {
  const { diagnostics, warnings } = await modelKinds[kind].make();
  expect(diagnostics.converged).toBeTypeOf("boolean");
  expect(warnings.length).toBeGreaterThanOrEqual(diagnostics.converged ? 0 : 1);
});

test("each limit is refused as too large", async () => {
  const { limits } = ms;
  for (const work of [
    () => ms.sphere(limits.pointLength),
    () => ms.spd(limits.matrixSize + 1),
    () =>
      ms.frechetMean(ms.euclidean(1), {
        data: new Float32Array(limits.rows + 1),
        shape: [limits.rows + 1, 1],
      }),
    () => ms.gaussian(globe, { mean: pole, sigma: 1 }).sample(limits.rows + 1),
    () => ms.fitFiniteTgmm(globe, points, { k: limits.clusters + 1 }),
    () => ms.fitDpTgmm(globe, points, { sweeps: limits.iterations + 1 }),
    () => io.readTable(new ArrayBuffer(limits.fileBytes + 1)),
  ]) {
    await expectFailure(work, "too-large", /limit|most/);
  }
});

test("after thousands of failing calls a good one succeeds", () => {
  for (let i = 0; i < 20_000; i++)
    expect(() => globe.log(pole, [0, 0, -1])).toThrow(ms.ManifoldStatsError);
  expectClose(globe.distance(pole, other), Math.acos(0.8), 1e-15);
});
