// One small example of every kind of model, and a question that each can answer.
import * as ms from "manifold-stats";
import { localGeodesics } from "../../synthetic/regressions.js";
import { moons } from "../../synthetic/shapes.js";

const globe = ms.sphere(2);
const tensors = ms.spd(3);
const directions = () => ms.syntheticClusters(globe, 60, { k: 2, seed: 1 }).points;
const plane = () => moons(60, 1).points;
const curve = () => localGeodesics({ count: 30, geodesics: 2, seed: 1 });
const density = (points) => (model) => [...model.logDensity(points)];
const onGlobe = density([[0, 0.6, 0.8]]);
const onPlane = density([[0.5, 0.5]]);
const predict = (model) => model.predict([0.3]).flat(2);

/** `make` takes further options. `isFit` says that it is asynchronous, and takes a pool. */
export const modelKinds = {
  tangentMixture: {
    make: () => ms.syntheticClusters(globe, 5, { k: 2, seed: 1 }).mixture,
    ask: onGlobe,
  },
  dpTgmm: {
    isFit: true,
    make: (options) => ms.fitDpTgmm(globe, directions(), { sweeps: 20, seed: 1, ...options }),
    ask: onGlobe,
  },
  gmm: {
    isFit: true,
    make: (options) => ms.fitGmm(plane(), { k: 2, seed: 1, ...options }),
    ask: onPlane,
  },
  land: {
    isFit: true,
    make: (options) => ms.fitLand(plane(), { k: 2, sigma: 0.3, seed: 1, ...options }),
    ask: onPlane,
  },
  kMeans: {
    isFit: true,
    make: (options) =>
      ms.fitKMeans(globe, directions(), { k: 2, restarts: 4, seed: 1, ...options }),
    ask: (model) => [
      ...model.predict([
        [0, 0, 1],
        [0, 0, -1],
        [1, 0, 0],
      ]),
      ...model.centers.flat(),
    ],
  },
  gaussian: {
    make: () =>
      ms.gaussian(ms.product(globe, ms.euclidean(1)), { mean: [[0, 0, 1], [2]], sigma: 0.3 }),
    ask: density([[[0, 0.6, 0.8], [1]]]),
  },
  fittedGaussian: {
    isFit: true,
    make: (options) => ms.fitGaussian(globe, directions(), { ...options }),
    ask: onGlobe,
  },
  pga: {
    make: () => ms.pga(tensors, curve().y, { components: 2 }),
    ask: (model) => model.reconstruct([[0.3, -0.2]]).flat(2),
  },
  embeddingClusters: {
    isFit: true,
    make: (options) => ms.fitEmbeddingClusters(directions(), { seed: 1, ...options }),
    ask: (model) => [...model.predict([[0, 3, 4]]), ...model.outlierScores([[0, 3, 4]])],
  },
  map: {
    isFit: true,
    make: (options) => ms.fitMap("cosine", directions(), { seed: 1, ...options }),
    ask: (model) => [...model.transform([[0, 3, 4]]).flat(), ...model.coordinates[0]],
  },
  classifier: {
    isFit: true,
    make: (options) =>
      ms.fitClassifier(
        globe,
        directions(),
        directions().map(([x, y]) => (x > y ? "east" : "west")),
        { ...options },
      ),
    ask: (model) => model.probabilities([[0, 0.6, 0.8]]).flat(),
  },
  kent: {
    isFit: true,
    make: (options) => ms.fitKent(directions(), { ...options }),
    ask: onGlobe,
  },
  bingham: {
    isFit: true,
    make: (options) => ms.fitBingham(directions(), { ...options }),
    ask: onGlobe,
  },
  kernelDensity: {
    isFit: true,
    make: (options) => ms.kernelDensity(globe, directions(), { ...options }),
    ask: onGlobe,
  },
  vonMisesFisher: {
    make: () => ms.vonMisesFisher({ mean: 350, kappa: 4, period: 360 }),
    ask: density([10, 200]),
  },
  fittedVonMisesFisher: {
    isFit: true,
    make: (options) => ms.fitVonMisesFisher(directions(), { ...options }),
    ask: onGlobe,
  },
  nmf: {
    isFit: true,
    make: (options) =>
      ms.fitNmf(
        directions().map((row) => row.map(Math.abs)),
        { components: 2, seed: 1, ...options },
      ),
    ask: (model) => model.transform([[1, 2, 3]]).flat(),
  },
  mglm: {
    isFit: true,
    make: (options) => ms.fitMglm(tensors, curve().x, curve().y, { ...options }),
    ask: predict,
  },
  smoother: {
    isFit: true,
    make: (options) => ms.fitSmoother(tensors, curve().x, curve().y, { ...options }),
    ask: predict,
  },
  dpMglm: {
    isFit: true,
    make: (options) =>
      ms.fitDpMglm(tensors, curve().x, curve().y, { sweeps: 12, seed: 1, ...options }),
    ask: predict,
  },
};
