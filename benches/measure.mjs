// Timing helpers for the workloads.
import { runPeer } from "../scripts/lib/peers.mjs";

/** @typedef {Record<string, number>} Figures */
/** @typedef {"last release" | "limit"} Rival */

/**
 * @typedef {object} Workload
 * @property {string} name
 * @property {string} target
 * @property {boolean} needsData
 * @property {Rival[]} [beside] What else it is run on.
 * @property {(wasmMegabytes: () => number) => Promise<Figures>} run
 */

export const profiling = Boolean(process.env.MANIFOLD_STATS_PROFILE);
/** Whether times are arithmetic limits. Those do not vary, so nothing is repeated. */
export const counting = Boolean(process.env.MANIFOLD_STATS_LIMITS);

/**
 * @param {number[]} values
 * @returns {number}
 */
export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

/**
 * The median time of several runs, and the last result.
 * @template Result
 * @param {number} repeats
 * @param {() => Result | Promise<Result>} work
 * @returns {Promise<{ ms: number, result: Result }>}
 */
export async function timed(repeats, work) {
  const times = [];
  for (;;) {
    const start = performance.now();
    const result = await work();
    times.push(performance.now() - start);
    if (counting || times.length >= repeats) return { ms: median(times), result };
  }
}

/**
 * Runs a fit, and gives the seconds to its first report and to its end.
 * @template Result
 * @param {(onProgress: () => void) => Promise<Result>} fit
 * @returns {Promise<{ seconds: number, firstReport: number, result: Result }>}
 */
export async function timedWithReport(fit) {
  const start = performance.now();
  const elapsed = () => (performance.now() - start) / 1000;
  let firstReport = Number.POSITIVE_INFINITY;
  const result = await fit(() => {
    firstReport = Math.min(firstReport, elapsed());
  });
  return { seconds: elapsed(), firstReport, result };
}

/**
 * A peer's figures. While profiling they are NaN, which is not printed.
 * @param {string} name
 * @param {object} input
 * @returns {(figure: string) => number}
 */
export function peer(name, input) {
  const figures = profiling ? {} : runPeer(name, input);
  return (figure) => figures[figure] ?? Number.NaN;
}
