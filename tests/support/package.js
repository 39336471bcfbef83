import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "../../scripts/lib/shell.mjs";

/** Packs the package and installs it in a project. Gives the tarball's path. */
export function installTarball(project) {
  const npm = (cwd, ...args) => execFileSync("npm", args, { cwd, stdio: "pipe" });
  npm(projectRoot, "pack", "--ignore-scripts", "--pack-destination", project);
  const tarball = join(
    project,
    readdirSync(project).find((name) => name.endsWith(".tgz")),
  );
  npm(
    project,
    "install",
    "--prefer-offline",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
    tarball,
  );
  return tarball;
}

/** Fits with no pool and with 1, 2 and 3 workers, and gives the distinct results. */
export const program = (source = "manifold-stats", poolOptions = "") => `
  import { createWorkerPool, fitDpMglm, fitDpTgmm, fitLand, init, sphere, syntheticClusters } from "${source}";
  globalThis.outcome = (async () => {
    await init();
    const { points } = syntheticClusters(sphere(2), 20000, { k: 3, seed: 1 });
    const few = points.slice(0, 40);
    const results = new Set();
    for (const size of [0, 1, 2, 3]) {
      const pool = size ? createWorkerPool({ size, ${poolOptions} }) : undefined;
      const mixture = await fitDpTgmm(sphere(2), points, { sweeps: 6, seed: 1, pool });
      const land = await fitLand(few.map((point) => point.slice(1)), { sigma: 0.3, maxIterations: 2, seed: 1, pool });
      const curve = await fitDpMglm(sphere(2), few.map(([x]) => x), few, { sweeps: 6, seed: 1, pool });
      results.add(JSON.stringify([mixture.components, land.logLikelihood, curve.sigma]));
      pool?.close();
    }
    return JSON.stringify([...results]);
  })();`;
