// EPW, TPS, word2vec, Parquet and gzip.
import { gzipSync } from "node:zlib";
import { readNpy, readParquet, readTable, toNumbers } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { codesOf, field, written, writtenNumbers } from "../../support/files.js";
import { expectClose, expectFailure, range } from "../../support/helpers.js";

test("an EPW file has its wind in columns 21 and 22, and its lines counted from the top", () => {
  const table = readTable(field("weather.epw"));
  expect([table.columns.slice(20, 22), table.rows[0].slice(20, 22)]).toEqual([
    ["wind_direction", "wind_speed"],
    [237, 4.7],
  ]);
  expect([table.rows.length, table.lines[0], table.notes]).toEqual([24, 9, []]);
});

describe("TPS", () => {
  test("has a row for each specimen, in the unit of its scale", () => {
    const table = readTable(field("landmarks.tps"));
    const shapes = toNumbers(table, ["landmarks"]);
    expect([shapes.length, shapes[0].length, table.rows[3].slice(0, 2)]).toEqual([
      4,
      10,
      ["3", "s3.jpg"],
    ]);
    expectClose(shapes[1].slice(0, 4), [-0.0009, 0.0015, 0.0386, -0.0006], 1e-15);
  });

  test("in space, with curves, decimal commas and a skipped landmark", () => {
    const specimen = (last) =>
      `LM3=2\r\n1,5 2 3\r\n${last}\r\nCURVES=1\r\nPOINTS=1\r\n7 8 9\r\nID=a\r\n`;
    const table = readTable(specimen("4 5 6") + specimen("-1 -1 -1"));
    expect(table.rows).toEqual([
      ["a", 1.5, 2, 3, 4, 5, 6, 7, 8, 9],
      ["a", 1.5, 2, 3, null, null, null, 7, 8, 9],
    ]);
    expect([table.columns.at(-1), codesOf(table)]).toEqual(["curves[0].z", ["left-out"]]);
  });

  test("with a scale for only some specimens applies none", () => {
    const { rows, warnings } = readTable("LM=1\n10 20\nSCALE=0.5\nLM=1\n30 40");
    expect([rows, warnings]).toEqual([
      [
        [0.5, 10, 20],
        [null, 30, 40],
      ],
      [expect.stringMatching(/line 4 has none/)],
    ]);
  });

  test.each([
    ["LM=2\n1 2\nID=0", /line 1 .* promises 2 landmarks, but has 1/],
    ["LM=1\n1 2\nLM=2\n1 2\n3 4", /line 3 .* the first has 1/],
    ["LM=1\n1 two", /Line 2 .* 2 coordinates/],
  ])("%j is refused", (text, message) =>
    expectFailure(() => readTable(text), "invalid-input", message),
  );
});

describe("word2vec", () => {
  const words = ["the", "null", "1999", "Zürich"];
  const binary = (vectors, ending) =>
    Buffer.concat([
      Buffer.from(`${vectors.length} ${vectors[0].length}\n`),
      ...vectors.flatMap((vector, row) =>
        [`${words[row]} `, Float32Array.from(vector).buffer, ending].map((part) =>
          Buffer.from(part),
        ),
      ),
    ]);

  test.each(["\n", ""])(
    "in binary, with %j after each vector, is read whatever its first bytes",
    (ending) => {
      for (const draw of range(300)) {
        const vectors = words.map((_, row) =>
          range(5).map((entry) => Math.fround(Math.sin(draw + 7 * row + entry))),
        );
        const { rows } = readTable(binary(vectors, ending));
        expect(rows).toEqual(vectors.map((vector, row) => [words[row], ...vector]));
      }
    },
  );

  test("in text is not taken for binary", () => {
    const { rows } = readTable(Buffer.from("2 4\né 0.5 1.5 1 2\nü 2.5 3.5 3 4\n"));
    expect(rows).toEqual([
      ["é", 0.5, 1.5, 1, 2],
      ["ü", 2.5, 3.5, 3, 4],
    ]);
  });

  test("that is cut short says how far it came", () =>
    expectFailure(
      () => readTable(binary(writtenNumbers, "\n").subarray(0, -5)),
      "invalid-input",
      /3 of its 4 words/,
    ));
});

