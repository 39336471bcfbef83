// Writes docs/benchmarks.md: the text of page.md, with the figures of one run.
//
// {workload → label} stands for a figure, and {label} for another of the workload that was last named.
// A figure has two significant digits, or three with {label#3}.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot, runTool } from "../scripts/lib/shell.mjs";

const PLACEHOLDER = /\{(?:([^{}→]+) → )?([^{}#]+)(?:#(\d))?\}/g;
const PAGE = "docs/benchmarks.md";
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
  writeFileSync(join(projectRoot, PAGE), `${BANNER}\n\n${text}`);
  runTool("@biomejs/biome/bin/biome", ["format", "--write", PAGE]);
}
