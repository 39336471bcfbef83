// The package's own copy of the wasm. The builds for workerd and for a pool's workers replace this file.
import { Decompress } from "fzstd";
import { fingerprint, size } from "../generated/wasm-identity.js";
import { decodeBase64, nextTask, nodeModule } from "./host.js";

/** The characters of base64 between two turns of the event loop. They seldom end two blocks. */
const PIECE = 16_384;
/** The same for the bytes of wasm that are put in order. */
const JOINED_BYTES = 131_072;
const SIMD_PREFIX = 0xfd;

export async function ownWasm(): Promise<Uint8Array | WebAssembly.Module> {
  return fileBeside() ?? (await embeddedCopy());
}

/** Reading the bare wasm is several times quicker than unpacking it. A bundle has none beside it. */
function fileBeside(): Uint8Array | undefined {
  const files = nodeModule<{ readFileSync(path: string): Uint8Array }>("fs");
  try {
    const folder = (import.meta as { dirname?: string }).dirname;
    const bytes = folder ? files?.readFileSync(`${folder}/manifold_stats.wasm`) : undefined;
    return bytes && isOfThisBuild(bytes) ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** An app may keep another release's file beside its bundle. */
function isOfThisBuild(bytes: Uint8Array): boolean {
  const ending = String.fromCharCode(...bytes.subarray(-fingerprint.length));
  return bytes.length === size && ending === fingerprint;
}

/** In pieces, so that a page stays responsive while it starts. */
async function embeddedCopy(): Promise<Uint8Array> {
  const { base64, starts, operandStreams } = await import("../generated/embedded-wasm.js");
  const bytes = new Uint8Array(size);
  let written = 0;
  const stream = new Decompress((block) => {
    bytes.set(block, written);
    written += block.length;
  });
  for (let start = 0; start < base64.length; start += PIECE) {
    await nextTask();
    stream.push(decodeBase64(base64.slice(start, start + PIECE)), start + PIECE >= base64.length);
  }
  return joinStreams(bytes, starts, operandStreams);
}

/** Undoes scripts/lib/wasm-streams.mjs. Opcodes come from the first stream, and say where their operands are. */
async function joinStreams(
  streams: Uint8Array,
  starts: number[],
  operandStreams: number[][],
): Promise<Uint8Array> {
  const wasm = new Uint8Array(size);
  const places = Int32Array.from(starts);
  let written = 0;
  const take = (stream: number): number => {
    const byte = streams[(places[stream] as number)++] ?? 0;
    wasm[written++] = byte;
    return byte;
  };
  const joinUpTo = (end: number): void => {
    while (written < end) {
      const first = take(0);
      const operands = operandStreams[first === SIMD_PREFIX ? 256 + take(0) : first] as number[];
      for (let at = 0; at < operands.length; at++) while (take(operands[at] as number) >= 128);
    }
  };
  while (written < size) {
    await nextTask();
    joinUpTo(Math.min(size, written + JOINED_BYTES));
  }
  return wasm;
}
