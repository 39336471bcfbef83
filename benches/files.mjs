import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { capture } from "../scripts/lib/shell.mjs";
import { FORMATS, shortRows, vectorLines } from "./file-writers.mjs";
import { median, peer } from "./measure.mjs";

const READ_ONCE = `
  import { readFileSync } from "node:fs";
  import * as io from "manifold-stats/io";
  const [path, reader, column] = process.argv.slice(1);
  const start = performance.now();
  let isRefused = false;
  try {
    const table = await io[reader](readFileSync(path));
    if (column) io.toNumbers(table, [column]);
  } catch (error) {
    if (error.code !== "too-large") throw error;
    isRefused = true;
  }
  const megabytes = process.resourceUsage().maxRSS / 1024;
  console.log(JSON.stringify({ ms: performance.now() - start, megabytes, isRefused }));`;

/**
 * @typedef {object} ReadingOptions
 * @property {string | undefined} [reader]
 * @property {string | undefined} [pandas] The kind of file, if pandas is to read it too.
 * @property {string | undefined} [column] One to pass to `toNumbers`.
 * @property {boolean} [isPastLimit] If so, the heap is 512 MB.
 */

/**
 * Each reading is the first in its process, as a visitor's is.
 * @param {import("./file-writers.mjs").Writer} write
 * @param {number} rows
 * @param {ReadingOptions} options
 * @returns {{ ms: number, megabytes: number, size: number, pandas: (figure: string) => number }}
 */
function timeReading(
  write,
  rows,
  { reader = "readTable", pandas, column = "", isPastLimit = false },
) {
  const folder = mkdtempSync(join(tmpdir(), "manifold-stats-"));
  const path = join(folder, "table");
  try {
    write(path, rows);
    const heap = isPastLimit ? ["--max-old-space-size=512"] : [];
    const command = [...heap, "--input-type=module", "--eval", READ_ONCE, path, reader, column];
    const runs = [1, 2, 3].map(() => JSON.parse(capture(process.execPath, command)));
    if (runs.some(({ isRefused }) => isRefused !== isPastLimit))
      throw new Error(`${rows} rows were ${isPastLimit ? "read" : "refused"}`);
    return {
      ms: median(runs.map((run) => run.ms)),
      megabytes: median(runs.map((run) => run.megabytes)),
      size: statSync(path).size / 2 ** 20,
      pandas: pandas ? peer("read_file", { path, kind: pandas }) : () => Number.NaN,
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const VECTORS = 20_000;
const DOUBLES_MEGABYTES = (VECTORS * 1536 * 8) / 2 ** 20;

/** @type {import("./measure.mjs").Workload[]} */
export const fileWorkloads = [
  ...Object.entries(FORMATS).map(([format, { write, reader, pandas, rows = 1_000_000 }]) => ({
    name: `files: ${format}`,
    target: "ten times the rows at most 12× the time; a million with dates in 2 s",
    needsData: false,
    async run() {
      const tenth = timeReading(write, rows / 10, { reader });
      const whole = timeReading(write, rows, { reader, pandas });
      return {
        "file MB": whole.size,
        ms: whole.ms,
        MB: whole.megabytes,
        "times a tenth": whole.ms / tenth.ms,
        "pandas' ms": whole.pandas("ms"),
        "pandas' MB": whole.pandas("megabytes"),
      };
    },
  })),
  ...Object.entries({
    "vectors with ids": { write: vectorLines(9, true), pandas: "jsonl" },
    "vectors with ids, to numbers": { write: vectorLines(9, true), column: "embedding" },
    "bare vectors": { write: vectorLines(9, false) },
  }).map(([name, { write, ...options }]) => ({
    name: `files: ${name}`,
    target: "20,000 × 1,536 within three times the memory of their doubles",
    needsData: false,
    async run() {
      const { ms, megabytes, size, pandas } = timeReading(write, VECTORS, options);
      return {
        "file MB": size,
        seconds: ms / 1000,
        MB: megabytes,
        "times the doubles": megabytes / DOUBLES_MEGABYTES,
        "times the doubles, less the file": (megabytes - size) / DOUBLES_MEGABYTES,
        "pandas' seconds": pandas("ms") / 1000,
        "pandas' MB": pandas("megabytes"),
      };
    },
  })),
  {
    name: "files: limits",
    target: "at most 12× the time of a million rows; a refusal at once, in a heap of 512 MB",
    needsData: false,
    async run() {
      const million = timeReading(shortRows, 1e6, {}).ms;
      const limit = timeReading(shortRows, 1e7, {}).ms;
      return {
        ms: limit,
        "times a tenth": limit / million,
        "ms to refuse CSV": timeReading(shortRows, 1e7 + 1, { isPastLimit: true }).ms,
        "ms to refuse JSON Lines": timeReading(vectorLines(3, true), 33_000, { isPastLimit: true })
          .ms,
      };
    },
  },
];
