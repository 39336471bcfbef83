// Watches the package's wasm memory from outside, since its API does not expose it.

/**
 * Call it before the package is initialised.
 * @returns {() => number} The memory's size in megabytes. It never shrinks, so this is its peak.
 */
export function watchWasmMemory() {
  /** @type {WebAssembly.Memory | undefined} */
  let memory;
  WebAssembly.instantiate = new Proxy(WebAssembly.instantiate, {
    async apply(instantiate, self, args) {
      const instance = await Reflect.apply(instantiate, self, args);
      if (instance.exports?.__wbindgen_malloc) memory = instance.exports.memory;
      return instance;
    },
  });
  return () => {
    if (!memory) throw new Error("the package has not been initialised since the watch began");
    return memory.buffer.byteLength / 2 ** 20;
  };
}
