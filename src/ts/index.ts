/**
 * Statistics for data on curved spaces.
 *
 * Importing does no work. Fits load the WebAssembly module by themselves; before any synchronous
 * call, `await init()`.
 * @module
 */

export { type ErrorCode, ManifoldStatsError } from "./core/errors.js";
export type { FitOptions, Progress } from "./core/fit.js";
export type { Label } from "./core/labels.js";
export type { FlatArray, Like, Matrix, Points, Vector } from "./core/layout.js";
export type { PointOptions, SeedOptions } from "./core/options.js";
export { init, type WasmSource } from "./core/runtime.js";
export type { FitStatus, IterationStatus } from "./core/status.js";
export * from "./features/arma.js";
export * from "./features/bits.js";
export * from "./features/depth.js";
export * from "./features/image.js";
export * from "./features/keywords.js";
export { fitNmf, type Nmf, type NmfOptions, type NmfProgress } from "./features/nmf.js";
export * from "./features/spectrogram.js";
export type {
  AngleSummary,
  Background,
  Camera,
  CircleOptions,
  Comparison,
  Convergence,
  CountProbability,
  Dependence,
  DpMglmDiagnostics,
  DpTgmmDiagnostics,
  GaussianDiagnostics,
  GoodnessOfFit,
  LandDiagnostics,
  MapDiagnostics,
  MetricOptions,
  Move,
  NamedTest,
  NormalOptions,
  // manifold-stats/io exports a `Note` too, so this one has another name.
  Note as ResultNote,
  NoteCode,
  // "Options" names what a function takes, and this is only one field of that.
  PriorOptions as CovariancePrior,
  ResultantTest,
  RotationOptions,
  SimulationOptions,
  SlopeTest,
  SmootherDiagnostics,
  SpdOptions,
  SpectrogramOptions,
  SyntheticOptions,
  Uniformity,
} from "./generated/boundary.js";
export { limits } from "./generated/limits.js";
export { type LearnedMetric, learnedMetric } from "./geometry/learned.js";
export type { Manifold } from "./geometry/manifold.js";
export * from "./geometry/spaces.js";
export {
  type Classifier,
  type ClassifierOptions,
  crossValidate,
  fitClassifier,
  type Validation,
  type ValidationOptions,
} from "./inference/classifier.js";
export { type DensityOptions, type KernelDensity, kernelDensity } from "./inference/density.js";
export type { Distribution } from "./inference/distribution.js";
export * from "./inference/means.js";
export {
  type Bingham,
  type BinghamOptions,
  fitBingham,
  fitKent,
  type Kent,
} from "./inference/orientation.js";
export type { ConfidenceRegion } from "./inference/region.js";
export type { SamplingOptions, SubjectOptions } from "./inference/sampling.js";
export * from "./inference/tests.js";
export {
  type FittedVonMisesFisher,
  fitVonMisesFisher,
  type VonMisesFisher,
  vonMisesFisher,
} from "./inference/von-mises-fisher.js";
export {
  type AnchoredGeodesic,
  type DpMglm,
  type DpMglmOptions,
  type DpMglmProgress,
  fitDpMglm,
  type LocalModel,
  type Regions,
} from "./models/dp-mglm.js";
export {
  type DpTgmm,
  type DpTgmmOptions,
  type DpTgmmProgress,
  type FiniteTgmmOptions,
  fitDpTgmm,
  fitFiniteTgmm,
} from "./models/dp-tgmm.js";
export {
  type EmbeddingClusters,
  type EmbeddingOptions,
  fitEmbeddingClusters,
} from "./models/embedding.js";
export type { Clustering, Criteria } from "./models/fitted.js";
export {
  type FittedGaussian,
  fitGaussian,
  type Gaussian,
  type GaussianSampleOptions,
  gaussian,
} from "./models/gaussian.js";
export { fitGmm, type Gmm, type GmmOptions, type GmmProgress } from "./models/gmm.js";
export type { Grouping } from "./models/grouping.js";
export {
  fitKMeans,
  fitSphericalKMeans,
  type KMeans,
  type KMeansOptions,
  type KMeansProgress,
} from "./models/kmeans.js";
export {
  fitLand,
  type GridOptions,
  type Land,
  type LandComponent,
  type LandOptions,
  type LandProgress,
} from "./models/land.js";
export { fitMap, type MapOptions, type NeighborMap } from "./models/map.js";
export {
  type Covariates,
  fitMglm,
  type Geodesic,
  type Mglm,
  type MglmOptions,
  type MglmProgress,
  type Regressor,
} from "./models/mglm.js";
export {
  type Component,
  type ComponentInput,
  type Mixture,
  type TangentComponent,
  type TangentMixture,
  tangentMixture,
} from "./models/mixture.js";
export * from "./models/simulate.js";
export { type SlopeTestOptions, slopeTest } from "./models/slope-test.js";
export { fitSmoother, type Smoother, type SmootherOptions } from "./models/smoother.js";
export * from "./models/symmetric-normal.js";
export type { WorkerLike } from "./pool/member.js";
export { createWorkerPool, type PoolOptions, type WorkerPool } from "./pool/pool.js";
export { loadModel } from "./saved/load.js";
export type { LoadedModel, Model } from "./saved/model.js";
export type { ModelKind, Saveable } from "./saved/save.js";
export * from "./stats/agreement.js";
export * from "./stats/centroid-size.js";
export * from "./stats/covariance.js";
export * from "./stats/means.js";
export {
  type NeighborOptions,
  type Neighbors,
  nearestNeighbors,
  type Space,
} from "./stats/neighbors.js";
export * from "./stats/pairwise.js";
export {
  fitPca,
  fitPga,
  type Pga,
  type PgaFitOptions,
  type PgaOptions,
  pca,
  pga,
} from "./stats/pga.js";
export * from "./stats/recenter.js";
export * from "./stats/streaming.js";
