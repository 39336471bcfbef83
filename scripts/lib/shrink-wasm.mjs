// Makes the compiled module smaller to download.
import { readFileSync, writeFileSync } from "node:fs";

/** The functions that word the panic of a failed bounds check. */
const BOUNDS_PANIC = /^core\b.*(panic_bounds_check|slice::.*_fail)/;
/** The `Debug` code of structures. Trait objects keep it alive, but no message prints it. */
const UNUSED_DEBUG = /^<(manifold_stats|nalgebra|alloc::vec|\[T\]|f32).* as core.*::fmt::Debug>/;

/**
 * Rewrites the file in place. Higher optimisation levels make it no smaller once it is gzipped.
 * @param {string} path
 * @param {boolean} keepNames
 * @returns {Promise<void>}
 */
export async function shrinkWasm(path, keepNames) {
  const { default: binaryen } = await import("binaryen");
  const module = binaryen.readBinary(readFileSync(path));
  // A failed check still traps. Only the message goes, with the arguments passed at every check.
  for (let index = 0; index < module.getNumFunctions(); index++) {
    const code = module.getFunctionByIndex(index);
    const { name } = binaryen.getFunctionInfo(code);
    if (BOUNDS_PANIC.test(name) || UNUSED_DEBUG.test(name)) {
      // @ts-expect-error The package's types leave out its Function wrapper.
      binaryen.Function.setBody(code, module.unreachable());
    }
  }
  binaryen.setOneCallerInlineMaxSize(0);
  binaryen.setOptimizeLevel(1);
  binaryen.setShrinkLevel(0);
  module.runPasses(["inlining"]);
  module.optimize();
  // Functions with like names have like code, which compresses better side by side.
  module.runPasses(["reorder-functions-by-name", "strip-producers"]);
  binaryen.setDebugInfo(keepNames);
  writeFileSync(path, module.emitBinary());
  module.dispose();
}
