// Runs the workload named on the command line, and prints its figures as one line of JSON.
import { Session } from "node:inspector/promises";
import { init } from "manifold-stats";
import { watchWasmMemory } from "../scripts/lib/wasm-memory.mjs";
import { counting, profiling } from "./measure.mjs";
import { startOperationClock } from "./operation-clock.mjs";
import { workloads } from "./workloads.mjs";

const workload = workloads.find(({ name }) => name === process.argv[2]);
if (!workload) throw new Error(`there is no workload named ${process.argv[2]}`);
const megabytes = watchWasmMemory();
await init(counting ? await startOperationClock() : undefined);

const profiler = profiling ? new Session() : undefined;
profiler?.connect();
await profiler?.post("Profiler.enable");
await profiler?.post("Profiler.start");
const figures = { ...(await workload.run(megabytes)), "peak wasm MB": megabytes() };

const measured = Object.entries(figures).filter(([, value]) => Number.isFinite(value));
console.log(JSON.stringify(Object.fromEntries(measured)));
if (profiler) printHotSpots((await profiler.post("Profiler.stop")).profile);

/**
 * @param {import("node:inspector").Profiler.Profile} profile
 * @returns {void}
 */
function printHotSpots({ nodes, samples = [] }) {
  /** @type {Map<string, number>} */
  const hits = new Map();
  for (const { callFrame, hitCount = 0 } of nodes) {
    const name = callFrame.functionName.replace(/manifold_stats(\[\w+\])?::|::h\w{16}$/g, "");
    hits.set(name, (hits.get(name) ?? 0) + hitCount);
  }
  for (const [name, count] of [...hits].sort((a, b) => b[1] - a[1]).slice(0, 14)) {
    console.error(
      `    ${((100 * count) / samples.length).toFixed(1).padStart(5)}%  ${name.slice(0, 130)}`,
    );
  }
}
