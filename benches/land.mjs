import { adjustedRandIndex, fitLand, learnedMetric, pca } from "manifold-stats";
import { drawShape, shapes } from "../experiments/scoreboard/shapes.mjs";
import { mnistOnes, shapes2d, sleepNight } from "../scripts/lib/datasets.mjs";
import { moons } from "../synthetic/shapes.js";
import { median, peer, timed } from "./measure.mjs";

/** The settings of the authors' example. */
const authorsMetric = { sigma: 0.15, rho: 0.01 };

/**
 * The median time of a Log between fixed, scattered pairs of the points.
 * @param {import("manifold-stats").LearnedMetric} metric
 * @param {number[][]} points
 * @param {number} count
 */
async function timeLogs(metric, points, count) {
  const pairs = Array.from({ length: count }, (_, i) =>
    [7 * i, 37 * i + 11].map((row) => points[row % points.length] ?? []),
  );
  const times = [];
  for (const [from = [], to = []] of pairs)
    times.push((await timed(7, () => metric.log(from, to))).ms);
  return { pairs, ms: median(times) };
}

/** @type {import("./measure.mjs").Workload[]} */
export const landWorkloads = [
  {
    name: "land moons",
    target: "1 s with no options",
    needsData: true,
    async run() {
      const { points, labels } = shapes2d("moons");
      let seed = 0;
      /** @param {import("manifold-stats").LandOptions} options */
      const fit = (options) => timed(5, () => fitLand(points, { k: 2, seed: seed++, ...options }));
      const chosen = await fit({});
      return {
        seconds: (await fit(authorsMetric)).ms / 1000,
        "seconds, paper's normalisation":
          (await fit({ ...authorsMetric, normalization: "paper" })).ms / 1000,
        "seconds, choosing sigma too": chosen.ms / 1000,
        "adjusted Rand index of that": adjustedRandIndex(labels, chosen.result.labels),
      };
    },
  },
  {
    name: "land shapes",
    target: "up to 1,000 rows within 4 s",
    needsData: false,
    async run() {
      const times = [];
      for (const kind of Object.keys(shapes)) {
        for (const seed of [1000, 1001, 1002, 1003, 1004]) {
          const { points, k } = drawShape(kind, seed);
          times.push((await timed(1, () => fitLand(points, { k, seed }))).ms / 1000);
        }
      }
      return { "median seconds": median(times), "most seconds": Math.max(...times) };
    },
  },
  {
    name: "land one Log",
    target: "300× SciPy's solve_bvp",
    needsData: true,
    beside: ["limit"],
    async run() {
      const { points } = shapes2d("moons");
      const { pairs, ms } = await timeLogs(learnedMetric(points, authorsMetric), points, 40);
      const theirs = peer("learned_logs", { points, pairs, ...authorsMetric });
      return {
        ms,
        "SciPy ms": theirs("ms"),
        "SciPy failures of 40": theirs("failures"),
        "times faster": theirs("ms") / ms,
      };
    },
  },
  {
    name: "land sleep",
    target: "2,800 rows in 5-D, k = 3, within 20 s",
    needsData: true,
    async run() {
      const { points } = sleepNight("sc4021");
      /** @type {Record<string, number>} */
      const figures = { rows: points.length };
      for (const seed of [1, 2, 3]) {
        const { ms } = await timed(1, () => fitLand(points, { k: 3, seed }));
        figures[`seconds, seed ${seed}`] = ms / 1000;
      }
      return figures;
    },
  },
  {
    name: "land mnist",
    target: "one Log in 100 dimensions within 0.1 s",
    needsData: true,
    beside: ["limit"],
    async run() {
      const points = pca(mnistOnes(), { components: 100 }).transform(mnistOnes());
      const learning = await timed(1, () => learnedMetric(points));
      return {
        "seconds to learn the metric": learning.ms / 1000,
        "seconds a Log": (await timeLogs(learning.result, points, 20)).ms / 1000,
      };
    },
  },
  {
    name: "land scaling",
    target: "10× the rows in 12× the time, under 256 MB",
    needsData: false,
    async run() {
      /** @param {number} rows */
      const seconds = async (rows) => {
        const fit = () => fitLand(moons(rows, 1).points, { k: 2, seed: 1, ...authorsMetric });
        return (await timed(3, fit)).ms / 1000;
      };
      const small = await seconds(300);
      const medium = await seconds(3000);
      const large = await seconds(30_000);
      return {
        "seconds, 300 rows": small,
        "3,000 rows": medium,
        "30,000 rows": large,
        "worst ratio": Math.max(medium / small, large / medium),
      };
    },
  },
];
