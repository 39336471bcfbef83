// Callers never have to free anything. Public objects hold plain data. Their wasm counterparts are
// built on demand and kept in a small cache, so memory stays flat even if no finaliser ever runs.
import { type Bindings, call, Owned } from "./runtime.js";

/** The most wasm objects that are kept alive at once. */
const CAPACITY = 16;
/** The live wasm objects, with the least recently used first. */
const cache = new Set<{ free(): void }>();

/** Calls `work` with the wasm counterpart of some plain data. */
export type Resident<Raw> = <Result>(work: (raw: Raw, wasm: Bindings) => Result) => Result;

/** `build` makes the wasm counterpart. It runs on first use, and again after an eviction or a trap. */
export function resident<Raw extends { free(): void }>(
  build: (wasm: Bindings) => Raw,
): Resident<Raw> {
  let owned: Owned<Raw> | undefined;
  return (work) =>
    call((wasm) => {
      // Deleting it here and adding it below moves it to the end of the cache.
      if (owned) cache.delete(owned);
      let raw = owned?.raw;
      if (!raw || !owned) {
        raw = build(wasm);
        owned = new Owned(raw);
      }
      cache.add(owned);
      for (const oldest of cache) {
        if (cache.size <= CAPACITY) break;
        cache.delete(oldest);
        oldest.free();
      }
      return work(raw, wasm);
    });
}
