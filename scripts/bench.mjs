// npm run bench [-- word …] runs the workloads whose names contain a word, or all of them.
// A run of all of them rewrites docs/benchmarks.md, and one of "files" docs/benchmarks-files.md.
// With --profile it prints where our time goes, and leaves out the peers and the last release.
// With --limits it reports lower bounds: the least time that each workload's arithmetic could take.
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildPackage } from "./lib/build-package.mjs";
import { workloadsOnLastRelease } from "./lib/last-release.mjs";
import { projectRoot, run } from "./lib/shell.mjs";

/** @typedef {import("../benches/measure.mjs").Figures} Figures */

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
const { writePages } = await import("../benches/page.mjs");
const { plainWorkloads, workloads } = await import("../benches/workloads.mjs");
const isPlainRun = !limits && !profile;
const host = `${cpus()[0]?.model}, ${cpus().length} cores, Node ${process.version}`;
console.log(`\n${host}\n`);

/** @type {Record<string, Figures>} */
const results = {};
for (const { name, target, needsData, beside = [] } of limits ? plainWorkloads : workloads) {
  if (words.length > 0 && !words.some((word) => name.includes(word))) continue;
  if (needsData && !hasData) {
    console.log(`${name}: skipped, ${missingDataNote}`);
    continue;
  }
  console.log(`${name}  (target: ${target})`);
  const figures = measure(name);
  for (const rival of isPlainRun ? beside : []) {
    for (const [label, value] of Object.entries(measure(name, rival)))
      figures[`${rival}: ${label}`] = value;
  }
  for (const [label, value] of Object.entries(figures))
    console.log(`    ${label.padEnd(52)} ${Number(value.toPrecision(4))}`);
  results[name] = figures;
}

if (isPlainRun) {
  writeFileSync(join(projectRoot, ".build/bench.json"), JSON.stringify({ host, results }));
  writePages(host, results);
}

/**
 * Runs a workload in a process of its own, so that no other workload adds to its peak memory.
 * @param {string} name
 * @param {import("../benches/measure.mjs").Rival} [rival] What to run in place of the package.
 * @returns {Figures}
 */
function measure(name, rival) {
  /** @type {NodeJS.ProcessEnv} */
  const env = { ...process.env };
  if (rival === "limit") env.MANIFOLD_STATS_LIMITS = "1";
  const cwd = rival === "last release" ? workloadsOnLastRelease() : projectRoot;
  const stdio = /** @type {import("node:child_process").StdioOptions} */ ([
    "ignore",
    "pipe",
    "inherit",
  ]);
  const printed = run(process.execPath, ["benches/run-one.mjs", name], { cwd, env, stdio });
  // Builds may print before the figures do.
  return JSON.parse(printed.slice(printed.lastIndexOf("\n") + 1));
}
