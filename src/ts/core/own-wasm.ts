// The package's own copy of the wasm. The builds for workerd and for a pool's workers replace this file.
import { decompress } from "fzstd";
import { decodeBase64 } from "./host.js";

export async function ownWasm(): Promise<Uint8Array | WebAssembly.Module> {
  const { base64, size } = await import("../generated/embedded-wasm.js");
  return decompress(decodeBase64(base64), new Uint8Array(size));
}
