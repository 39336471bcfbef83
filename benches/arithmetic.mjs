// What this machine can do at best in wasm SIMD, which the hot loops are measured against.
import binaryen from "binaryen";
import { timed } from "./measure.mjs";

const ROUNDS = 20_000_000;
/** Enough independent chains to hide the latency of each operation, and few enough to stay in registers. */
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

/** @type {import("./measure.mjs").Workload[]} */
export const arithmeticWorkloads = [
  {
    name: "arithmetic limit",
    target: "none",
    needsData: false,
    async run() {
      const { instance } = await WebAssembly.instantiate(
        new Uint8Array(binaryen.parseText(program).emitBinary()),
      );
      const spin = /** @type {(rounds: number, seed: number) => number} */ (instance.exports.spin);
      const { ms } = await timed(15, () => spin(ROUNDS, 1));
      return { "billion SIMD operations a second": (ROUNDS * CHAINS.length) / ms / 1e6 };
    },
  },
];
