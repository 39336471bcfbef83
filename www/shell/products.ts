// The files that a finished run can be saved as.
import type { FlatArray } from "manifold-stats";
import Papa from "papaparse";
import type { UserTable } from "./data";

type Rows = readonly unknown[] | FlatArray;

/** Matches the name in a call of a plain function, and not that of a method. */
export const CALLED_FUNCTION = /(?<![.\w])[a-z]\w+(?=\()/g;
/** The count of rows in "Draws CSV". */
export const DRAWS = 1000;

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

/** The whole table, with a new column for each entry of `added`. Unfitted rows are empty there. */
export function labelsCsv(
  { columns, rows, used }: Omit<UserTable, "used"> & { used?: number[] },
  added: Record<string, ArrayLike<unknown>>,
): string {
  const fittedIndexOf = new Map((used ?? [...rows.keys()]).map((row, index) => [row, index]));
  const unique = (name: string): string =>
    columns.includes(name) ? unique(`fitted ${name}`) : name;
  return toCsv(
    [...columns, ...Object.keys(added).map(unique)],
    rows.map((cells, row) => [
      ...columns.map((_, column) => cells[column]),
      ...Object.values(added).map((values) => values[fittedIndexOf.get(row) ?? -1]),
    ]),
  );
}

/** Each fitted point's posterior probability of belonging to its assigned cluster. */
export function probabilitiesOf<Points>(
  model: { labels: Int32Array; probabilities(points: Points): number[][] },
  points: Points,
): number[] {
  return model
    .probabilities(points)
    .map((probabilities, row) => Number(probabilities[model.labels[row] ?? 0]?.toFixed(4)));
}

/** Such as "12 (4%)". */
export function shareOf(count: number, total: number): string {
  const percent = count < 0.005 * total ? "<1" : Math.round((100 * count) / total);
  return `${count} (${percent}%)`;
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
  const body = [...lines, ...Object.values(figures)].join(" ");
  const calls = body.match(CALLED_FUNCTION) ?? [];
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
