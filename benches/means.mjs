import {
  euclidean,
  frechetMean,
  gaussian,
  rotations,
  sampleCovariance,
  spd,
  sphere,
  tangentMixture,
} from "manifold-stats";
import { connectomes, diffusionTensors, emgCovariances } from "../scripts/lib/datasets.mjs";
import { peer, timed } from "./measure.mjs";

/**
 * Times our mean at the loosest tolerance that is at least as accurate as the peer's answer.
 * @template P
 * @param {import("manifold-stats").Manifold<P>} manifold
 * @param {import("manifold-stats").Points<P>} points
 * @param {(reference: P) => (figure: string) => number} runPeer
 */
async function timeBesidePeer(manifold, points, runPeer) {
  const reference = frechetMean(manifold, points, { tolerance: 1e-13 }).point;
  const theirs = runPeer(reference);
  /** @type {(tolerance: number) => number} */
  const errorAt = (tolerance) => {
    const pair = /** @type {import("manifold-stats").Like<P>[]} */ ([
      frechetMean(manifold, points, { tolerance }).point,
      reference,
    ]);
    // Two points have a variance of half their distance, squared.
    return frechetMean(manifold, pair).variance ** 0.5 * 2;
  };
  const candidates = [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10];
  const tolerance = candidates.find((candidate) => errorAt(candidate) <= theirs("error")) ?? 1e-11;
  const run = () => frechetMean(manifold, points, { tolerance });
  // About two seconds in all, so that the median falls after the engine has optimised the code.
  const estimate = await timed(3, run);
  const { ms } = await timed(Math.ceil(9 + 2000 / estimate.ms), run);
  return {
    ms,
    error: errorAt(tolerance),
    "peer's ms": theirs("ms"),
    "peer's error": theirs("error"),
    "times faster": theirs("ms") / ms,
  };
}

/**
 * Covariances of trials with four samples a channel, whose channels share a drift.
 * @param {number} channels
 * @param {number} count
 */
function wideCovariances(channels, count) {
  const noise = tangentMixture(euclidean(channels), [
    { mean: Array(channels).fill(0), covariance: 1 },
  ]);
  return Array.from({ length: count }, (_, seed) =>
    sampleCovariance(
      noise.sample(4 * channels, { seed }).map((row) => row.map((z) => z + Number(row[0]) / 2)),
    ),
  );
}

/**
 * Matrices about the identity. `spread` is the standard deviation of their log eigenvalues.
 * @param {number} size
 * @param {number} count
 * @param {number} spread
 */
function scatteredMatrices(size, count, spread) {
  const manifold = spd(size);
  const identity = Array.from({ length: size }, (_, i) => Array(size).fill(0).with(i, 1));
  const noise = tangentMixture(euclidean(size), [
    { mean: Array(size).fill(0), covariance: spread ** 2 / size },
  ]);
  return Array.from({ length: count }, (_, seed) => {
    const rows = noise.sample(size, { seed });
    const step = rows.map((row, i) => row.map((z, j) => (z + Number(rows[j]?.[i])) / Math.SQRT2));
    return manifold.exp(identity, step);
  });
}

/** @type {[number, string, () => number[][][]][]} */
const matrixSets = [
  [3, "diffusion tensors", () => diffusionTensors("dipy_64dir")],
  [8, "EMG", emgCovariances],
  [28, "connectomes", connectomes],
  [64, "sample covariances", () => wideCovariances(64, 60)],
  [128, "sample covariances", () => wideCovariances(128, 40)],
];
const FIRST_SCATTERED = matrixSets.length;
for (const size of [3, 8, 28, 64, 128]) {
  const count = Math.ceil(4000 / size);
  matrixSets.push([size, "close together", () => scatteredMatrices(size, count, 0.1)]);
  matrixSets.push([size, "far apart", () => scatteredMatrices(size, count, 1.5)]);
}

/** @type {import("./measure.mjs").Workload[]} */
export const meanWorkloads = [
  ...matrixSets.map(([size, kind, load], index) => ({
    name: `mean spd(${size}), ${kind}`,
    target: "1.2× pyRiemann",
    needsData: true,
    beside: /** @type {import("./measure.mjs").Rival[]} */ (
      index < FIRST_SCATTERED ? ["last release"] : []
    ),
    run: () =>
      timeBesidePeer(spd(size), load(), (reference) =>
        peer("spd_mean", { matrices: load(), reference }),
      ),
  })),
  {
    name: "mean rotations",
    target: "no slower than SciPy's chordal mean of 100,000 matrices",
    needsData: false,
    async run() {
      const mean = [0, 1, 2].map((i) => [0, 1, 2].map((j) => Number((i + 1) % 3 === j)));
      const draws = gaussian(rotations(), { mean, sigma: 0.3 }).sample(100_000, { seed: 1 });
      const data = Float64Array.from(draws.flat(2));
      const { ms } = await timed(25, () => frechetMean(rotations(), { data, shape: [1e5, 3, 3] }));
      const theirs = peer("rotation_mean", { values: data })("ms");
      return { ms, "peer's ms": theirs, "times faster": theirs / ms };
    },
  },
  {
    name: "mean sphere",
    target: "10× geomstats on 300,000 points",
    needsData: false,
    beside: ["limit"],
    run() {
      const data = Float64Array.from(
        gaussian(sphere(2), { mean: [0, 0.6, 0.8], sigma: 0.4 })
          .sample(300_000, { seed: 1 })
          .flat(),
      );
      return timeBesidePeer(sphere(2), { data, shape: [300_000, 3] }, (reference) =>
        peer("sphere_mean", { values: data, reference }),
      );
    },
  },
];
