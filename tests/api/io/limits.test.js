// A file past a limit is refused before it is read, so that a small heap is enough to hear why.
import { execFileSync } from "node:child_process";
import { limits } from "manifold-stats";
import { readNpy, readParquet } from "manifold-stats/io";
import { expect, test } from "vitest";
import { written } from "../../support/files.js";

/** `file` is an expression. Its bytes lie outside the heap, as those from a disk or network do. */
function refusalOf(file, reader = "readTable") {
  const program = `import * as io from "manifold-stats/io";
    import { readFileSync } from "node:fs";
    import { gzipSync } from "node:zlib";
    const repeat = (text, count) => Buffer.alloc(text.length * count, text);
    const join = (...parts) => Buffer.concat(parts.map((part) => typeof part === "string" ? Buffer.from(part) : part));
    try { await io.${reader}(${file}); } catch ({ code, message }) { console.log(code, message); }`;
  const flags = ["--max-old-space-size=512", "--input-type=module", "--eval", program];
  return `${execFileSync(process.execPath, flags)}`;
}

const VECTOR_LINE = `JSON.stringify({ id: "a", v: Array(1536).fill(1) }) + "\\n"`;

test.each([
  ["CSV, in rows", 'repeat("1,2\\n", 1e7 + 1)', /rows is 10000001/],
  ["CSV, in cells", 'repeat("1,".repeat(999) + "1\\n", 50_001)', /at most 50000 rows/],
  ["CSV, in one line", 'repeat("1,", 6e7)', /length of a line/],
  ["CSV, in bytes", 'repeat("1.5,2.5\\n", 34e6)', /size is 272000000.*smaller files/],
  ["JSON Lines, in rows", "repeat('{\"a\":1}\\n', 1e7 + 1)", /rows is 10000001/],
  ["JSON Lines, in cells", `repeat(${VECTOR_LINE}, 40_000)`, /at most 32530 rows.*\.npy/],
  ["JSON, in cells", `join("[", repeat(${VECTOR_LINE} + ",", 40_000), "null]")`, /cells/],
  [
    "gzip, in bytes",
    'join(...Array(300).fill(gzipSync(repeat("1,2\\n", 2e6))))',
    /unpacks to more/,
  ],
  ["gzip, in cells", `join(...Array(400).fill(gzipSync(repeat(${VECTOR_LINE}, 100))))`, /cells/],
  ["word2vec, in cells", 'join("3000000 300\\nthe ", Buffer.alloc(1200))', /at most 166112 rows/],
])("%s", (_, file, message) => {
  const refusal = refusalOf(file);
  expect(refusal).toMatch(/^too-large/);
  expect(refusal).toMatch(message);
});

test("Parquet is refused from its footer, and the part that the message names can be read", async () => {
  const file = 'readFileSync("tests/fixtures/written/too-long.parquet")';
  expect(refusalOf(file, "readParquet")).toMatch(/^too-large.*range: \[0, 10000000\]/);
  const { rows } = await readParquet(written("too-long.parquet"), { range: [1e7, 2e7] });
  expect(rows).toEqual([[0]]);
});

test("an array with more numbers than a table holds is read, since the fits take it", () => {
  const [rows, width] = [44_000, 1536];
  const header = `{'descr': '<f4', 'fortran_order': False, 'shape': (${rows}, ${width}), }`.padEnd(
    118,
  );
  const file = Buffer.alloc(128 + 4 * rows * width);
  file.write(`\x93NUMPY\x01\0\x76\0${header}`, "latin1");
  file.writeFloatLE(0.5, file.length - 4);
  expect(file.length).toBeGreaterThan(limits.fileBytes);
  const { data, shape } = readNpy(file, { keepFloat32: true });
  expect([shape, data.at(-1)]).toEqual([[rows, width], 0.5]);
});
