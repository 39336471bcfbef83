// hyparquet trusts each page's header, and a damaged one can make it loop without end or fill the memory.
import type { ColumnMetaData } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { crc32 } from "./checksum.js";

/** Throws unless a chunk's pages add up to what the file's footer says of them. */
export function checkPages(file: ArrayBuffer, chunk: ColumnMetaData): void {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const reader = {
    view: new DataView(file, start, Number(chunk.total_compressed_size)),
    offset: 0,
  };
  const place = `a page of "${chunk.path_in_schema[0]}"`;
  const isWithin = (size: unknown, most: number | bigint): boolean =>
    Number.isInteger(size) && Number(size) >= 0 && Number(size) <= most;
  let values = 0;
  while (reader.offset < reader.view.byteLength - 1) {
    const header = parquetHeader(reader);
    const data = header.data_page_header ?? header.data_page_header_v2;
    const headerV2 = header.data_page_header_v2;
    const levelBytes = headerV2
      ? [headerV2.definition_levels_byte_length, headerV2.repetition_levels_byte_length]
      : [];
    const isValid =
      levelBytes.every((size) => isWithin(size, header.compressed_page_size)) &&
      (!headerV2 || isWithin(headerV2.num_nulls, headerV2.num_values)) &&
      isWithin(header.compressed_page_size, reader.view.byteLength - reader.offset) &&
      isWithin(header.uncompressed_page_size, chunk.total_uncompressed_size) &&
      (data
        ? isWithin(data.num_values, chunk.num_values)
        : isWithin(header.dictionary_page_header?.num_values, 8 * header.uncompressed_page_size));
    if (!isValid) throw new Error(`${place} has impossible sizes`);
    const page = new Uint8Array(file, start + reader.offset, header.compressed_page_size);
    if (header.crc !== undefined && header.crc >>> 0 !== crc32(page))
      throw new Error(`${place} fails its checksum`);
    reader.offset += page.length;
    values += data?.num_values ?? 0;
  }
  if (values !== Number(chunk.num_values)) throw new Error(`${place} is missing`);
}
