// Finds the wasm that ships with the package. The builds for workerd and for a pool's workers replace this file.
import { Decompress } from "fzstd";
import { fingerprint, size } from "../generated/wasm-identity.js";
import { decodeBase64, nextTask, nodeModule } from "./host.js";

/**
 * The characters of base64 that are decompressed between two turns of the event loop. So many seldom
 * complete more than one Zstandard block.
 */
const CHARACTERS_PER_TURN = 16_384;
/** The bytes of wasm that are joined from their streams between two turns of the event loop. */
const BYTES_PER_TURN = 131_072;
const OPCODE_STREAM = 0;
/** The first byte of every SIMD instruction. The byte after it is the instruction's opcode. */
const SIMD_PREFIX = 0xfd;
/** In `operandStreams`, the SIMD opcodes come after the 256 ordinary ones. */
const FIRST_SIMD_OPCODE = 256;
/** An operand is a LEB128 number, in which every byte but the last has this bit set. */
const CONTINUATION_BIT = 128;

export async function bundledWasm(): Promise<Uint8Array | WebAssembly.Module> {
  return fileBeside() ?? (await embeddedCopy());
}

/**
 * The bare wasm file in this module's folder, if there is one. Reading it is several times quicker
 * than unpacking the embedded copy. An app's bundle has no such file beside it.
 */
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

/** Unpacks the embedded copy. It works in pieces, so that a page stays responsive while it starts. */
async function embeddedCopy(): Promise<Uint8Array> {
  const { base64, starts, operandStreams } = await import("../generated/embedded-wasm.js");
  const bytes = new Uint8Array(size);
  let written = 0;
  const decompressor = new Decompress((block) => {
    bytes.set(block, written);
    written += block.length;
  });
  for (let start = 0; start < base64.length; start += CHARACTERS_PER_TURN) {
    await nextTask();
    const end = start + CHARACTERS_PER_TURN;
    const isLast = end >= base64.length;
    decompressor.push(decodeBase64(base64.slice(start, end)), isLast);
  }
  return joinStreams(bytes, starts, operandStreams);
}

/**
 * Undoes scripts/lib/wasm-streams.mjs, which splits the module into streams that compress better.
 * `streams` holds them end to end, and `starts` says where each begins. Opcodes come from the first
 * stream, and `operandStreams[opcode]` names the stream of each of that opcode's operands.
 */
async function joinStreams(
  streams: Uint8Array,
  starts: number[],
  operandStreams: number[][],
): Promise<Uint8Array> {
  const wasm = new Uint8Array(size);
  const cursors = Int32Array.from(starts);
  let written = 0;
  const copyByte = (stream: number): number => {
    const byte = streams[(cursors[stream] as number)++] ?? 0;
    wasm[written++] = byte;
    return byte;
  };
  const joinUpTo = (end: number): void => {
    while (written < end) {
      const first = copyByte(OPCODE_STREAM);
      const opcode = first === SIMD_PREFIX ? FIRST_SIMD_OPCODE + copyByte(OPCODE_STREAM) : first;
      const operands = operandStreams[opcode] as number[];
      for (let operand = 0; operand < operands.length; operand++) {
        const stream = operands[operand] as number;
        let byte = copyByte(stream);
        while (byte >= CONTINUATION_BIT) byte = copyByte(stream);
      }
    }
  };
  while (written < size) {
    await nextTask();
    joinUpTo(Math.min(size, written + BYTES_PER_TURN));
  }
  return wasm;
}
