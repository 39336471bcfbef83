// From src/ts to dist: bundled JavaScript, declarations, and the bare wasm.
import { copyFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildWasm, wasmFile } from "./build-wasm.mjs";
import { installDependencies } from "./dependencies.mjs";
import { projectRoot, runTool } from "./shell.mjs";
import { unlessCurrent } from "./stamps.mjs";

/** @returns {Promise<void>} */
export async function buildPackage() {
  await installDependencies();
  await buildWasm();
  const inputs = ["src/ts", "tsconfig.json", "package-lock.json", "scripts/lib/build-package.mjs"];
  await unlessCurrent({ name: "package", inputs, outputs: ["dist/index.js"] }, async () => {
    const { build } = await import("rolldown");
    rmSync(join(projectRoot, "dist"), { recursive: true, force: true });
    runTool("typescript/bin/tsc", ["--project", "src/ts"]);
    // Bundled, so that a plain <script type="module"> meets no bare import.
    await build({
      cwd: projectRoot,
      input: { index: "src/ts/index.ts" },
      output: { dir: "dist", chunkFileNames: "[name].js" },
    });
    copyFileSync(join(projectRoot, wasmFile), join(projectRoot, "dist/manifold_stats.wasm"));
  });
}
