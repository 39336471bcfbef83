// DP-MGLM's `uncertainty`, beside the real error of its predictions.
import { euclidean, fitDpMglm } from "manifold-stats";
import { average, inTurn, range } from "../lib/report.mjs";
import { FIRST_SEED, seeded } from "../scoreboard/random.mjs";

const ROWS = 200;
const SIGMA = 0.15;
/** The 95% point of χ² with two degrees of freedom, over its mean. */
const REGION_95 = 5.991 / 2;

/** @type {Record<string, (x: number) => number[]>} In the plane, for x from 0 to 1. */
export const trends = {
  line: (x) => [x, 0.5 - x],
  curve: (x) => [Math.cos(4 * x), Math.exp(x)],
};

/** @type {Record<string, (x: number, normals: (count: number) => number[]) => number>} The noise's scale at one row. */
export const noises = {
  plain: () => 1,
  "heavy tails": (_, normals) => Math.sqrt(3) / Math.hypot(...normals(3)),
  "unequal noise": (x) => 0.2 + 2 * x,
};

const steps = range(20).map((step) => (step + 0.5) / 20);
/** @type {(from: number, to: number) => number[]} To both sides, in shares of the data's range. */
const beyond = (from, to) =>
  steps.flatMap((step) => [-1, 1].map((side) => 0.5 + side * (0.5 + from + step * (to - from))));
export const places = { within: steps, near: beyond(0, 0.2), far: beyond(0.2, 0.5) };

/**
 * For each of `places`: the root mean square of `uncertainty` over that of the error, and how often
 * the 95% region that it implies holds the truth.
 * @param {string} trendName
 * @param {string} noiseName
 * @param {{ sets: number, sweeps?: number }} options
 * @returns {Promise<{ ratio: number, coverage: number }[]>}
 */
export async function measureUncertainty(trendName, noiseName, { sets, sweeps }) {
  const trend = /** @type {(typeof trends)[string]} */ (trends[trendName]);
  const noise = /** @type {(typeof noises)[string]} */ (noises[noiseName]);
  const plane = euclidean(2);
  const models = await inTurn(range(sets), (set) => {
    const seed = FIRST_SEED + set;
    const { uniform, normals } = seeded(`${trendName} ${noiseName} ${seed}`);
    const x = range(ROWS).map(() => uniform());
    const y = x.map((value) => {
      const scale = SIGMA * noise(value, normals);
      const errors = normals(2);
      return trend(value).map((entry, axis) => entry + scale * Number(errors[axis]));
    });
    return fitDpMglm(plane, x, y, { seed, sweeps });
  });
  return Object.values(places).map((x) => {
    const claimed = models.flatMap((model) =>
      [...model.uncertainty(x)].map((spread) => spread ** 2),
    );
    const real = models.flatMap((model) =>
      model.predict(x).map((point, row) => plane.distance(point, trend(Number(x[row]))) ** 2),
    );
    return {
      ratio: Math.sqrt(average(claimed) / average(real)),
      coverage: average(real.map((error, at) => Number(error <= REGION_95 * Number(claimed[at])))),
    };
  });
}
