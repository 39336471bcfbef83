// npm test: the Rust tests, the API tests on the built wasm, and the browser and package tests.
// With --quick: the geometric laws, and the API tests but for the long statistical ones.
import { buildPackage } from "./lib/build-package.mjs";
import { buildSite } from "./lib/build-site.mjs";
import { run, runInBackground, runTool } from "./lib/shell.mjs";

const SLOW = [
  "angles",
  "awaitable",
  "calibration",
  "classifiers",
  "comparisons",
  "densities",
  "dependence",
  "depth",
  "dp-everywhere",
  "dp-tgmm",
  "embedding-cases",
  "embedding-refits",
  "embeddings",
  "gaussian",
  "groups",
  "inference",
  "long-rows",
  "land",
  "land-structure",
  "slopes",
  "smoother",
  "learned-metric",
  "map",
  "neighbors",
  "ordinary-data",
  "posterior",
  "preparation",
  "regression",
  "settling",
];

if (process.argv.includes("--quick")) {
  await buildPackage();
  run("cargo", ["test", "--locked", "--quiet", "--test=rust"]);
  const excluded = SLOW.map((name) => `--exclude=**/${name}.test.js`);
  // Without isolation the files share one compiled wasm module, which saves a fifth of the time.
  const options = ["--project=api", "--reporter=dot", "--no-isolate"];
  runTool("vitest/vitest.mjs", ["run", ...options, ...excluded]);
} else {
  // Much of the wasm's build uses one core, so the Rust tests take the others meanwhile.
  const finishRustTests = runInBackground("cargo", ["test", "--locked"]);
  await buildSite();
  const { chromiumPath } = await import("./lib/chromium.mjs");
  // Fetched here if need be, so that no test has to wait for it.
  console.log(`Chromium: ${chromiumPath()}`);
  try {
    runTool("vitest/vitest.mjs", ["run"]);
  } finally {
    await finishRustTests();
  }
}
const { hasData, missingDataNote } = await import("./lib/datasets.mjs");
if (!hasData) console.log(`Tests on real data were skipped: ${missingDataNote}.`);
