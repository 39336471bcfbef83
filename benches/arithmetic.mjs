// What this machine can do at best in wasm SIMD, which the hot loops are measured against.
import binaryen from "binaryen";
import { timed } from "./measure.mjs";

const ROUNDS = 20_000_000;
/**
 * Enough independent chains to hide the latency of each operation, and few enough to stay in
 * registers.
 */
const CHAINS = Array.from({ length: 14 }, (_, chain) => `$x${chain}`);

const program = `(module (func (export "spin") (param $rounds i32) (param $seed f64) (result f64)
  ${[...CHAINS, "$one"].map((name) => `(local ${name} v128)`).join(" ")}
  (local.set $one (f64x2.splat (local.get $seed)))
  ${CHAINS.map((name, i) => `(local.set ${name} (f64x2.splat (f64.const ${i + 1})))`).join(" ")}
  (loop $again
    ${CHAINS.map((name, i) => `(local.set ${name} (f64x2.${i % 2 ? "add" : "mul"} (local.get ${name}) (local.get $one)))`).join(" ")}
    (br_if $again (local.tee $rounds (i32.sub (local.get $rounds) (i32.const 1)))))
  (f64x2.extract_lane 0
    ${CHAINS.reduce((sum, name) => `(f64x2.add ${sum} (local.get ${name}))`, "(local.get $one)")})))`;

/** @returns {Promise<number>} The best rate of several runs. */
export async function operationsPerMs() {
  const { instance } = await WebAssembly.instantiate(
    new Uint8Array(binaryen.parseText(program).emitBinary()),
  );
  const spin = /** @type {(rounds: number, seed: number) => number} */ (instance.exports.spin);
  const times = [];
  for (let run = 0; run < 100; run++) times.push((await timed(1, () => spin(ROUNDS, 1))).ms);
  return (ROUNDS * CHAINS.length) / Math.min(...times);
}

/** @type {import("./measure.mjs").Workload[]} */
export const arithmeticWorkloads = [
  {
    name: "arithmetic rate",
    target: "none",
    needsData: false,
    run: async () => ({ "billion SIMD operations a second": (await operationsPerMs()) / 1e6 }),
  },
];
