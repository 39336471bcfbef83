// Watches the package's wasm memory from outside, since its API does not expose it.

/**
 * Call it before the package is initialised.
 * @returns {() => WebAssembly.Exports} Gives the exports of the package's latest instance.
 */
export function watchWasmExports() {
  /** @type {WebAssembly.Exports | undefined} */
  let exports;
  WebAssembly.instantiate = new Proxy(WebAssembly.instantiate, {
    async apply(instantiate, self, args) {
      const instance = await Reflect.apply(instantiate, self, args);
      if (instance.exports?.__wbindgen_malloc) exports = instance.exports;
      return instance;
    },
  });
  return () => {
    if (!exports) throw new Error("the package has not been initialised since the watch began");
    return exports;
  };
}

/**
 * Call it before the package is initialised.
 * @returns {() => number} The memory's size in megabytes. It never shrinks, so this is its peak.
 */
export function watchWasmMemory() {
  const exports = watchWasmExports();
  return () => /** @type {WebAssembly.Memory} */ (exports().memory).buffer.byteLength / 2 ** 20;
}
