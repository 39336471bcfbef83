import { frechetMean, gaussian, inductiveMean, stiefel } from "manifold-stats";
import { median, peer, timed } from "./measure.mjs";

/**
 * Draws about the first p axes, with the paper's total variance of 0.25.
 * @param {number} n
 * @param {number} p
 * @param {number} count
 */
function frames(n, p, count) {
  const manifold = stiefel(n, p);
  const mean = Array.from({ length: n }, (_, i) =>
    Array.from({ length: p }, (_, j) => Number(i === j)),
  );
  return {
    manifold,
    mean,
    points: gaussian(manifold, { mean, sigma: Math.sqrt(0.25 / manifold.dim) }).sample(count, {
      seed: 1,
    }),
  };
}

/** @type {import("./measure.mjs").Workload[]} */
export const frameWorkloads = [
  {
    name: "stiefel Log",
    target: "30× geomstats on 50×10 frames",
    needsData: false,
    async run() {
      const { manifold, mean, points } = frames(50, 10, 40);
      const times = [];
      for (const point of points) times.push((await timed(9, () => manifold.log(mean, point))).ms);
      const theirs = peer("stiefel_logs", { base: mean, points });
      return {
        ms: median(times),
        "geomstats ms": theirs("ms"),
        "times faster": theirs("ms") / median(times),
      };
    },
  },
  {
    name: "stiefel running mean",
    target: "80× the warm-started batch mean over 1,000 arrivals",
    needsData: false,
    async run() {
      const { manifold, points } = frames(50, 10, 1000);
      /** @param {"exact" | "cayley"} geodesics */
      const stream = async (geodesics) => {
        const running = inductiveMean(manifold, { geodesics });
        return (await timed(3, () => points.map((point) => running.add(point)))).ms;
      };
      // The whole series would take minutes, so every 50th update stands for its neighbours.
      let batch = 0;
      for (let count = 25; count < 1000; count += 50) {
        const start = frechetMean(manifold, points.slice(0, count - 1), { tolerance: 1e-6 }).point;
        const update = () =>
          frechetMean(manifold, points.slice(0, count), { start, tolerance: 1e-4 });
        batch += 50 * (await timed(1, update)).ms;
      }
      const exact = await stream("exact");
      const cayley = await stream("cayley");
      return {
        "exact ms": exact,
        "Cayley ms": cayley,
        "batch ms, from every 50th": batch,
        "times faster, exact": batch / exact,
        "times faster, Cayley": batch / cayley,
      };
    },
  },
  {
    name: "stiefel million frames",
    target: "flat memory",
    needsData: false,
    async run(wasmMegabytes) {
      const { manifold, points } = frames(3, 2, 1000);
      const running = inductiveMean(manifold, { geodesics: "cayley" });
      running.addAll(points);
      const before = wasmMegabytes();
      const { ms } = await timed(1, () => {
        for (let batch = 0; batch < 999; batch++) running.addAll(points);
      });
      return {
        frames: running.count,
        "µs a frame": ms / 999,
        "wasm MB after the first 1,000": before,
      };
    },
  },
];
