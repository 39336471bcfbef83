// The packed package on other hosts. They are large, so they have a lock file of their own.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as esbuild from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchChromium } from "../../scripts/lib/chromium.mjs";
import { installTarball, program } from "../support/package.js";

const root = mkdtempSync(join(tmpdir(), "manifold-stats-hosts-"));
const env = {
  ...process.env,
  NODE_ENV: undefined,
  NEXT_TELEMETRY_DISABLED: "1",
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
  NO_COLOR: "1",
};
const execute = (command, ...args) =>
  execFileSync(command, args, { cwd: root, env, encoding: "utf8", stdio: "pipe" }).trim();
const next = join(root, "node_modules/next/dist/bin/next");

/** Install scripts are off, so a host's program is taken from its package for this platform. */
function binary(scope, name) {
  const folder = join(root, "node_modules", scope);
  const packages = readdirSync(folder)
    .filter((one) => !one.includes("musl"))
    .sort();
  return packages
    .flatMap((one) => [join(folder, one, "bin", name), join(folder, one, name)])
    .find(existsSync);
}

beforeAll(() => {
  cpSync(join(import.meta.dirname, "hosts"), root, { recursive: true });
  execute("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund");
  installTarball(root);
  env.EXPECTED = execute(process.execPath, "print.mjs");
  expect(env.EXPECTED).toMatch(/^(0\.\d+,){3}1\.5,2$/);
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

test.each(["node", "jsdom"])("Jest as CommonJS, under %s", (environment) => {
  const options = [`--env=${environment}`, "--testMatch=**/jest-case.js", "--json"];
  const report = execute(process.execPath, "node_modules/jest/bin/jest.js", ...options);
  expect(JSON.parse(report).numPassedTests).toBe(2);
});

test.each([
  ["Deno", "@deno", "deno", ["run", "--allow-read", "--allow-env"]],
  ["Bun", "@oven", "bun", []],
])("%s gives Node's bits, with any pool", (_, scope, name, flags) => {
  writeFileSync(join(root, "pools.mjs"), `${program()} console.log(await outcome);`);
  expect(execute(binary(scope, name), ...flags, "pools.mjs")).toBe(
    execute(process.execPath, "pools.mjs"),
  );
});

test("workerd, bundled as Wrangler bundles", async () => {
  const wasmAsModule = {
    name: "wasm",
    setup: (build) =>
      build.onResolve({ filter: /\.wasm$/ }, () => ({ path: "./stats.wasm", external: true })),
  };
  await esbuild.build({
    entryPoints: [join(root, "worker.mjs")],
    outfile: join(root, "bundle.js"),
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    plugins: [wasmAsModule],
  });
  expect(execute(binary("@cloudflare", "workerd"), "test", "workerd.capnp")).toBe(env.EXPECTED);
});

test("Next.js, on the server and in the browser", async ({ onTestFinished }) => {
  execute(process.execPath, next, "build");
  const server = spawn(process.execPath, [next, "start", "--hostname=127.0.0.1", "--port=0"], {
    cwd: root,
    env,
  });
  const browser = await launchChromium();
  onTestFinished(async () => {
    await browser.close();
    if (server.kill()) await once(server, "exit");
  });
  let printed = "";
  server.stdout.on("data", (part) => {
    printed += part;
  });
  const patience = { timeout: 120_000 };
  await expect.poll(() => printed, patience).toMatch(/Ready/);
  const page = await browser.newPage();
  await page.goto(/http:\/\/127\.0\.0\.1:\d+/.exec(printed)[0], patience);
  await expect
    .poll(() => page.locator("output").allTextContents(), patience)
    .toEqual([env.EXPECTED, env.EXPECTED]);
});
