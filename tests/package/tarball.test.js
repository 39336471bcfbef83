// The packed package, in a throwaway project outside the checkout.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import webpack from "webpack";
import { launchChromium } from "../../scripts/lib/chromium.mjs";
import { samplesFolder } from "../../scripts/lib/manual.mjs";
import { findOnPath, projectRoot } from "../../scripts/lib/shell.mjs";
import { serveFolder } from "../../scripts/lib/static-server.mjs";
import { installTarball, program } from "../support/package.js";

const root = mkdtempSync(join(tmpdir(), "manifold-stats-"));
const installed = join(root, "node_modules/manifold-stats");
const write = (name, text) => writeFileSync(join(root, name), text);
const execute = (command, args, cwd = root) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });
const tool = (name, ...args) => execute(join(projectRoot, "node_modules/.bin", name), args);
const html = (script) => `<!doctype html><script type="module" src="${script}"></script>`;

let [browser, expected, tarball] = [];

beforeAll(async () => {
  write("package.json", '{ "type": "module", "private": true }');
  tarball = installTarball(root);
  write("main.js", program());
  write("index.html", html("./main.js"));
  write("node.js", 'import "./main.js"; process.stdout.write(await outcome);');
  expected = execute(process.execPath, ["node.js"]);
  browser = await launchChromium();
});
afterAll(async () => {
  await browser?.close();
  rmSync(root, { recursive: true, force: true });
});

async function outcomeAt(url) {
  const page = await browser.newPage();
  await page.goto(url);
  return page.evaluate(() => globalThis.outcome);
}

async function outcomeOf(folder, options) {
  const server = await serveFolder(join(root, folder), options);
  return outcomeAt(server.url).finally(server.close);
}

function folderWith(name, files) {
  mkdirSync(join(root, name), { recursive: true });
  for (const [file, text] of Object.entries({ "index.html": html("./main.js"), ...files }))
    write(join(name, file), text);
  return name;
}

test("Node: one result for every size of pool", () => {
  expect(JSON.parse(expected)).toHaveLength(1);
});

test("the tarball holds the licences, and a wasm with no path of the machine that built it", () => {
  expect(readdirSync(installed)).toEqual(
    expect.arrayContaining(["LICENSE-MIT", "LICENSE-APACHE", "README.md"]),
  );
  const wasm = readFileSync(join(installed, "dist/manifold_stats.wasm"));
  expect([projectRoot, join(homedir(), ".c")].filter((path) => wasm.includes(path))).toEqual([]);
});

test("an app that uses everything downloads at most 900 kB, and within 10% of the bare wasm", async () => {
  write("all.js", 'import * as all from "manifold-stats"; globalThis.all = all;');
  const options = { entryPoints: [join(root, "all.js")], bundle: true, minify: true, write: false };
  const [{ contents }] = (await esbuild.build(options)).outputFiles;
  const bare = gzipSync(readFileSync(join(installed, "dist/manifold_stats.wasm"))).length;
  expect(gzipSync(contents).length).toBeLessThanOrEqual(Math.min(900_000, 1.1 * bare));
});

