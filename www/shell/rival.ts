// A picture of another method's clusters, beside a table that lists the main method's.
import type { FigureOptions } from "manifold-stats/plot";
import { focus } from "./focus";

const FADED_ALPHA = "22";

/**
 * Options that colour the points by the other method's `labels`, but select and fade them by the
 * main method's `clusters`. `colors` are of the form #rrggbb. Make the options again whenever the
 * focus changes.
 */
export function rivalColoring(
  labels: Int32Array,
  colors: readonly string[],
  clusters: Int32Array | undefined,
): FigureOptions {
  const chosen = clusters && focus.cluster;
  // The palette is doubled, and its second half is faded.
  const faded = (label: number, row: number): number =>
    label < 0 || clusters?.[row] === chosen ? label : label + colors.length;
  return {
    labels: chosen === undefined ? labels : labels.map(faded),
    colors: [...colors, ...colors.map((color) => color + FADED_ALPHA)],
    onSelect: ({ row }) => focus.choose(row === undefined ? undefined : clusters?.[row]),
  };
}
