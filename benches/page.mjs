// Writes the pages of benchmarks: the text of a template, with the figures of one run.
//
// {workload → label} stands for a figure, and {label} for another of the workload that was last named.
// A figure has two significant digits, or three with {label#3}.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot, runTool } from "../scripts/lib/shell.mjs";

const PLACEHOLDER = /\{(?:([^{}→]+) → )?([^{}#]+)(?:#(\d))?\}/g;
const PAGES = {
  "docs/benchmarks.md": "benches/page.md",
  "docs/benchmarks-files.md": "benches/files-page.md",
};

/**
 * Writes each page whose workloads have all been run.
 * @param {string} host
 * @param {Record<string, import("./measure.mjs").Figures>} results By workload.
 * @returns {void}
 */
export function writePages(host, results) {
  for (const [page, source] of Object.entries(PAGES)) {
    const template = readFileSync(join(projectRoot, source), "utf8").replace("{host}", host);
    if ([...template.matchAll(PLACEHOLDER)].some(([, name]) => name && !results[name])) continue;
    let workload = "";
    const text = template.replace(PLACEHOLDER, (_, name, label, digits) => {
      workload = name ?? workload;
      const value = results[workload]?.[label];
      if (value === undefined) throw new Error(`"${workload}" has no figure "${label}"`);
      return value.toLocaleString("en-GB", { maximumSignificantDigits: Number(digits ?? 2) });
    });
    const banner = `<!-- Written by \`npm run bench\`. Edit ${source} instead. -->`;
    writeFileSync(join(projectRoot, page), `${banner}\n\n${text}`);
    runTool("@biomejs/biome/bin/biome", ["format", "--write", page]);
  }
}
