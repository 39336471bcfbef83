import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { randomLcg, randomNormal } from "d3-random";
import { capture } from "../scripts/lib/shell.mjs";
import { median, peer } from "./measure.mjs";

const READ_ONCE = `
  import { readFileSync } from "node:fs";
  import { readTable } from "manifold-stats/io";
  const start = performance.now();
  try {
    readTable(readFileSync(process.argv[1]));
  } catch (error) {
    if (error.code !== "too-large") throw error;
  }
  console.log(JSON.stringify([performance.now() - start, process.resourceUsage().maxRSS / 1024]));`;

/**
 * Each reading is the first in its process, as a visitor's is.
 * @param {number} rows
 * @param {(value: number) => string} format
 * @returns {{ ms: number, megabytes: number, size: number, pandas: (figure: string) => number }}
 */
function race(rows, format) {
  const folder = mkdtempSync(join(tmpdir(), "manifold-stats-"));
  const [path, normal] = [join(folder, "table.csv"), randomNormal.source(randomLcg(1))()];
  const line = () => `${[normal(), normal(), normal()].map(format)}\n`;
  try {
    writeFileSync(path, "x,y,z\n");
    for (let row = 0; row < rows; row += 10_000)
      appendFileSync(path, Array.from({ length: 10_000 }, line).join(""));
    const command = ["--input-type=module", "--eval", READ_ONCE, path];
    const runs = [1, 2, 3].map(() => JSON.parse(capture(process.execPath, command)));
    const [ms = 0, megabytes = 0] = [0, 1].map((figure) => median(runs.map((run) => run[figure])));
    return {
      ms,
      megabytes,
      size: statSync(path).size / 2 ** 20,
      pandas: peer("read_csv", { path }),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** @type {[string, (value: number) => string][]} */
const styles = [
  ["6 decimals", (value) => value.toFixed(6)],
  ["17 digits", String],
];

/** @type {import("./measure.mjs").Workload[]} */
export const fileWorkloads = [
  ...styles.map(([style, format]) => ({
    name: `read a million rows of ${style}`,
    target: "1 s and 250 MB; ten times the rows at most 12× the time",
    needsData: false,
    async run() {
      const [tenth, whole] = [race(100_000, format), race(1_000_000, format)];
      return {
        "file MB": whole.size,
        ms: whole.ms,
        "peak MB of the process": whole.megabytes,
        "times the cost of a tenth": whole.ms / tenth.ms,
        "pandas' ms": whole.pandas("ms"),
        "pandas' MB": whole.pandas("megabytes"),
      };
    },
  })),
  {
    name: "read up to the row limit, and past it",
    target: "at most 12× the time of a million rows; a refusal at once",
    needsData: false,
    async run() {
      const times = [1e6, 1e7, 1e7 + 10_000].map(
        (rows) => race(rows, (value) => value.toFixed(3)).ms,
      );
      const [million = 0, limit = 0, past = 0] = times;
      return { ms: limit, "times the cost of a million": limit / million, "ms to refuse": past };
    },
  },
];
