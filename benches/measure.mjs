// Timing helpers for the workloads.
import { runPeer } from "../scripts/lib/peers.mjs";

/**
 * @typedef {object} Workload
 * @property {string} name
 * @property {string} target
 * @property {boolean} needsData
 * @property {(wasmMegabytes: () => number) => Promise<Record<string, number>>} run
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
 * A peer's figures. While profiling they are NaN, which is not printed.
 * @param {string} name
 * @param {object} input
 * @returns {(figure: string) => number}
 */
export function peer(name, input) {
  const figures = profiling ? {} : runPeer(name, input);
  return (figure) => figures[figure] ?? Number.NaN;
}
