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
 * @typedef {object} Step
 * @property {string} name
 * @property {string[]} inputs
 * @property {string[]} outputs
 * @property {unknown} [settings] Anything else that the outputs depend on.
 */

/** @type {(checkout: string, step: Step) => string} */
const stampOf = (checkout, { name }) => join(checkout, ".build/stamps", name);

/** @type {(step: Step) => string} */
function digestOf({ inputs, settings = null }) {
  const hash = createHash("sha256").update(JSON.stringify(settings));
  for (const file of inputs.flatMap(filesUnder)) {
    hash.update(file).update(readFileSync(join(projectRoot, file)));
  }
  return hash.digest("hex");
}

/**
 * Whether a checkout has the outputs of a step, made from inputs that equal this checkout's.
 * @param {string} checkout
 * @param {Step} step
 * @returns {boolean}
 */
export function isBuiltIn(checkout, step) {
  const stamp = stampOf(checkout, step);
  const isComplete = step.outputs.every((output) => existsSync(join(checkout, output)));
  return isComplete && existsSync(stamp) && readFileSync(stamp, "utf8") === digestOf(step);
}

/**
 * @param {Step} step
 * @param {() => void | Promise<void>} work
 * @returns {Promise<void>}
 */
export async function unlessCurrent(step, work) {
  if (isBuiltIn(projectRoot, step)) {
    console.log(`${step.name}: up to date`);
    return;
  }
  console.log(`${step.name}: building`);
  const digest = digestOf(step);
  const stamp = stampOf(projectRoot, step);
  rmSync(stamp, { force: true });
  await work();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}
