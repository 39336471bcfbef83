// From a file's bytes to its text.
import { checkSize, describe, fail } from "../core/errors.js";
import { limits } from "../generated/limits.js";

/** The content of a file. */
export type Bytes = ArrayBuffer | ArrayBufferView;

const BINARY_FORMATS: [signature: string, format: string][] = [
  ["PK\x03\x04", "a zip archive, such as an Excel workbook or .npz; save the table as CSV"],
  ["\xD0\xCF\x11\xE0", "an old Excel workbook; save the table as CSV"],
  ["\x1F\x8B", "gzip-compressed; unpack it first"],
  ["\x89PNG", "a PNG image; use readDepthPng"],
  ["\x93NUMPY", "a NumPy array; use readNpy"],
  ["%PDF", "a PDF document"],
  ["\xFF\xD8\xFF", "a JPEG image"],
];

/** Windows-1252's letters from 0x80 on. Some engines decode that range as Latin-1 instead. */
const WINDOWS_LETTERS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";

/** @internal */
export function toBytes(input: unknown): Uint8Array {
  const isBuffer = input instanceof ArrayBuffer;
  if (!isBuffer && !ArrayBuffer.isView(input))
    fail("invalid-input", `the file is ${describe(input)}; expected its bytes`);
  checkSize("the file's size", input.byteLength, limits.fileBytes);
  return isBuffer
    ? new Uint8Array(input)
    : new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
}

/** @internal */
export function toText(input: unknown, warnings: string[]): string {
  if (typeof input === "string") checkSize("the text's length", input.length, limits.fileBytes);
  const text = typeof input === "string" ? input : decode(toBytes(input), warnings);
  if (text.includes("\0")) fail("unsupported-format", "The file is not text: it holds zero bytes");
  // Old DOS programs end a file with Ctrl-Z.
  return text
    .replace(/^\uFEFF+/, "")
    .replaceAll("\x1A", "")
    .replace(/\r+\n|\r/g, "\n");
}

function decode(bytes: Uint8Array, warnings: string[]): string {
  const start = String.fromCharCode(...bytes.subarray(0, 400));
  const format = BINARY_FORMATS.find(([signature]) => start.startsWith(signature));
  if (format) fail("unsupported-format", `The file is not a text table. It is ${format[1]}`);
  const zeros = (parity: number): number =>
    [...start].filter((letter, i) => letter === "\0" && i % 2 === parity).length;
  const mostlyZero = (parity: number): boolean =>
    zeros(parity) > start.length / 4 && zeros(1 - parity) < start.length / 20;
  if (start.startsWith("\xFF\xFE") || mostlyZero(1))
    return new TextDecoder("utf-16le").decode(bytes);
  if (start.startsWith("\xFE\xFF") || mostlyZero(0))
    return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    warnings.push(
      "The file is not UTF-8, so it was read as Windows-1252. Check any accented letters.",
    );
    return new TextDecoder("latin1")
      .decode(bytes)
      .replace(/[\x80-\x9F]/g, (code) => WINDOWS_LETTERS.charAt(code.charCodeAt(0) - 0x80));
  }
}
