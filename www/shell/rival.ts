// A picture of another method's clusters, beside a table that lists the main method's.
import type { FigureOptions } from "manifold-stats/plot";
import { focus } from "./focus";

const FADED_ALPHA = "22";

/**
 * Options that colour the rows by `labels`, but select and fade them by their `clusters` in the table.
 * `colors` are of the form #rrggbb. Make the options again whenever the focus changes.
 */
export function rivalColoring(
  labels: Int32Array,
  colors: readonly string[],
  clusters: Int32Array | undefined,
): FigureOptions {
  const chosen = clusters && focus.cluster;
  const faded = (label: number, row: number): number =>
    label < 0 || clusters?.[row] === chosen ? label : label + colors.length;
  return {
    labels: chosen === undefined ? labels : labels.map(faded),
    colors: [...colors, ...colors.map((color) => color + FADED_ALPHA)],
    onSelect: ({ row }) => focus.choose(row === undefined ? undefined : clusters?.[row]),
  };
}
