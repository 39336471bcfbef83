// npm run bench [-- word …] runs the workloads whose names contain a word, or all of them.
// With --profile it prints where our time goes, and leaves out the peers.
// With --limits every time is the least that its arithmetic could take.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { buildPackage } from "./lib/build-package.mjs";
import { run } from "./lib/shell.mjs";

const {
  values: { limits, profile },
  positionals: words,
} = parseArgs({
  options: { limits: { type: "boolean" }, profile: { type: "boolean" } },
  allowPositionals: true,
});
if (limits) process.env.MANIFOLD_STATS_LIMITS = "1";
if (profile) process.env.MANIFOLD_STATS_PROFILE = "1";
await buildPackage();

const { hasData, missingDataNote } = await import("./lib/datasets.mjs");
const { plainWorkloads, workloads } = await import("../benches/workloads.mjs");
console.log(`\n${cpus()[0]?.model}, ${cpus().length} cores, Node ${process.version}\n`);
for (const { name, needsData } of limits ? plainWorkloads : workloads) {
  if (words.length > 0 && !words.some((word) => name.includes(word))) continue;
  // A process for each, so that its peak memory is its own.
  if (hasData || !needsData) run(process.execPath, ["benches/run-one.mjs", name]);
  else console.log(`${name}: skipped, ${missingDataNote}`);
}
