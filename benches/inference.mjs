import * as ms from "manifold-stats";
import { peer, timed } from "./measure.mjs";

const circle = ms.circle();
const globe = ms.sphere(2);
const settings = { permutations: 999, seed: 1 };

/** @type {(count: number, seed?: number) => number[]} */
const anglesOf = (count, seed = 1) =>
  ms.vonMisesFisher({ mean: 1, kappa: 2 }).sample(count, { seed });
/** @type {(count: number, seed?: number) => number[][]} */
const directionsOf = (count, seed = 1) =>
  ms.vonMisesFisher({ mean: [0, 0.6, 0.8], kappa: 8 }).sample(count, { seed });
/** @type {(count: number) => number[]} */
const halves = (count) => Array.from({ length: count }, (_, row) => row % 2);

/** @type {import("./measure.mjs").Workload[]} */
export const inferenceWorkloads = [
  {
    name: "inference against peers",
    target: "999 permutations of 200 directions in 0.5 s, and each faster than its peer",
    needsData: false,
    async run() {
      const angles = anglesOf(200);
      const directions = directionsOf(200);
      const others = directionsOf(200, 2);
      const groups = halves(200);
      const calls = {
        compareMeans: () => ms.compareMeans(globe, directions, groups, settings),
        compareSpreads: () => ms.compareSpreads(globe, directions, groups, settings),
        compareDistributions: () => ms.compareDistributions(globe, directions, groups, settings),
        dependenceTest: () => ms.dependenceTest(globe, directions, globe, others, settings),
        uniformityTest: () => ms.uniformityTest(circle, angles, { direction: 1 }),
        describeAngles: () => ms.describeAngles(angles),
        fitKent: () => ms.fitKent(directions),
        fitBingham: () => ms.fitBingham(directions),
        kernelDensity: () => ms.kernelDensity(globe, directions),
      };
      const theirs = peer("directional_tests", { angles, directions, others, groups });
      /** @type {Record<string, number>} */
      const figures = {};
      for (const [name, call] of Object.entries(calls)) {
        figures[`${name} ms`] = (await timed(25, /** @type {() => Promise<object>} */ (call))).ms;
        figures[`${name}, peer's ms`] = theirs(name);
      }
      return { ...figures, "uniformityTest, peer's series alone": theirs("asymptotic") };
    },
  },
  {
    name: "inference on 20,000 rows",
    target: "all pairs in bounded memory",
    needsData: false,
    async run() {
      const directions = directionsOf(20_000);
      const others = directionsOf(20_000, 2);
      const groups = halves(20_000);
      /** @type {(call: () => Promise<object>) => Promise<number>} */
      const seconds = async (call) => (await timed(1, call)).ms / 1000;
      return {
        "compareMeans s": await seconds(() => ms.compareMeans(globe, directions, groups, settings)),
        "compareSpreads s": await seconds(() =>
          ms.compareSpreads(globe, directions, groups, settings),
        ),
        "compareDistributions s": await seconds(() =>
          ms.compareDistributions(globe, directions, groups, settings),
        ),
        "dependenceTest s": await seconds(() =>
          ms.dependenceTest(globe, directions, globe, others, settings),
        ),
        "uniformityTest s": await seconds(() => ms.uniformityTest(globe, directions)),
      };
    },
  },
];
