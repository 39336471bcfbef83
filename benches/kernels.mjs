// The dense layer's kernels, each beside the least time that its arithmetic could take.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compileCrate } from "../scripts/lib/build-wasm.mjs";
import { projectRoot } from "../scripts/lib/shell.mjs";
import { operationsPerMs } from "./arithmetic.mjs";
import { timed } from "./measure.mjs";
import { withOperationCounter } from "./operation-clock.mjs";

/** In the order of kernels/src/lib.rs. */
const KERNELS = ["product", "triangular solve", "Cholesky", "eigenpairs", "SVD"];
const SIZES = [8, 32, 128, 512];

/**
 * @typedef {object} Kernels
 * @property {(size: number) => number} prepare Gives the address of the operands.
 * @property {(kernel: number, operands: number, repeats: number) => void} run
 * @property {WebAssembly.Global} operations Only in the copy that counts.
 */

/**
 * @param {BufferSource} bytes
 * @returns {Promise<Kernels>}
 */
async function load(bytes) {
  const { instance } = await WebAssembly.instantiate(bytes);
  return Object(instance.exports);
}

/**
 * The best time of several runs, since the machine's rate is the best of several too.
 * @param {Kernels} kernels
 * @param {number} kernel
 * @param {number} size
 */
async function leastMs({ prepare, run }, kernel, size) {
  const operands = prepare(size);
  const repeats = Math.ceil(1e7 / (size ** 3 + 3000));
  const times = [];
  for (let round = 0; round < 15; round++)
    times.push((await timed(1, () => run(kernel, operands, repeats))).ms);
  return Math.min(...times) / repeats;
}

/**
 * @param {Kernels} kernels
 * @param {number} kernel
 * @param {number} size
 */
function countOperations({ prepare, run, operations }, kernel, size) {
  const operands = prepare(size);
  operations.value = 0n;
  run(kernel, operands, 1);
  return Number(operations.value);
}

/** @type {import("./measure.mjs").Workload[]} */
export const kernelWorkloads = [
  {
    name: "dense kernels",
    target: "none",
    needsData: false,
    async run() {
      const bytes = readFileSync(join(projectRoot, compileCrate("kernels", ["--quiet"])));
      const plain = await load(bytes);
      const counting = await load(withOperationCounter(bytes));
      const rate = await operationsPerMs();
      /** @type {Record<string, number>} */
      const figures = {};
      for (const [kernel, name] of KERNELS.entries()) {
        for (const size of SIZES) {
          const ms = await leastMs(plain, kernel, size);
          const limit = countOperations(counting, kernel, size) / rate;
          figures[`${name} ${size}: µs`] = 1000 * ms;
          figures[`${name} ${size}: % of the limit`] = (100 * limit) / ms;
        }
      }
      return figures;
    },
  },
];
