// npm run experiments [-- name …] repeats the papers' experiments. It prints their tables, and
// redraws their pictures in docs/images.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { buildPackage } from "./lib/build-package.mjs";
import { projectRoot } from "./lib/shell.mjs";

await buildPackage();
const { hasData, missingDataNote } = await import("./lib/datasets.mjs");
const { init } = await import("manifold-stats");
await init();

const words = process.argv.slice(2);
const files = readdirSync(join(projectRoot, "experiments")).filter((name) => name.endsWith(".mjs"));
for (const file of files) {
  /** @type {{ experiments: import("../experiments/lib/report.mjs").Experiment[] }} */
  const { experiments } = await import(`../experiments/${file}`);
  for (const { name, needsData, run } of experiments) {
    if (words.length > 0 && !words.some((word) => name.includes(word))) continue;
    console.log(`\n## ${name}\n`);
    if (hasData || !needsData) await run();
    else console.log(`Skipped: ${missingDataNote}.`);
  }
}
