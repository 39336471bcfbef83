import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { capture, projectRoot } from "../scripts/lib/shell.mjs";
import { median } from "./measure.mjs";

const START = `
  const start = performance.now();
  await (await import("manifold-stats")).init();
  console.log(String(performance.now() - start));`;

/** @type {import("./measure.mjs").Workload[]} */
export const startUpWorkloads = [
  {
    name: "start-up",
    target: "import and init() in 45 ms; a download of at most 900 kB",
    needsData: false,
    beside: ["last release"],
    async run() {
      const once = () =>
        Number(capture(process.execPath, ["--input-type=module", "--eval", START]));
      const stdin = {
        contents: 'import * as all from "manifold-stats"; globalThis.all = all;',
        resolveDir: projectRoot,
      };
      const [app] = buildSync({ stdin, bundle: true, minify: true, write: false }).outputFiles;
      return {
        ms: median(Array.from({ length: 9 }, once)),
        "a bundled app, gzipped kB": gzipSync(app?.contents ?? "").length / 1000,
        "the bare wasm, gzipped kB":
          gzipSync(readFileSync(join(projectRoot, "dist/manifold_stats.wasm"))).length / 1000,
      };
    },
  },
];
