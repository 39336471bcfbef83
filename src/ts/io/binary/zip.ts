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

// The signatures that open the records of the central directory.
const END_SIGNATURE = 0x06054b50;
const END_64_SIGNATURE = 0x06064b50;
const ENTRY_SIGNATURE = 0x02014b50;

// The methods of compression that are read.
const STORED = 0;
const DEFLATED = 8;

/** Stands for a size or an offset that is too large for its field, and is in a Zip64 record. */
const IN_ZIP64 = 0xffffffff;
/** The same for the count of entries. */
const COUNT_IN_ZIP64 = 0xffff;
const ZIP64_EXTRA_ID = 1;

// The offsets of the fields in each kind of record, in bytes. `fixedSize` is where the fields end.
const END_RECORD = { entryCount: 10, directoryOffset: 16, fixedSize: 22 };
const END_64_RECORD = { directoryOffset: 48 };
const ENTRY = {
  flags: 8,
  method: 10,
  checksum: 16,
  packedSize: 20,
  size: 24,
  nameLength: 28,
  extraLength: 30,
  commentLength: 32,
  headerOffset: 42,
  fixedSize: 46,
};
const LOCAL_HEADER = { nameLength: 26, extraLength: 28, fixedSize: 30 };
/** The offset of the Zip64 end record is written this many bytes before the plain end record. */
const END_64_LOCATOR = 12;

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

/** Reading outside the bytes throws a RangeError, which `unzip` reports as a file cut short. */
function directoryOf(bytes: Uint8Array): Entry[] {
  const view = viewOf(bytes);
  const uint16 = (at: number): number => view.getUint16(at, true);
  const uint32 = (at: number): number => view.getUint32(at, true);
  const uint64 = (at: number): number => Number(view.getBigUint64(at, true));

  // A comment may follow the end record.
  let end = bytes.length - END_RECORD.fixedSize;
  while (uint32(end) !== END_SIGNATURE) end--;
  let at = uint32(end + END_RECORD.directoryOffset);
  if (at === IN_ZIP64) {
    const end64 = uint64(end - END_64_LOCATOR);
    if (uint32(end64) === END_64_SIGNATURE) at = uint64(end64 + END_64_RECORD.directoryOffset);
  }

  const entries: Entry[] = [];
  while (uint32(at) === ENTRY_SIGNATURE) {
    const nameEnd = at + ENTRY.fixedSize + uint16(at + ENTRY.nameLength);
    const extrasEnd = nameEnd + uint16(at + ENTRY.extraLength);
    // Each extra field begins with its id and its length, of two bytes each.
    let extra = nameEnd;
    while (extra < extrasEnd && uint16(extra) !== ZIP64_EXTRA_ID) extra += 4 + uint16(extra + 2);
    let nextZip64Value = extra + 4;
    const fieldOrZip64 = (field: number): number => {
      const value = uint32(at + field);
      if (value !== IN_ZIP64) return value;
      const wideValue = uint64(nextZip64Value);
      nextZip64Value += 8;
      return wideValue;
    };
    // The Zip64 field holds only those of these that overflow, in this order.
    const size = fieldOrZip64(ENTRY.size);
    const packedSize = fieldOrZip64(ENTRY.packedSize);
    const header = fieldOrZip64(ENTRY.headerOffset);
    const start =
      header +
      LOCAL_HEADER.fixedSize +
      uint16(header + LOCAL_HEADER.nameLength) +
      uint16(header + LOCAL_HEADER.extraLength);
    entries.push({
      name: new TextDecoder().decode(bytes.subarray(at + ENTRY.fixedSize, nameEnd)),
      isEncrypted: (uint16(at + ENTRY.flags) & 1) === 1,
      method: uint16(at + ENTRY.method),
      checksum: uint32(at + ENTRY.checksum),
      size,
      packed: bytes.subarray(start, start + packedSize),
    });
    at = extrasEnd + uint16(at + ENTRY.commentLength);
  }
  const promised = uint16(end + END_RECORD.entryCount);
  if (entries.length < promised && promised < COUNT_IN_ZIP64)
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
