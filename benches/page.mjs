// Writes docs/benchmarks.md: the text of page.md, with the figures of one run.
//
// {workload → label} stands for a figure, and {label} for another of the workload that was last named.
// A figure has two significant digits, or three with {label#3}.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "../scripts/lib/shell.mjs";

const PLACEHOLDER = /\{(?:([^{}→]+) → )?([^{}#]+)(?:#(\d))?\}/g;
const TABLE = /(^\|.*\n)+/gm;
const BANNER = "<!-- Written by `npm run bench`. Edit benches/page.md instead. -->";

/**
 * @param {string} host
 * @param {Record<string, import("./measure.mjs").Figures>} results By workload.
 * @returns {void}
 */
export function writePage(host, results) {
  const template = readFileSync(join(projectRoot, "benches/page.md"), "utf8");
  let workload = "";
  const text = template.replace("{host}", host).replace(PLACEHOLDER, (_, name, label, digits) => {
    workload = name ?? workload;
    const value = results[workload]?.[label];
    if (value === undefined) throw new Error(`"${workload}" has no figure "${label}"`);
    return value.toLocaleString("en-GB", { maximumSignificantDigits: Number(digits ?? 2) });
  });
  const page = `${BANNER}\n\n${text.replace(TABLE, aligned)}`;
  writeFileSync(join(projectRoot, "docs/benchmarks.md"), page);
}

/**
 * @param {string} table In Markdown.
 * @returns {string} The same, with each column as wide as its longest cell.
 */
function aligned(table) {
  const rows = table
    .trim()
    .split("\n")
    .map((row) =>
      row
        .split("|")
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
  /** @type {(column: number) => number} */
  const width = (column) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  /** @type {(cell: string, column: number) => string} */
  const padded = (cell, column) => cell.padEnd(width(column), cell === "---" ? "-" : " ");
  return rows.map((row) => `| ${row.map(padded).join(" | ")} |\n`).join("");
}
