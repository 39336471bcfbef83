// Unpacks Debian packages into a private folder: no root, and no change to the system.
import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { capture } from "./shell.mjs";

/**
 * @param {string} destination Appears only once it is complete.
 * @param {(apt: (tool: string, args: string[]) => string) => string[]} choosePackages
 * @returns {void}
 */
export function unpackDebianPackages(destination, choosePackages) {
  mkdirSync(dirname(destination), { recursive: true });
  const scratch = mkdtempSync(`${destination}-partial-`);
  try {
    for (const folder of ["lists/partial", "cache/archives/partial", "root"]) {
      mkdirSync(join(scratch, folder), { recursive: true });
    }
    const state = ["-o", `Dir::State::lists=${scratch}/lists`, "-o", `Dir::Cache=${scratch}/cache`];
    /** @type {(tool: string, args: string[]) => string} */
    const apt = (tool, args) => capture(tool, [...state, ...args], { cwd: scratch });
    apt("apt-get", ["update"]);
    apt("apt-get", ["download", ...new Set(choosePackages(apt))]);
    for (const file of readdirSync(scratch).filter((name) => name.endsWith(".deb"))) {
      capture("dpkg", ["-x", file, "root"], { cwd: scratch });
    }
    renameSync(join(scratch, "root"), destination);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * Writes a script that starts an unpacked program with its unpacked libraries.
 * @param {string} root The folder given to `unpackDebianPackages`.
 * @param {string} program Relative to `root`.
 * @param {string} [args] Shell words, in which `$root` is that folder.
 * @returns {string} The script's path.
 */
export function writeLauncher(root, program, args = "") {
  const path = join(root, "launch");
  const triplet = `${capture("uname", ["-m"])}-linux-gnu`;
  const libraries = [triplet, `${triplet}/pulseaudio`, ""].map((name) => `$root/usr/lib/${name}`);
  const lines = [
    "#!/bin/sh",
    'root=$(dirname "$0")',
    `export LD_LIBRARY_PATH="${libraries.join(":")}:$root/lib/${triplet}"`,
    `exec "$root/${program}" ${args} "$@"`,
  ];
  writeFileSync(path, `${lines.join("\n")}\n`, { mode: 0o755 });
  return path;
}
