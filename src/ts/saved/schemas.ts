// Version 1 of the saved format. A later version gets new schemas, and a migration from these.
import * as v from "valibot";
import { choice, flag, real, seed, whole } from "../core/options.js";
import type { ManifoldSpec } from "../geometry/manifold.js";

const list = <Item extends v.GenericSchema>(item: Item) => v.array(item, "an array");
const object = <const Entries extends v.ObjectEntries>(entries: Entries) =>
  v.object(entries, "an object");
const numbers = v.custom<number[]>(
  (value) => Array.isArray(value) && !value.includes(undefined) && value.every(Number.isFinite),
  "an array of finite numbers",
);
const floats = v.pipe(
  numbers,
  v.transform((values): Float64Array => Float64Array.from(values)),
);
const labels = v.pipe(
  numbers,
  v.check((values) => values.every((label) => label >>> 0 === label), "whole numbers"),
  v.transform((values): Int32Array => Int32Array.from(values)),
);
const warnings = list(v.string("text"));
const table = v.pipe(
  object({ values: floats, width: whole }),
  v.check(({ values, width }) => values.length > 0 && values.length % width === 0, "whole rows"),
);

const convergence = { converged: flag, iterations: whole };
const chain = { converged: flag, sweeps: whole, burnIn: whole, acceptance: real };
const criteria = { logLikelihood: real, aic: real, bic: real };
const selection = list(object({ k: whole, ...criteria }));
const clustering = { seed, labels, warnings };
const component = { weight: real, mean: floats, covariance: floats };
const components = list(object(component));
const clusterCountPosterior = list(object({ count: whole, probability: real }));
const metric = object({
  points: table,
  options: object({ sigma: real, rho: real, standardize: flag, exact: flag }),
});
const regression = object({ base: numbers, slopes: list(numbers) });
const clusters = list(
  object({
    size: whole,
    regression,
    anchored: v.optional(object({ anchor: numbers, regression })),
    covariateMean: numbers,
    covariateSpread: numbers,
  }),
);

const frames = object({ n: whole, p: whole });

export function manifoldSpec(depth = 32): v.GenericSchema<unknown, ManifoldSpec> {
  const factor = v.lazy(() => (depth > 0 ? manifoldSpec(depth - 1) : v.never()));
  return v.union(
    [
      object({ euclidean: object({ dim: whole }) }),
      object({ sphere: object({ dim: whole }) }),
      object({ spd: object({ size: whole }) }),
      object({ stiefel: frames }),
      object({ grassmann: frames }),
      object({ product: list(factor) }),
      object({ learned: metric }),
    ],
    "the description of a manifold",
  );
}

export const records = {
  tangentMixture: object({ components }),
  dpTgmm: object({
    ...clustering,
    components,
    clusterCountPosterior,
    traces: object({ clusterCount: numbers, logPosterior: numbers }),
    diagnostics: object({
      ...chain,
      splits: whole,
      merges: whole,
      priorSpread: real,
      priorStrength: real,
      sampleSize: v.optional(whole),
      resolution: v.optional(real),
      stability: v.optional(real),
    }),
  }),
  kMeans: object({
    ...clustering,
    centers: floats,
    inertia: real,
    diagnostics: object(convergence),
  }),
  gmm: object({
    ...clustering,
    ...criteria,
    components,
    selection: v.optional(selection),
    diagnostics: object(convergence),
  }),
  land: object({
    ...clustering,
    ...criteria,
    metric,
    normalization: choice("lebesgue", "paper"),
    components: list(object({ ...component, logConstant: real, standardError: real })),
    selection,
    diagnostics: object({
      ...convergence,
      failedLogs: whole,
      sigmaSearch: list(object({ sigma: real, heldOutLogDensity: real })),
    }),
  }),
  gaussian: object({ mean: floats, sigma: real, warnings }),
  fittedGaussian: object({
    mean: floats,
    sigma: real,
    warnings,
    diagnostics: object(convergence),
    goodnessOfFit: object({ statistic: real, degreesOfFreedom: whole, pValue: real }),
  }),
  pga: object({
    mean: floats,
    warnings,
    diagnostics: object(convergence),
    directions: floats,
    variances: numbers,
    explainedVarianceRatio: numbers,
    covariance: v.optional(floats),
  }),
  nmf: object({
    seed,
    warnings,
    diagnostics: object(convergence),
    factors: table,
    coefficients: table,
    relativeError: real,
  }),
  mglm: object({ regression, center: numbers, diagnostics: object(convergence), warnings }),
  dpMglm: object({
    ...clustering,
    center: numbers,
    sigma: real,
    clusters,
    clusterCountPosterior,
    draws: list(object({ sigma: real, clusters })),
    diagnostics: object({
      ...chain,
      chains: whole,
      divergences: whole,
      effectiveSampleSize: real,
      rHat: real,
      predictionGap: v.optional(real),
    }),
  }),
};
