// Reads a zip archive. fflate's own reader checks neither the checksums nor the promised sizes.
import { fail, ManifoldStatsError } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import { viewOf } from "../bytes.js";
import { checkBytes } from "../sizes.js";
import { quoted } from "../wording.js";
import { crc32 } from "./checksum.js";
import { inflateExactly } from "./inflate.js";

interface Entry {
  name: string;
  isEncrypted: boolean;
  method: number;
  checksum: number;
  size: number;
  packed: Uint8Array;
}

const [END, END_64, ENTRY] = [0x06054b50, 0x06064b50, 0x02014b50];
const [STORED, DEFLATED, IN_ZIP64] = [0, 8, 0xffffffff];

/** The wanted files, which together may unpack to no more than `limit` bytes. */
export function unzip(
  bytes: Uint8Array,
  isWanted: (name: string) => boolean,
  limit: number = limits.fileBytes,
): Map<string, Uint8Array> {
  let place = "its directory";
  try {
    const entries = directoryOf(bytes).filter(({ name }) => isWanted(name));
    const total = entries.reduce((sum, { size }) => sum + size, 0);
    checkBytes("the archive's unpacked size", total, limit);
    return new Map(
      entries.map((entry) => {
        place = quoted(entry.name);
        return [entry.name, unpack(entry)];
      }),
    );
  } catch (error) {
    if (error instanceof ManifoldStatsError) throw error;
    const cause = error instanceof RangeError ? "it is cut short" : (error as Error).message;
    return fail(
      "invalid-input",
      `The zip archive is damaged at ${place}: ${cause}. Save or download it again`,
      error,
    );
  }
}

function directoryOf(bytes: Uint8Array): Entry[] {
  const view = viewOf(bytes);
  const [short, long] = [
    (at: number) => view.getUint16(at, true),
    (at: number) => view.getUint32(at, true),
  ];
  const huge = (at: number): number => Number(view.getBigUint64(at, true));
  let end = bytes.length - 22;
  while (long(end) !== END) end--;
  let at = long(end + 16);
  if (at === IN_ZIP64 && long(huge(end - 12)) === END_64) at = huge(huge(end - 12) + 48);
  const entries: Entry[] = [];
  while (long(at) === ENTRY) {
    const extras = at + 46 + short(at + 28);
    const next = extras + short(at + 30);
    let wide = extras;
    while (wide < next && short(wide) !== 1) wide += 4 + short(wide + 2);
    // Each of these that overflows stands in the extra field, in this order.
    const [size = 0, packedSize = 0, header = 0] = [24, 20, 42].map((field) => {
      if (long(at + field) !== IN_ZIP64) return long(at + field);
      wide += 8;
      return huge(wide - 4);
    });
    const start = header + 30 + short(header + 26) + short(header + 28);
    entries.push({
      name: new TextDecoder().decode(bytes.subarray(at + 46, extras)),
      isEncrypted: (short(at + 8) & 1) === 1,
      method: short(at + 10),
      checksum: long(at + 16),
      size,
      packed: bytes.subarray(start, start + packedSize),
    });
    at = next + short(at + 32);
  }
  if (entries.length < short(end + 10) && short(end + 10) < 0xffff)
    throw new Error("entries are missing");
  return entries;
}

function unpack({ name, isEncrypted, method, checksum, size, packed }: Entry): Uint8Array {
  if (isEncrypted || (method !== STORED && method !== DEFLATED)) {
    const cause = isEncrypted ? "is encrypted" : "is not compressed with deflate";
    fail("unsupported-format", `${quoted(name)} in the archive ${cause}. Save it again plainly`);
  }
  const bytes = method === STORED ? packed : inflateExactly(packed, size, "raw");
  if (bytes.length !== size || crc32(bytes) !== checksum) throw new Error("its checksum is wrong");
  return bytes;
}
