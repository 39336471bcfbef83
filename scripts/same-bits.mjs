// node scripts/same-bits.mjs <dist> shows that a change to the code has changed no result. It runs
// workloads that cover every model on this build, and on the `dist` folder of an earlier one.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { buildPackage } from "./lib/build-package.mjs";

/** @typedef {import("./lib/every-result.mjs").Library} Library */

const [earlierDist] = process.argv.slice(2);
if (!earlierDist) throw new Error("Name the dist folder of the build to compare with.");
await buildPackage();
const { workloads } = await import("./lib/every-result.mjs");

/** @type {Library} */
const earlier = await import(pathToFileURL(resolve(earlierDist, "index.js")).href);
const current = await import("manifold-stats");
await earlier.init();
await current.init();

let numbersCompared = 0;

/**
 * Results may gain fields, so only those of the earlier one are compared.
 * @param {unknown} before
 * @param {unknown} after
 * @param {string} path
 * @returns {string | undefined} The first difference.
 */
function differenceOf(before, after, path) {
  if (typeof before === "function") return undefined;
  if (typeof before === "number") numbersCompared++;
  if (typeof before !== "object" || before === null)
    return Object.is(before, after) ? undefined : `${path} was ${before}, and is ${after}`;
  const fields = Object(after);
  if ("length" in before && before.length !== fields.length) return `${path} has another length`;
  for (const [name, field] of Object.entries(before)) {
    const difference = differenceOf(field, fields[name], `${path}.${name}`);
    if (difference) return difference;
  }
  return undefined;
}

/**
 * A refusal is a result too, so its message must stay the same.
 * @param {(library: Library) => unknown} workload
 * @param {Library} library
 * @returns {Promise<unknown>}
 */
async function outcomeOf(workload, library) {
  try {
    return await workload(library);
  } catch (error) {
    if (!(error instanceof library.ManifoldStatsError)) throw error;
    return error.message;
  }
}

let changed = 0;
const refused = [];
for (const [name, workload] of workloads) {
  const before = await outcomeOf(workload, earlier);
  const difference = differenceOf(before, await outcomeOf(workload, current), "result");
  if (typeof before === "string") refused.push(name);
  if (difference) changed++;
  if (difference) console.log(`${name}: ${difference}`);
}
console.log(`${changed} of ${workloads.size} workloads changed, over ${numbersCompared} numbers.`);
console.log(`The earlier build refused ${refused.length} of them: ${refused.join(", ")}.`);
process.exitCode = changed > 0 ? 1 : 0;