describe("Parquet", () => {
  test.each(["snappy", "gzip", "brotli", "zstd", "lz4"])("from pandas, under %s", async (codec) => {
    const table = await readParquet(written(`pandas-${codec}.parquet`));
    expect([toNumbers(table, ["x", "y", "z"]), table.rows[2][3], table.notes]).toEqual([
      writtenNumbers,
      "Cape Town",
      [],
    ]);
  });

  test("keeps dates, times, categories, vectors and structs, across groups of rows", async () => {
    const table = await readParquet(written("typed.parquet"));
    expect(table.rows.map((row) => row.slice(4, 8))).toEqual([
      ["2021-03-04T05:00:00", "17:45:00", 1, "a"],
      ["2021-03-05T00:00:00", null, null, "b"],
      [null, "00:00:01", 3, "a"],
      ["1969-07-20T20:17:00", "06:30:00", 2 ** 60, "007"],
    ]);
    expect(toNumbers(table, ["embedding", "q.x"])).toEqual(
      writtenNumbers.map((row, at) => [...row, at]),
    );
    expect(codesOf(table)).toEqual(["precision", "left-out"]);
  });

  test("gives GeoParquet's points as coordinates", async () => {
    expect(await readParquet(written("geo.parquet"))).toMatchObject({
      columns: ["geometry.longitude", "geometry.latitude"],
      rows: [
        [8.5, 47.25],
        [null, null],
      ],
    });
  });

  test("is read in parts, from a view into a larger buffer", async () => {
    const file = Buffer.concat([Buffer.from("pad"), written("typed.parquet")]).subarray(3);
    const part = (range, columns = ["z", "x"]) => readParquet(file, { range, columns });
    expect((await part([2, 9])).rows).toEqual([
      [-8, 1.25],
      [640, 2],
    ]);
    await expectFailure(() => part([4, 9]), "invalid-option", /none of the file's 4 rows/);
    await expectFailure(() => part([0, 1], ["w"]), "invalid-option", /the columns are "x"/);
  });

  test("that is cut short, or is text, is refused", async () => {
    await expectFailure(
      () => readParquet(written("typed.parquet").subarray(0, -9)),
      "invalid-input",
      /damaged/,
    );
    await expectFailure(
      () => readParquet(written("pandas.csv")),
      "unsupported-format",
      /readTable/,
    );
  });
});

describe("gzip", () => {
  test.each(["pandas.csv", "pandas.jsonl", "big-endian.ply"])(
    "around %s changes nothing",
    (name) => {
      expect(readTable(gzipSync(written(name)))).toEqual(readTable(written(name)));
    },
  );

  test("around an array changes nothing", () => {
    expect(readNpy(gzipSync(written("half.npy")))).toEqual(readNpy(written("half.npy")));
  });

  test("is read through all its members", () => {
    const lines = (first) =>
      range(30_000)
        .map((row) => `${first + row},${Math.sin(row)}\n`)
        .join("");
    const { rows } = readTable(
      Buffer.concat(["a,b\n", lines(0), lines(30_000), ""].map((part) => gzipSync(part))),
    );
    expect(rows.map(([first]) => first)).toEqual(range(60_000));
  });

  test("that is cut short anywhere, or has a digit changed, is refused", async () => {
    const packed = gzipSync(written("pandas.csv"), { level: 0 });
    for (let length = 2; length < packed.length; length++)
      await expectFailure(() => readTable(packed.subarray(0, length)), "invalid-input", /gzip/);
    packed[packed.indexOf("640")]++;
    await expectFailure(() => readTable(packed), "invalid-input", /checksum/);
  });

  test("around R's own format names that format", () =>
    expectFailure(() => readTable(gzipSync("X\n\0\0\0\x03")), "unsupported-format", /write\.csv/));
});
