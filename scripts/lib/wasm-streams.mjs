// Parts a wasm module into streams of like bytes, which compress an eighth better than the module.
// src/ts/core/bundled-wasm.ts joins them. Nothing is parsed: a byte that looks like an instruction is
// taken for one, and since both sides go by the same table, any bytes come back as they were.

const CODE = 0;
const LOCALS = 1;
const OFFSETS = 2;
const LABELS = 3;
const SIMD_PREFIX = 0xfd;

/** @type {[first: number, last: number, streams: number[]][]} */
const INSTRUCTIONS = [
  [0x0c, 0x0d, [LABELS]], // br, br_if
  [0x10, 0x10, [CODE]], // call
  [0x20, 0x22, [LOCALS]], // local.get, local.set, local.tee
  [0x28, 0x3e, [CODE, OFFSETS]], // loads and stores
  [0x41, 0x41, [CODE]], // i32.const
  [256 + 0x00, 256 + 0x0b, [CODE, OFFSETS]], // SIMD loads and stores
  [256 + 0x54, 256 + 0x5d, [CODE, OFFSETS]], // those of one lane
];

/** The stream of each operand of each opcode. The byte after the SIMD prefix counts from 256. */
export const operandStreams = Array.from(
  { length: 512 },
  (_, opcode) => INSTRUCTIONS.find(([first, last]) => opcode >= first && opcode <= last)?.[2] ?? [],
);

/**
 * @param {Uint8Array} wasm
 * @returns {{ bytes: Uint8Array, starts: number[] }} The streams end to end, and where each begins.
 */
export function splitStreams(wasm) {
  /** @type {number[][]} */
  const streams = [CODE, LOCALS, OFFSETS, LABELS].map(() => []);
  let read = 0;
  /** @type {(stream: number) => number} */
  const take = (stream) => {
    const byte = wasm[read++];
    if (byte !== undefined) streams[stream]?.push(byte);
    return byte ?? 0;
  };
  while (read < wasm.length) {
    const first = take(CODE);
    const opcode = first === SIMD_PREFIX ? 256 + take(CODE) : first;
    // An operand ends with its first byte below 128.
    for (const stream of operandStreams[opcode] ?? []) while (take(stream) >= 128);
  }
  const starts = streams.map((_, index) =>
    streams.slice(0, index).reduce((sum, { length }) => sum + length, 0),
  );
  return { bytes: Buffer.concat(streams.map((stream) => Buffer.from(stream))), starts };
}
