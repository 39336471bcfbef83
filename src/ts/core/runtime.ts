// Loads the WebAssembly module, and guards every call into it.

import * as bindings from "../generated/bindings.js";
import type * as Rust from "../generated/boundary.js";
import { bundledWasm } from "./bundled-wasm.js";
import { describe, fail, ManifoldStatsError } from "./errors.js";
import { decodeBase64, nodeModule } from "./host.js";

/** The package's `manifold_stats.wasm`: its bytes, its address, or the compiled module. */
export type WasmSource =
  ArrayBuffer | ArrayBufferView | string | URL | Response | WebAssembly.Module;

/** The smallest module with a SIMD instruction, in base64. An engine without SIMD finds it invalid. */
const SIMD_PROBE = "AGFzbQEAAAABBQFgAAF7AwIBAAoKAQgAQQD9D/1iCw==";

let loading: Promise<WebAssembly.Module> | undefined;
let loaded = false;
/** Counts the instances lost to traps. Objects of an earlier instance must not be touched. */
let generation = 0;

/**
 * Loads the WebAssembly module. Needed before synchronous calls; fits load it by themselves.
 * Once it has succeeded, later calls do nothing.
 * @param source By default, the copy embedded in the package.
 */
export async function init(source?: WasmSource): Promise<void> {
  await loadModule(source);
}

/** @internal */
export function loadModule(source?: WasmSource): Promise<WebAssembly.Module> {
  loading ??= instantiate(source).catch((error: unknown) => {
    loading = undefined;
    if (error instanceof ManifoldStatsError) throw error;
    return fail("load-failed", `The WebAssembly module could not be loaded: ${error}`, error);
  });
  return loading;
}

async function instantiate(source: WasmSource | undefined): Promise<WebAssembly.Module> {
  if (typeof WebAssembly !== "object" || !WebAssembly.validate(decodeBase64(SIMD_PROBE))) {
    fail(
      "unsupported-platform",
      "manifold-stats needs WebAssembly with SIMD: Chrome 96, Firefox 89, Safari 16.4 or later",
    );
  }
  const given = source === undefined ? await bundledWasm() : source;
  const module =
    given instanceof WebAssembly.Module ? given : await WebAssembly.compile(await readBytes(given));
  await bindings.default({ module_or_path: module });
  loaded = true;
  return module;
}

async function readBytes(source: unknown): Promise<BufferSource> {
  if (source instanceof ArrayBuffer || ArrayBuffer.isView(source)) return source as BufferSource;
  if (typeof source === "string" || source instanceof URL) {
    const files = nodeModule<{ readFileSync(path: URL | string): BufferSource }>("fs");
    const address = String(source);
    if (files && address.startsWith("file:")) return files.readFileSync(new URL(address));
    // A single letter before the colon is a Windows drive, and not a scheme.
    const hasScheme = /^\w\w+:/.test(address);
    if (files && !hasScheme) return files.readFileSync(address);
    return readBytes(await fetch(address));
  }
  if (!globalThis.Response || !(source instanceof globalThis.Response)) {
    fail("invalid-input", `init expects bytes, a URL or a module, not ${describe(source)}`);
  }
  if (!source.ok) fail("load-failed", `${source.url} answered with status ${source.status}`);
  return source.arrayBuffer();
}

/** @internal */
export type Bindings = typeof bindings;

/**
 * Calls into wasm. `work` must run none of the user's code, since any unknown exception is taken
 * for a trap, after which the instance cannot be trusted and is replaced.
 * @internal
 */
export function call<Result>(work: (wasm: Bindings) => Result): Result {
  if (!loaded) fail("not-initialized", "Call `await init()` before the first synchronous call");
  try {
    return work(bindings);
  } catch (thrown) {
    if (thrown instanceof ManifoldStatsError) throw thrown;
    // The crate's errors arrive as objects with a kind. Anything else is a trap.
    const { kind, message } = Object(thrown) as { kind?: Rust.ErrorKind; message: string };
    if (kind) fail(kind, message);
    generation++;
    bindings.__wbg_reset_state();
    return fail("internal", `The computation ran out of memory or hit a bug: ${thrown}`, thrown);
  }
}

/**
 * An object in wasm memory, which is lost if the instance is replaced.
 * @internal
 */
export class Owned<Raw extends { free(): void }> {
  readonly #generation = generation;
  #raw: Raw | undefined;

  constructor(raw: Raw) {
    this.#raw = raw;
  }

  get raw(): Raw | undefined {
    return this.#generation === generation ? this.#raw : undefined;
  }

  free(): void {
    this.raw?.free();
    this.#raw = undefined;
  }
}
