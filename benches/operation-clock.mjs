// A clock that runs only on floating-point instructions, at the best rate that the machine has.
// A workload timed by it shows its arithmetic limit: the time left if all else were free.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import binaryen from "binaryen";
import { projectRoot } from "../scripts/lib/shell.mjs";
import { watchWasmExports } from "../scripts/lib/wasm-memory.mjs";
import { operationsPerMs } from "./arithmetic.mjs";

const ARITHMETIC = /\(f(32|64)(x\d)?\.(add|sub|mul|div|sqrt|p?min|p?max)(?=\s)/g;
const TICK = "(global.set $operations (i64.add (global.get $operations) (i64.const 1)))";
const COUNTER = '(global $operations (export "operations") (mut i64) (i64.const 0))';

/**
 * @param {Uint8Array} wasm
 * @returns {Uint8Array<ArrayBuffer>} A copy that counts its instructions in the export `operations`.
 */
export function withOperationCounter(wasm) {
  const plain = binaryen.readBinary(wasm);
  const text = plain.emitText().replace(ARITHMETIC, (opening) => `${opening} ${TICK}`);
  const counting = binaryen.parseText(`${text.trimEnd().slice(0, -1)}${COUNTER})`);
  counting.setFeatures(plain.getFeatures());
  return new Uint8Array(counting.emitBinary());
}

/**
 * Replaces `performance.now`.
 * @returns {Promise<Uint8Array<ArrayBuffer>>} The package's wasm, counting its instructions.
 */
export async function startOperationClock() {
  const rate = await operationsPerMs();
  const exports = watchWasmExports();
  performance.now = () =>
    Number(/** @type {WebAssembly.Global} */ (exports().operations).value) / rate;
  return withOperationCounter(readFileSync(join(projectRoot, "dist/manifold_stats.wasm")));
}
