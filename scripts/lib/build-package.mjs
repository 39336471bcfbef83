// From src/ts to dist: bundled JavaScript, declarations, and the bare wasm.
import { copyFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildWasm, generated, wasmFile } from "./build-wasm.mjs";
import { installDependencies } from "./dependencies.mjs";
import { libraryPatches } from "./library-patches.mjs";
import { projectRoot, runTool } from "./shell.mjs";
import { filesUnder, unlessCurrent } from "./stamps.mjs";

const PUBLIC_ENTRIES = ["index", "io", "plot"];
/** Each figure has a file of its own, so that an app's bundler can leave out the libraries of the others. */
const FIGURES = ["ellipsoids", "globe", "landmarks", "rose", "scatter", "stereonet"];
const ENTRIES = Object.fromEntries(
  [...PUBLIC_ENTRIES, ...FIGURES.map((name) => `plot/${name}`)].map((name) => [
    name,
    `src/ts/${name}.ts`,
  ]),
);
const BARE_WASM = "../manifold_stats.wasm";

/** @returns {Promise<void>} */
export async function buildPackage() {
  await installDependencies();
  await buildWasm();
  const sources = filesUnder("src/ts").filter((file) => !file.endsWith("embedded-worker.ts"));
  const inputs = [
    ...sources,
    "tsconfig.json",
    "package-lock.json",
    "scripts/lib/build-package.mjs",
    "scripts/lib/library-patches.mjs",
  ];
  await unlessCurrent({ name: "package", inputs, outputs: ["dist/index.js"] }, async () => {
    const dist = join(projectRoot, "dist");
    rmSync(dist, { recursive: true, force: true });
    // A worker is sent the compiled module, so its bundle leaves the wasm out.
    await bundle(
      "src/ts/pool/worker.ts",
      { file: "dist/worker.js", format: "iife", minify: true },
      "export const bundledWasm = () => undefined;",
    );
    const source = JSON.stringify(readFileSync(join(dist, "worker.js"), "utf8"));
    writeFileSync(
      join(projectRoot, generated, "embedded-worker.ts"),
      `export const source: string = ${source};\n`,
    );

    runTool("typescript-native/bin/tsc", ["--project", "src/ts"]);
    // Bundled, so that a plain <script type="module"> meets no bare import.
    const output = await bundle(ENTRIES, { dir: "dist", chunkFileNames: "[name]-[hash].js" });
    // Jest cannot require an ES module.
    await bundle(ENTRIES, {
      dir: "dist/cjs",
      format: "cjs",
      entryFileNames: "[name].cjs",
      chunkFileNames: "[name].cjs",
      dynamicImportInCjs: false,
    });
    // workerd compiles no bytes at run time, but imports a .wasm file as a module.
    await bundle(
      ENTRIES,
      { dir: "dist/workerd", chunkFileNames: "[name].js" },
      `import module from "${BARE_WASM}"; export const bundledWasm = () => module;`,
    );
    writeNotices(output.flatMap((chunk) => ("moduleIds" in chunk ? chunk.moduleIds : [])));
    pruneDeclarations();
    copyDeclarationsForRequire();
    copyFileSync(join(projectRoot, wasmFile), join(projectRoot, "dist/manifold_stats.wasm"));
  });
}

/**
 * @param {string | Record<string, string>} input
 * @param {import("rolldown").OutputOptions} output
 * @param {string} [bundledWasm] Code to stand in for core/bundled-wasm.ts.
 * @returns {Promise<import("rolldown").RolldownOutput["output"]>}
 */
async function bundle(input, output, bundledWasm) {
  const { build } = await import("rolldown");
  const host = join(projectRoot, "src/ts/core/host.ts");
  /** @type {import("rolldown").Plugin} */
  const standIn = {
    name: "stand-in",
    load: (id) => (id.endsWith("bundled-wasm.ts") ? bundledWasm : null),
    resolveId: (id) => (id === BARE_WASM ? { id, external: true } : null),
  };
  const built = await build({
    cwd: projectRoot,
    input,
    platform: "browser",
    makeAbsoluteExternalsRelative: false,
    plugins: [standIn, libraryPatches],
    // That module compiles WebAssembly as it loads, for a codec that we do not take from it.
    treeshake: {
      moduleSideEffects: [
        { test: /hyparquet-compressors.src.compressors\.js$/, sideEffects: false },
      ],
    },
    transform: {
      // The bindings are always given a compiled module, so they never need these two.
      // Merely reading either global makes Node load all of `fetch`.
      define: {
        Request: "undefined",
        Response: "undefined",
        // CommonJS has no `import.meta`, so that build unpacks the wasm that is embedded in it.
        ...(output.format === "cjs" ? { "import.meta": "{}" } : {}),
      },
      inject: { TextDecoder: [host, "HostTextDecoder"], TextEncoder: [host, "HostTextEncoder"] },
    },
    output,
  });
  return built.output;
}

/**
 * The licences of the npm packages that were bundled in.
 * @param {string[]} modules
 * @returns {void}
 */
function writeNotices(modules) {
  const folders = new Set(
    modules.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name)) ?? "package.json";
    return `${folder.split(/[\\/]/).at(-1)}\n\n${readFileSync(join(folder, licence), "utf8")}`;
  });
  writeFileSync(join(projectRoot, "dist/THIRD-PARTY-LICENSES"), notices.join("\n----\n\n"));
}

/**
 * Keeps only the declarations that the entry points lead to. The others name internal types.
 * @returns {void}
 */
function pruneDeclarations() {
  const needed = new Set(PUBLIC_ENTRIES.map((entry) => join("dist", `${entry}.d.ts`)));
  for (const file of needed) {
    const path = join(projectRoot, file);
    const text = readFileSync(path, "utf8").replace(
      /^import .* from "(valibot|.*\/(bindings|checks|job|resident|messages)\.js)";\n/gm,
      "",
    );
    writeFileSync(path, text);
    for (const [, target] of text.matchAll(/from "(\.[^"]*)\.js"/g))
      needed.add(join(dirname(file), `${target}.d.ts`));
  }
  for (const file of filesUnder("dist")) {
    if (file.endsWith(".d.ts") && !needed.has(file)) rmSync(join(projectRoot, file));
  }
}

/**
 * TypeScript lets CommonJS use only declarations that are inside a CommonJS package.
 * @returns {void}
 */
function copyDeclarationsForRequire() {
  for (const file of filesUnder("dist").filter((path) => path.endsWith(".d.ts")))
    cpSync(join(projectRoot, file), join(projectRoot, file.replace("dist", "dist/cjs")));
  writeFileSync(join(projectRoot, "dist/cjs/package.json"), '{ "type": "commonjs" }\n');
}