/** An app that takes these names from the figures, bundled and minified. */
async function appWith(names) {
  write(
    "figures.js",
    `import { ${names} } from "manifold-stats/plot"; globalThis.used = [${names}];`,
  );
  const entryPoints = [join(root, "figures.js")];
  const { outputFiles } = await esbuild.build({
    entryPoints,
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles[0].text;
}

test("an app with one rose downloads at most 25 kB for it", async () => {
  expect(gzipSync(await appWith("rose")).length).toBeLessThanOrEqual(25_000);
});

test("an app with every figure holds no WebAssembly", async () => {
  const app = await appWith("ellipsoids, globe, landmarks, rose, scatter, stereonet");
  expect(app).not.toMatch(/WebAssembly|\.wasm/);
  expect(gzipSync(app).length).toBeLessThanOrEqual(120_000);
});

test.each([
  ["an ES module", "figure.mjs", 'import * as plot from "manifold-stats/plot";', []],
  [
    "CommonJS",
    "figure.cjs",
    'const plot = require("manifold-stats/plot");',
    ["--no-experimental-require-module"],
  ],
])("%s draws a figure with no DOM and no WebAssembly", (_, file, load, flags) => {
  write(file, `${load} console.log(plot.globe({ points: [[1, 0, 0]], earth: true }).toSvg());`);
  write("no-wasm.cjs", "delete globalThis.WebAssembly;");
  const svg = execute(process.execPath, [...flags, "--require", "./no-wasm.cjs", file]);
  expect(svg).toMatch(/^<svg .*class="land".*1 place/s);
});

test("Node reads the bare wasm, and needs no embedded copy", () => {
  const copy = join(root, "unembedded");
  cpSync(installed, copy, { recursive: true });
  const embedded = readdirSync(join(copy, "dist")).filter((file) => /^embedded-wasm/.test(file));
  expect(embedded).toHaveLength(1);
  rmSync(join(copy, "dist", embedded[0]));
  write("unembedded/main.js", program());
  write("unembedded/node.js", readFileSync(join(root, "node.js")));
  expect(execute(process.execPath, ["node.js"], copy)).toBe(expected);
});

test.each([
  ["no wasm", () => undefined],
  ["half of the wasm", (wasm) => wasm.subarray(0, wasm.length >> 1)],
  ["another build's wasm", (wasm) => Buffer.alloc(wasm.length)],
])("a bundle for Node starts with %s beside it", async (name, beside) => {
  const outdir = join(root, name.replace(/\W/g, "-"));
  const entryPoints = [join(root, "node.js")];
  await esbuild.build({ entryPoints, outdir, bundle: true, platform: "node", format: "esm" });
  const file = beside(readFileSync(join(installed, "dist/manifold_stats.wasm")));
  if (file) writeFileSync(join(outdir, "manifold_stats.wasm"), file);
  expect(execute(process.execPath, ["node.js"], outdir)).toBe(expected);
});

test("a program that requires the package shares it with one that imports it", () => {
  write(
    "both.cjs",
    'import("manifold-stats").then(({ init }) => console.log(String(init === require("manifold-stats").init)));',
  );
  expect(execute(process.execPath, ["both.cjs"]).trim()).toBe("true");
});

test.each([
  ["throws", 'throw new Error("no more threads")'],
  ["dies", 'return new Worker("process.exit(1)", { eval: true, execArgv: [] })'],
])("when a pool's second worker %s, the fit rejects and Node still exits", (_, failure) => {
  write(
    "half-pool.js",
    `import { Worker } from "node:worker_threads";
    import { readFileSync } from "node:fs";
    import { createWorkerPool, fitKMeans, euclidean } from "manifold-stats";
    const source = readFileSync("node_modules/manifold-stats/dist/worker.js", "utf8");
    let started = 0;
    const createWorker = () => { if (started++) { ${failure}; } return new Worker(source, { eval: true, execArgv: [] }); };
    const pool = createWorkerPool({ size: 2, createWorker });
    await fitKMeans(euclidean(1), [[0], [1], [5]], { k: 2, pool }).catch(({ code }) => console.log(code));`,
  );
  const options = { cwd: root, encoding: "utf8", timeout: 120_000 };
  expect(execFileSync(process.execPath, ["half-pool.js"], options).trim()).toBe("worker-failed");
});

test("Vitest", () => {
  write(
    "fit.test.js",
    `import "./main.js"; test("fits", async () => expect(await outcome).toBe(${JSON.stringify(expected)}), 300_000);`,
  );
  expect(tool("vitest", "run", "--globals", "--no-color")).toMatch(/1 passed/);
});

test("Vite's dev server", async () => {
  const server = await vite.createServer({
    root,
    configFile: false,
    logLevel: "error",
    server: { host: "127.0.0.1", port: 0 },
  });
  await server.listen();
  expect(await outcomeAt(server.resolvedUrls.local[0]).finally(() => server.close())).toBe(
    expected,
  );
});

test("Vite's build", async () => {
  await vite.build({ root, configFile: false, logLevel: "error", build: { outDir: "vite" } });
  expect(await outcomeOf("vite")).toBe(expected);
});

test("webpack 5, with no warning", async () => {
  const options = {
    context: root,
    mode: "production",
    entry: "./main.js",
    performance: false,
    output: { path: join(root, folderWith("webpack", {})), publicPath: "/" },
  };
  const { compilation } = await new Promise((resolve, reject) =>
    webpack(options, (error, stats) => (error ? reject(error) : resolve(stats))),
  );
  expect([...compilation.errors, ...compilation.warnings]).toEqual([]);
  expect(await outcomeOf("webpack")).toBe(expected);
});

test("esbuild, with no warning", async () => {
  const { warnings } = await esbuild.build({
    entryPoints: [join(root, "main.js")],
    bundle: true,
    outdir: join(root, folderWith("esbuild", {})),
  });
  expect(warnings).toEqual([]);
  expect(await outcomeOf("esbuild")).toBe(expected);
});

test("a plain script from another origin", async () => {
  const other = await serveFolder(installed, { headers: { "access-control-allow-origin": "*" } });
  expect(
    await outcomeOf(
      folderWith("plain", { "main.js": program(`${other.url}dist/index.js`) }),
    ).finally(other.close),
  ).toBe(expected);
});

test("a strict CSP, with the caller's own workers", async () => {
  folderWith("strict", {
    "main.js": program("./dist/index.js", 'createWorker: () => new Worker("./dist/worker.js")'),
  });
  cpSync(join(installed, "dist"), join(root, "strict/dist"), { recursive: true });
  expect(
    await outcomeOf("strict", {
      headers: { "content-security-policy": "default-src 'self' 'wasm-unsafe-eval'" },
    }),
  ).toBe(expected);
});

test("Firefox", async (context) => {
  const firefox = findOnPath("firefox-esr") ?? findOnPath("firefox");
  context.skip(!firefox, "Firefox is not on the PATH");
  // Playwright drives only its own build of Firefox, so the page posts its result instead.
  const inbox = createServer().listen(0, "127.0.0.1");
  await once(inbox, "listening");
  const report = `outcome.catch(String).then((body) => fetch("http://127.0.0.1:${inbox.address().port}", { method: "POST", mode: "no-cors", body }));`;
  folderWith("firefox", { "main.js": program("./dist/index.js") + report });
  cpSync(join(installed, "dist"), join(root, "firefox/dist"), { recursive: true });
  const server = await serveFolder(join(root, "firefox"));
  const child = spawn(
    firefox,
    ["--headless", "--no-remote", "--profile", join(root, folderWith("profile", {})), server.url],
    { stdio: "ignore" },
  );
  context.onTestFinished(async () => {
    if (child.kill()) await once(child, "exit");
    server.close();
    inbox.close().closeAllConnections();
  });
  const [request] = await once(inbox, "request");
  expect(Buffer.concat(await request.toArray()).toString()).toBe(expected);
});

test("columns from a table type-check as angles and as groups, with no cast", () => {
  write(
    "columns.ts",
    `import { circle, compareMeans, describeAngles, fitDpTgmm, frechetMean } from "manifold-stats";
    import { readTable, toLabels, toNumbers } from "manifold-stats/io";
    const table = readTable("site,dir");
    const angles = toNumbers(table, ["dir"]);
    export const mean: number = frechetMean(circle(), angles).point;
    export const fits = [describeAngles(angles), fitDpTgmm(circle(), angles)];
    export const test = compareMeans(circle(), angles, toLabels(table, "site"));`,
  );
  expect(tool("tsc", "--strict", "--noEmit", "--module", "nodenext", "columns.ts")).toBe("");
});

test("publint and are-the-types-wrong find nothing, and no type is any but one", () => {
  expect(tool("publint", "run", tarball, "--strict")).toMatch(/All good/);
  expect(
    tool(
      "attw",
      tarball,
      "--profile",
      "esm-only",
      "--entrypoints",
      ".",
      "io",
      "plot",
      "--no-definitely-typed",
    ),
  ).toMatch(/🟢/);
  write(
    "types.ts",
    ["", "/io", "/plot"].map((entry) => `export * from "manifold-stats${entry}";`).join(""),
  );
  expect(tool("tsc", "--strict", "--noEmit", "--module", "nodenext", "types.ts")).toBe("");
  const declarations = readdirSync(installed, { recursive: true }).filter((name) =>
    name.endsWith(".d.ts"),
  );
  const code = declarations.map((name) =>
    readFileSync(join(installed, name), "utf8").replace(/\/\*[\s\S]*?\*\//g, ""),
  );
  // The name of a test of uniformity must take new values, and still fit the released union.
  const exception = /(interface ResultantTest \{\s+readonly test: )any/g;
  expect(code.join().replace(exception, "$1string")).not.toMatch(/\bany\b/);
});

const documents = [
  "README.md",
  ...readdirSync(join(projectRoot, "docs"), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));
const examples = documents.flatMap((name) =>
  Array.from(
    readFileSync(join(projectRoot, name), "utf8").matchAll(/```js\n([\s\S]*?)```/g),
    ([, code], index) => [name, index + 1, code],
  ),
);

test.each(examples)("%s, example %i", (_, __, code) => {
  for (const name of readdirSync(samplesFolder))
    write(name, readFileSync(join(samplesFolder, name)));
  write("example.js", code);
  const printed = execute(process.execPath, ["example.js"]);
  expect(printed).toMatch(/\d/);
  expect(printed).not.toMatch(/NaN|undefined/);
});

test("the README's figure is the one that its example draws", () => {
  const [, , code] = examples.find(([name]) => name === "README.md");
  write("example.mjs", code);
  execute(process.execPath, ["example.mjs"]);
  const svgIn = (folder) => readFileSync(join(folder, "earthquakes.svg"), "utf8");
  expect(svgIn(root)).toBe(svgIn(join(projectRoot, "docs/images")));
});

test("npm install from a git URL builds it", () => {
  const project = join(
    root,
    folderWith("from-git", { "package.json": '{ "type": "module" }', "main.js": program() }),
  );
  const source = join(root, "source");
  for (const file of execute("git", ["ls-files"], projectRoot).trim().split("\n"))
    cpSync(join(projectRoot, file), join(source, file));
  for (const args of [
    ["init"],
    ["add", "."],
    ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Copy"],
  ])
    execute("git", args, source);
  // The copy takes this checkout's wasm if its sources are the same, except under .ci/run.
  const builtCheckout = process.env.MANIFOLD_STATS_COMPILE_AGAIN ? "" : projectRoot;
  execFileSync("npm", ["install", "--no-audit", "--no-fund", `git+${pathToFileURL(source)}`], {
    cwd: project,
    stdio: "pipe",
    env: { ...process.env, MANIFOLD_STATS_BUILT_CHECKOUT: builtCheckout },
  });
  cpSync(join(root, "node.js"), join(project, "node.js"));
  expect(execute(process.execPath, ["node.js"], project)).toBe(expected);
}, 1_800_000);
