// Skips a build step whose inputs have not changed.
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { projectRoot } from "./shell.mjs";

/**
 * @param {string} path A file or folder, relative to the project.
 * @returns {string[]} The files at or under it, relative to the project.
 */
export function filesUnder(path) {
  if (!statSync(join(projectRoot, path)).isDirectory()) return [path];
  const names = readdirSync(join(projectRoot, path)).sort();
  return names.flatMap((name) => filesUnder(join(path, name)));
}

/**
 * @param {{ name: string, inputs: string[], outputs: string[], settings?: unknown }} step
 * @param {() => void | Promise<void>} work
 * @returns {Promise<void>}
 */
export async function unlessCurrent({ name, inputs, outputs, settings = null }, work) {
  const hash = createHash("sha256").update(JSON.stringify(settings));
  for (const file of inputs.flatMap(filesUnder)) {
    hash.update(file).update(readFileSync(join(projectRoot, file)));
  }
  const digest = hash.digest("hex");
  const stamp = join(projectRoot, ".build/stamps", name);
  const complete = outputs.every((output) => existsSync(join(projectRoot, output)));
  if (complete && existsSync(stamp) && readFileSync(stamp, "utf8") === digest) {
    console.log(`${name}: up to date`);
    return;
  }
  console.log(`${name}: building`);
  rmSync(stamp, { force: true });
  await work();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}
