// Paths and child processes shared by the scripts.
import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

/** @typedef {import("node:child_process").SpawnSyncOptions} SpawnOptions */

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

/** Downloads live outside the checkout, so that every clone shares them. */
export const cacheRoot = join(
  process.env.XDG_CACHE_HOME || join(homedir(), ".cache"),
  "manifold-stats",
);

/**
 * Runs a command in the project's root with its output shown, and throws if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {SpawnOptions} [options]
 * @returns {string} What it printed, if `options` pipe that.
 */
export function run(command, args, options = {}) {
  const result = spawnSync(command, args, {
    cwd: projectRoot,
    stdio: "inherit",
    maxBuffer: 1 << 28,
    // On Windows npm is a batch file.
    shell: process.platform === "win32" && command === "npm",
    ...options,
  });
  if (result.status !== 0) {
    const reason = result.error?.message ?? `exit status ${result.status ?? result.signal}`;
    throw new Error(`${command} ${args.join(" ")} failed: ${reason}\n${result.stderr ?? ""}`);
  }
  return String(result.stdout ?? "").trim();
}

/**
 * Like `run`, but silent.
 * @param {string} command
 * @param {string[]} args
 * @param {SpawnOptions} [options]
 * @returns {string}
 */
export function capture(command, args, options = {}) {
  return run(command, args, { stdio: "pipe", ...options });
}

/**
 * Tries a command whose failure only means that the next way should be tried.
 * @param {string} command
 * @param {string[]} args
 * @param {SpawnOptions} [options]
 * @returns {boolean}
 */
export function succeeds(command, args, options = {}) {
  return spawnSync(command, args, { cwd: projectRoot, stdio: "ignore", ...options }).status === 0;
}

/**
 * Runs a Node program that an installed package provides.
 * @param {string} path The program, relative to node_modules.
 * @param {string[]} args
 * @returns {void}
 */
export function runTool(path, args) {
  run(process.execPath, [join(projectRoot, "node_modules", path), ...args]);
}

/**
 * @param {string} name
 * @returns {string | undefined}
 */
export function findOnPath(name) {
  const file = process.platform === "win32" ? `${name}.exe` : name;
  const folders = (process.env.PATH ?? "").split(delimiter);
  return folders.map((folder) => join(folder, file)).find((path) => existsSync(path));
}

/**
 * Starts a command, and lets this script go on. It is stopped if the script ends first.
 * @param {string} command
 * @param {string[]} args
 * @returns {() => Promise<void>} Waits for it, shows what it printed, and throws if it failed.
 */
export function runInBackground(command, args) {
  mkdirSync(join(projectRoot, ".build"), { recursive: true });
  // A file, since a pipe would fill up while this script waits for another command.
  const log = join(projectRoot, ".build", `${command}.log`);
  const output = openSync(log, "w");
  const child = spawn(command, args, { cwd: projectRoot, stdio: ["ignore", output, output] });
  process.on("exit", () => child.kill());
  /** @type {Promise<string | undefined>} */
  const failure = new Promise((resolve) => {
    child.on("error", (error) => resolve(error.message));
    child.on("exit", (status, signal) =>
      resolve(status === 0 ? undefined : `exit status ${status ?? signal}`),
    );
  });
  return async () => {
    const reason = await failure;
    console.log(readFileSync(log, "utf8"));
    if (reason) throw new Error(`${command} ${args.join(" ")} failed: ${reason}`);
  };
}
