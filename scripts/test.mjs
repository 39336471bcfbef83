// npm test: the Rust tests, the API tests on the built wasm, and the browser tests.
import { buildSite } from "./lib/build-site.mjs";
import { run, runTool } from "./lib/shell.mjs";

await buildSite();
const { chromiumPath } = await import("./lib/chromium.mjs");
const { hasData, missingDataNote } = await import("./lib/datasets.mjs");
// Fetched here if need be, so that no test has to wait for it.
console.log(`Chromium: ${chromiumPath()}`);
run("cargo", ["test", "--locked"]);
runTool("vitest/vitest.mjs", ["run"]);
if (!hasData) console.log(`Tests on real data were skipped: ${missingDataNote}.`);
