// npm run lint: formatting, lints and types. With --fix it reformats first.
import { buildSite } from "./lib/build-site.mjs";
import { run, runTool } from "./lib/shell.mjs";

const fix = process.argv.includes("--fix");
run("cargo", ["fmt", "--all", ...(fix ? [] : ["--check"])]);
// The types of the demo and the scripts come from the built package.
await buildSite();
runTool("@biomejs/biome/bin/biome", ["check", "--error-on-warnings", ...(fix ? ["--write"] : [])]);
for (const project of ["src/ts", "www", "scripts"]) {
  runTool("typescript-native/bin/tsc", ["--project", project, "--noEmit"]);
}
run("cargo", ["publish", "--dry-run", "--locked", "--allow-dirty", "--package=manifold-stats"]);
const clippy = ["clippy", "--locked", "--all-targets"];
// As a Rust user builds it, and then with the bindings.
run("cargo", [...clippy, "--", "--deny=warnings"]);
run("cargo", [...clippy, "--workspace", "--all-features", "--", "--deny=warnings"]);
