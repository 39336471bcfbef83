// Each group's mean, spread and confidence region, in the notation that the data came in.
import {
  type ConfidenceRegion,
  compareMeans,
  fitVonMisesFisher,
  frechetMean,
  meanConfidence,
  type Vector,
} from "manifold-stats";
import { MOST_ENTRIES } from "../kinds/formats";
import { LEAST_VARIANCE } from "../kinds/limits";
import { shareOf } from "../shell/products";
import type { ClusterTable } from "../shell/protocol";
import type { Dataset } from "./datasets";
import type { Partition, Region } from "./frames";
import { partitionOf, pointAt } from "./partition";
import { projectTangents, vectorOf } from "./projection";

export interface Summaries {
  table: ClusterTable;
  /** Each part's mean and its confidence region, for the picture. */
  means: (Vector | undefined)[];
  regions: (Region | undefined)[];
}

/** An unbounded region has no outline to draw. */
function regionToDraw(dataset: Dataset, region: ConfidenceRegion<Vector>): Region | undefined {
  if (!region.semiAxes.every(Number.isFinite)) return undefined;
  const { mean, tangents } = projectTangents(dataset.pictureAxes, region.mean, region.directions);
  return { mean, directions: tangents, semiAxes: region.semiAxes.slice(0, tangents.length) };
}

/** `fromDraws` has the regions that the sampler gives, for the parts that are one cluster. */
export async function summarize(
  dataset: Dataset,
  labels: Int32Array,
  heading: string,
  names: string[],
  fromDraws: (ConfidenceRegion<Vector> | undefined)[] = [],
): Promise<Summaries> {
  const { manifold, format, formatDistance, quotesFisher, columns } = dataset.notation;
  const parts = names.map((): Vector[] => []);
  for (const [row, label] of labels.entries()) parts[label]?.push(pointAt(dataset, row));
  const rows: string[][] = [];
  const means: Summaries["means"] = names.map(() => undefined);
  const regions: Summaries["regions"] = names.map(() => undefined);
  for (const [row, points] of parts.entries()) {
    if (points.length === 0) {
      rows.push([String(names[row]), "0"]);
      continue;
    }
    const { mean: frechet, variance } = frechetMean(manifold, points);
    const isSpread = points.length > 2 && variance > LEAST_VARIANCE;
    const region = isSpread
      ? (fromDraws[row] ?? (await meanConfidence(manifold, points)))
      : undefined;
    const fisher = isSpread && quotesFisher ? await fitVonMisesFisher(points) : undefined;
    // α95 is a cone about Fisher's mean, so that is the one to quote with it.
    const mean = vectorOf(fisher?.mean ?? region?.mean ?? frechet);
    const extent = region?.semiAxes.slice(0, 2).map(formatDistance).join(" × ");
    rows.push([
      String(names[row]),
      shareOf(points.length, labels.length),
      ...format(mean).slice(0, MOST_ENTRIES),
      formatDistance(Math.sqrt(variance)),
      extent ? `± ${extent}` : "–",
      ...(quotesFisher
        ? [fisher?.fisherK.toFixed(1) ?? "–", fisher ? formatDistance(fisher.alpha95) : "–"]
        : []),
    ]);
    means[row] = projectTangents(dataset.pictureAxes, mean).mean;
    regions[row] = region && regionToDraw(dataset, region);
  }
  const table = {
    title: `${heading}s`,
    columns: [
      heading,
      "Rows",
      ...columns.slice(0, MOST_ENTRIES),
      "Spread",
      "95% region",
      ...(quotesFisher ? ["k", "α95"] : []),
    ],
    rows,
    note: `The spread is the root mean square angle from the mean. The 95% region is that of the mean, by its semi-axes. ${originOf(fromDraws)}`,
  };
  return { table, means, regions };
}

function originOf(fromDraws: (object | undefined)[]): string {
  if (!fromDraws.some(Boolean)) return "It takes the rows’ labels as given.";
  if (fromDraws.every(Boolean)) return "It allows for the doubt about the rows’ labels.";
  return "It allows for the doubt about the rows’ labels, except in a group of several clusters.";
}

/** Tests whether the labels' means differ. A label that only one row has is left out. */
async function verdictOf(
  dataset: Dataset,
  cells: string[],
  names: string[],
  labels: Int32Array,
  seed: number,
): Promise<string> {
  const repeated = names.filter((name) => cells.indexOf(name) !== cells.lastIndexOf(name));
  if (repeated.length < 2) return "A test needs two labels with at least two rows each.";
  const { manifold } = dataset.notation;
  const tested = [...cells.keys()].filter((row) => repeated.includes(String(cells[row])));
  const points = tested.map((row) => pointAt(dataset, row));
  const groups = tested.map((row) => Number(labels[row]));
  const { pValue, permutations, warnings } = await compareMeans(manifold, points, groups, { seed });
  const outcome = pValue <= 0.05 ? "The means differ" : "No difference of means is shown";
  // A test of B permutations cannot give less than 1 / (B + 1).
  const isLeast = pValue * (permutations + 1) < 1.5;
  const leftOut = cells.length - tested.length;
  const isMeanDoubtful = frechetMean(manifold, points).warnings.length > 0;
  return [
    `${outcome}: p ${isLeast ? "≤" : "="} ${pValue.toPrecision(2)}, from ${permutations} permutations.`,
    leftOut > 0 ? `${leftOut} rows without a label, or alone in theirs, were left out.` : "",
    isMeanDoubtful ? "The points are so spread that a mean says little of them." : "",
    ...warnings,
  ].join(" ");
}

/** `cells` has each point's label, or "" if it has none. */
export async function compareByLabel(
  dataset: Dataset,
  column: string,
  cells: string[],
  seed: number,
): Promise<{ partition: Partition; table: ClusterTable }> {
  const names = [...new Set(cells)]
    .filter(Boolean)
    .sort(new Intl.Collator("en", { numeric: true }).compare);
  const labels = Int32Array.from(cells, (cell) => names.indexOf(cell));
  const { table, means, regions } = await summarize(dataset, labels, column, names);
  const verdict = await verdictOf(dataset, cells, names, labels, seed);
  return {
    partition: {
      ...partitionOf(dataset, [], labels, 0),
      means,
      regions,
      isAnswer: true,
      names,
      caption: `by ${column}`,
    },
    table: { ...table, title: `By ${column}`, verdict },
  };
}
