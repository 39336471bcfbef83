// From the crate to src/ts/generated: the bindings with their types and checks, the wasm, and the limits.
import { createHash } from "node:crypto";
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { boundaryCode } from "./boundary.mjs";
import { capture, projectRoot, run, runTool } from "./shell.mjs";
import { filesUnder, isBuiltIn, unlessCurrent } from "./stamps.mjs";
import { wasmTarget, wasmToolchain } from "./toolchain.mjs";
import { operandStreams, splitStreams } from "./wasm-streams.mjs";

export const generated = "src/ts/generated";
export const wasmFile = `${generated}/bindings_bg.wasm`;

/**
 * Together these take a fifth off the download, at the same speed. Functions marked `#[inline]` are
 * inlined as usual, and hot loops are written in SIMD by hand.
 */
const COMPACT_CODE = [
  "-Cno-vectorize-loops",
  "-Cllvm-args=-inline-threshold=50",
  "-Cllvm-args=-unroll-runtime=false",
  "-Cllvm-args=-unroll-allow-partial=false",
];

/** Higher levels are slower, and compress worse. Sorting by name puts like code side by side. */
const OPTIMISER_PASSES = [
  "-O1",
  "--code-folding",
  "--merge-blocks",
  "--rse",
  "--vacuum",
  "--reorder-functions-by-name",
];

/** @returns {Promise<void>} */
export function buildWasm() {
  // A profiler needs the function names, which the shipped build drops.
  const keepNames = Boolean(process.env.MANIFOLD_STATS_PROFILE);
  const sources = filesUnder("src").filter((file) => file.endsWith(".rs"));
  const scripts = [
    "scripts/bindgen",
    "scripts/lib/build-wasm.mjs",
    "scripts/lib/boundary.mjs",
    "scripts/lib/wasm-streams.mjs",
  ];
  const step = {
    name: "wasm",
    inputs: [...sources, "Cargo.toml", "Cargo.lock", ...scripts],
    outputs: [wasmFile],
    settings: keepNames,
  };
  return unlessCurrent(step, async () => {
    // The test of an install from git names a checkout that has just compiled these very sources.
    const builtCheckout = process.env.MANIFOLD_STATS_BUILT_CHECKOUT;
    if (builtCheckout && isBuiltIn(builtCheckout, step)) {
      // Cargo must still accept this copy's workspace and lock file.
      capture("cargo", ["tree", "--locked", "--workspace"]);
      cpSync(join(builtCheckout, generated), join(projectRoot, generated), { recursive: true });
      return;
    }
    const compiled = compileCrate("manifold-stats", ["--features=wasm"]);
    rmSync(join(projectRoot, generated), { recursive: true, force: true });
    mkdirSync(join(projectRoot, generated), { recursive: true });
    run("cargo", ["run", "--quiet", "--locked", "--package=bindgen", "--", compiled, generated]);
    runTool("binaryen/bin/wasm-opt", [
      ...OPTIMISER_PASSES,
      ...(keepNames ? ["-g"] : []),
      wasmFile,
      "-o",
      wasmFile,
    ]);
    signWasm();
    await writeEmbeddedWasm();
    writeBoundary();
    writeLimits();
  });
}

/**
 * @param {string} name A crate of the workspace.
 * @param {string[]} [options] For cargo.
 * @returns {string} The path of the compiled module.
 */
export function compileCrate(name, options = []) {
  const { env, cargoArgs } = wasmToolchain();
  // Source paths in panic messages must not reveal the machine that built the package.
  const cargoHome = process.env.CARGO_HOME ?? join(homedir(), ".cargo");
  const remaps = [`${homedir()}=~`, `${cargoHome}=cargo`].map(
    (map) => `--remap-path-prefix=${map}`,
  );
  const flags = ["-Ctarget-feature=+simd128", ...remaps].join("\x1f");
  const library = [
    "--locked",
    `--package=${name}`,
    "--lib",
    "--crate-type=cdylib",
    "--profile=wasm",
  ];
  run(
    "cargo",
    [
      "rustc",
      ...library,
      ...options,
      `--target=${wasmTarget}`,
      "--target-dir=target/wasm",
      ...cargoArgs,
      "--",
      ...COMPACT_CODE,
    ],
    {
      env: { ...process.env, ...env, CARGO_ENCODED_RUSTFLAGS: flags },
    },
  );
  return `target/wasm/${wasmTarget}/wasm/${name.replace("-", "_")}.wasm`;
}

/**
 * Ends the wasm with a hash of itself, by which the JavaScript knows its own file.
 * @returns {void}
 */
function signWasm() {
  const path = join(projectRoot, wasmFile);
  const fingerprint = createHash("sha256").update(readFileSync(path)).digest("hex").slice(0, 16);
  // A custom section: its id, its length, its name's length, its name, and its content.
  const name = "build";
  const header = [0, 1 + name.length + fingerprint.length, name.length];
  appendFileSync(path, Buffer.concat([Buffer.from(header), Buffer.from(name + fingerprint)]));
  const size = readFileSync(path).length;
  const source = `export const fingerprint = "${fingerprint}";\nexport const size = ${size};\n`;
  writeFileSync(join(projectRoot, generated, "wasm-identity.ts"), source);
}

/**
 * Bundlers disagree about .wasm files, but all of them can load a string. Base64 hides the code's
 * repeats from a server's gzip, so it is compressed first.
 * @returns {Promise<void>}
 */
async function writeEmbeddedWasm() {
  const zstd = await import("@bokuweb/zstd-wasm");
  await zstd.init();
  const { bytes, starts } = splitStreams(readFileSync(join(projectRoot, wasmFile)));
  const base64 = Buffer.from(zstd.compress(bytes, 19)).toString("base64");
  const source = [
    `export const base64: string = "${base64}";\n`,
    `export const starts: number[] = ${JSON.stringify(starts)};\n`,
    `export const operandStreams: number[][] = ${JSON.stringify(operandStreams)};\n`,
  ].join("");
  writeFileSync(join(projectRoot, generated, "embedded-wasm.ts"), source);
}

/** @returns {void} */
function writeBoundary() {
  /** @type {(name: string) => string} */
  const path = (name) => join(projectRoot, generated, name);
  const { types, checks, names } = boundaryCode(
    JSON.parse(readFileSync(path("schema.json"), "utf8")),
  );
  writeFileSync(path("boundary.ts"), types);
  writeFileSync(path("checks.ts"), checks);
  const imports = `import type { ${names.join(", ")} } from "./boundary.js";\n`;
  writeFileSync(path("bindings.d.ts"), imports + readFileSync(path("bindings.d.ts"), "utf8"));
}

/**
 * JavaScript must know the limits before it allocates, and before the wasm has loaded.
 * @returns {void}
 */
function writeLimits() {
  const rust = readFileSync(join(projectRoot, "src/limits.rs"), "utf8");
  const entries = [...rust.matchAll(/\/\/\/ (.+)\r?\npub const (\w+): \w+ = (.+);/g)];
  const fields = entries.map(([, doc, name = "", value]) => {
    const key = name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase());
    return `  /** ${doc} */\n  ${key}: ${value} as number,\n`;
  });
  const doc = '/** Sizes past which a call fails at once with the code "too-large". */';
  const source = `${doc}\nexport const limits = Object.freeze({\n${fields.join("")}});\n`;
  writeFileSync(join(projectRoot, generated, "limits.ts"), source);
}
