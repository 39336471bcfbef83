// The files that a finished run can be saved as.
import type { FlatArray } from "manifold-stats";
import Papa from "papaparse";
import type { Outcome } from "./engine";

type Rows = readonly unknown[] | FlatArray;

const DRAWS = 1000;

/** Text that a spreadsheet would take for a formula gets a quote before it. Numbers do not. */
export function toCsv(columns: readonly string[], rows: readonly (readonly unknown[])[]): string {
  return `${Papa.unparse([columns, ...rows], { escapeFormulae: /^\s*[=+\-@]|^[\t\r]/ })}\r\n`;
}

export function flatRows(rows: Rows): number[][] {
  if (!("shape" in rows)) return rows.map((row) => [row].flat(3) as number[]);
  const [count = 0] = rows.shape;
  const width = rows.data.length / count;
  return Array.from({ length: count }, (_, row) => [
    ...rows.data.subarray(row * width, (row + 1) * width),
  ]);
}

export function mixtureProducts(
  model: {
    labels: Int32Array;
    seed: number;
    sample(count: number, options: { seed: number }): unknown[];
  },
  points: Rows,
  columns: readonly string[],
  code: () => string,
  groups?: Int32Array,
): Outcome["products"] {
  return {
    model: () => JSON.stringify(model),
    labels: () =>
      toCsv(
        [...columns, "cluster", ...(groups ? ["group"] : [])],
        flatRows(points).map((row, index) => [
          ...row,
          model.labels[index],
          ...(groups ? [groups[index]] : []),
        ]),
      ),
    draws: () => toCsv(columns, flatRows(model.sample(DRAWS, { seed: model.seed }))),
    snippet: code,
  };
}

/**
 * A program that repeats a run with the npm package, and prints the page's figures.
 * Only numbers go into it, never the visitor's text.
 */
export function snippet(
  inputs: Record<string, Rows>,
  lines: string[],
  figures: Record<string, string>,
): string {
  const calls =
    [...lines, ...Object.values(figures)].join(" ").match(/(?<![.\w])[a-z]\w+(?=\()/g) ?? [];
  const data = Object.entries(inputs).map(
    ([name, rows]) => `${name}: ${JSON.stringify("shape" in rows ? flatRows(rows) : rows)}`,
  );
  return [
    `import { ${[...new Set(["init", ...calls])].sort().join(", ")} } from "manifold-stats";`,
    "",
    "await init();",
    `const { ${Object.keys(inputs).join(", ")} } = data();`,
    ...lines,
    ...Object.entries(figures).map(
      ([label, code]) => `console.log(${JSON.stringify(`${label}:`)}, ${code});`,
    ),
    "",
    `function data() {\n  return { ${data.join(", ")} };\n}`,
    "",
  ].join("\n");
}
