import { crc32, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { limits, ManifoldStatsError } from "manifold-stats";
import { readDepthPng, readNpz, readParquet, readTable, readWorkbook } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { awkward, field, written, writtenNumbers } from "../../support/files.js";
import { expectFailure } from "../../support/helpers.js";

describe("a PNG", () => {
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer).reverse();
  const chunk = (type, data) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  const png = (pixelBytes, interlace = 0, ...others) =>
    Buffer.concat([
      Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
      chunk("IHDR", Buffer.concat([word(4), word(2), Buffer.of(16, 0, 0, 0, interlace)])),
      ...others,
      chunk("IDAT", deflateSync(Buffer.alloc(pixelBytes))),
      chunk("IEND", Buffer.of()),
    ]);

  test("is read with exactly its pixels, interlaced or not", () => {
    expect(readDepthPng(png(18)).data).toHaveLength(8);
    expect(readDepthPng(png(20, 1)).data).toHaveLength(8);
  });

  test.each([17, 19, 5e7])("of 18 bytes that unpacks to %d is refused", (size) =>
    expectFailure(() => readDepthPng(png(size)), "invalid-input", /damaged.*18/),
  );

  test("never has its colour profile unpacked", () => {
    expect(readDepthPng(png(18, 0, chunk("iCCP", Buffer.from("a\0\0 not zlib")))).width).toBe(4);
  });
});

describe("an archive", () => {
  /** Overwrites the unpacked size that the directory gives for the last file. */
  const claiming = (archive, size) => {
    const bytes = Buffer.from(archive);
    bytes.writeUInt32LE(size, bytes.lastIndexOf("PK\x01\x02") + 24);
    return bytes;
  };

  test.each([
    ["a.npy", readNpz],
    ["xl/workbook.xml", readWorkbook],
  ])("with %s stops at the size that it claims, and may not claim too much", async (name, read) => {
    const archive = zipSync({ [name]: new Uint8Array(2e7) });
    await expectFailure(
      () => read(claiming(archive, 100)),
      "invalid-input",
      /more than the 100 bytes/,
    );
    await expectFailure(() => read(claiming(archive, 4e9)), "too-large", /unpacked size/);
  });

  test("with one number changed fails its checksum", () => {
    const bytes = written("plain.npz");
    bytes[bytes.indexOf(Buffer.from(Float32Array.of(100.5).buffer))] ^= 1;
    return expectFailure(() => readNpz(bytes), "invalid-input", /"points.npy".*checksum/);
  });

  test("of a workbook with one far cell is refused before the gaps are filled", () => {
    const parts = unzipSync(written("pandas.xlsx"));
    const far = '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row></sheetData>';
    const sheet = "xl/worksheets/sheet1.xml";
    parts[sheet] = Buffer.from(`${Buffer.from(parts[sheet])}`.replace("</sheetData>", far));
    return expectFailure(() => readWorkbook(zipSync(parts)), "too-large", /cells/);
  });
});

describe("a point cloud", () => {
  const pcd = (layout, body) =>
    Buffer.concat([
      Buffer.from(
        `VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 4\nHEIGHT 1\nPOINTS 4\nDATA ${layout}\n`,
      ),
      body,
    ]);
  const floats = (values) => Buffer.from(Float32Array.from(values).buffer);

  test("is read from binary PCD, plain or compressed", () => {
    expect(readTable(pcd("binary", floats(writtenNumbers.flat()))).rows).toEqual(writtenNumbers);
    // Four x as they are, then a copy of the last 16 bytes, 32 bytes long.
    const packed = Buffer.concat([Buffer.of(15), floats([1, 2, 3, 4]), Buffer.of(7 << 5, 23, 15)]);
    const sizes = Buffer.from(Uint32Array.of(packed.length, 48).buffer);
    const { rows } = readTable(pcd("binary_compressed", Buffer.concat([sizes, packed])));
    expect(rows).toEqual([1, 2, 3, 4].map((x) => [x, x, x]));
  });

  test.each([
    ["ascii", "1 2 3\n".repeat(3), /cut short/],
    ["ascii", "1 2 3\n".repeat(5), /Line 14 .* past the count/],
    ["ascii", "1 2\n".repeat(6), /Line 10 .* fewer numbers/],
    ["binary", "12345678", /cut short/],
  ])("of %s with %j is refused", (layout, body, message) =>
    expectFailure(() => readTable(pcd(layout, Buffer.from(body))), "invalid-input", message),
  );
});

test.each([
  ["lines", () => "1\n".repeat(limits.rows + 1)],
  ["JSON", () => `[${"1,".repeat(limits.rows)}1]`],
])("one row past the limit, in %s, is refused", (_, text) =>
  expectFailure(() => readTable(text()), "too-large", /rows is 10000001/),
);

test("any damage to a sound file gives a result or a typed error", async () => {
  const files = [
    ...[
      "text.ply",
      "big-endian.ply",
      "pandas-table.json",
      "pandas-index.json",
      "numpy-repr.txt",
      "pandas.md",
    ].map((name) => [written(name), readTable]),
    ...["cloud.pcd", "utm.geojson", "aligned-empty-cell.txt", "hash-in-quoted-cell.csv"].map(
      (name) => [awkward(name), readTable],
    ),
    ...["landmarks.tps", "weather.epw", "magic-contribution.txt", "open-meteo.json"].map((name) => [
      field(name),
      readTable,
    ]),
    ...["typed", "pandas-gzip", "pandas-zstd", "pandas-brotli", "pandas-lz4"].map((name) => [
      written(`${name}.parquet`),
      readParquet,
    ]),
    [gzipSync(written("pandas.csv")), readTable],
    [written("compressed.npz"), readNpz],
    [written("field-book.xlsx"), readWorkbook],
  ];
  const letters = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('09 \n"[]{},-')));
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat()), letters), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(
    fc.constantFrom(...files),
    changes,
    async ([file, read], edits) => {
      const bytes = Buffer.from(file);
      for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
      const outcome = await (async () => read(bytes))().catch((error) => error);
      if (outcome instanceof Error)
        expect(outcome, outcome.stack).toBeInstanceOf(ManifoldStatsError);
      else expect(outcome.rows?.flat().some(Number.isNaN) ?? false).toBe(false);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 6000 });
});
