// The last release, built from git's history, so that benchmarks can time it on the same host.
import { cpSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cacheRoot, projectRoot, run } from "./shell.mjs";

export const LAST_RELEASE = "73311db";
/** The folders that the workloads import from. */
const WORKLOAD_FOLDERS = ["benches", "experiments", "scripts", "synthetic"];

/** @returns {string} A checkout of the last release, which is built on first use. */
function builtRelease() {
  const home = join(cacheRoot, `release-${LAST_RELEASE}`);
  if (existsSync(join(home, "dist/manifold_stats.wasm"))) return home;
  console.log(`Building the last release in ${home}`);
  mkdirSync(home, { recursive: true });
  run("git", ["archive", `--output=${join(home, "source.tar")}`, LAST_RELEASE]);
  run("tar", ["-xf", "source.tar"], { cwd: home });
  const build = '(await import("./scripts/lib/build-package.mjs")).buildPackage()';
  run(process.execPath, ["--input-type=module", "--eval", build], { cwd: home });
  return home;
}

/** @returns {string} A folder with the current workloads, in which "manifold-stats" is the last release. */
export function workloadsOnLastRelease() {
  const release = builtRelease();
  const folder = join(projectRoot, ".build/last-release");
  rmSync(folder, { recursive: true, force: true });
  for (const name of ["dist", "package.json"])
    cpSync(join(release, name), join(folder, name), { recursive: true });
  for (const name of WORKLOAD_FOLDERS)
    cpSync(join(projectRoot, name), join(folder, name), { recursive: true });
  return folder;
}
