// What can be reported of each part of the data, in the notation that the data came in.
import {
  type ConfidenceRegion,
  compareMeans,
  fitVonMisesFisher,
  frechetMean,
  meanConfidence,
  type Vector,
} from "manifold-stats";
import { shareOf } from "../shell/products";
import type { ClusterTable } from "../shell/protocol";
import type { Dataset } from "./datasets";
import type { Partition, Region } from "./frames";
import { partitionOf, pointAt } from "./partition";
import { projectTangents, vectorOf } from "./projection";

/** Of a longer mean, the table shows the first entries. */
const MOST_ENTRIES = 4;

export interface Summaries {
  table: ClusterTable;
  /** Each part's mean and its confidence region, for the picture. */
  means: (Vector | undefined)[];
  regions: (Region | undefined)[];
}

/** One that is unbounded has no outline. */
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
  labels.forEach((label, row) => void parts[label]?.push(pointAt(dataset, row)));
  const rows: string[][] = [];
  const means: Summaries["means"] = names.map(() => undefined);
  const regions: Summaries["regions"] = names.map(() => undefined);
  for (const [row, points] of parts.entries()) {
    if (points.length === 0) {
      rows.push([String(names[row]), "0"]);
      continue;
    }
    const { point, variance } = frechetMean(manifold, points);
    const isSpread = points.length > 2 && variance > 1e-20;
    const region = isSpread
      ? (fromDraws[row] ?? (await meanConfidence(manifold, points)))
      : undefined;
    const fisher = isSpread && quotesFisher ? await fitVonMisesFisher(points) : undefined;
    // α95 is a cone about Fisher's mean, so that is the one to quote with it.
    const mean = vectorOf(fisher?.mean ?? region?.mean ?? point);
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
  const repeated = names.filter((name) => cells.indexOf(name) !== cells.lastIndexOf(name));
  const tested = [...cells.keys()].filter((row) => repeated.includes(String(cells[row])));
  let verdict = "A test needs two labels with at least two rows each.";
  if (repeated.length > 1) {
    const [points, groups] = [
      tested.map((row) => pointAt(dataset, row)),
      tested.map((row) => Number(labels[row])),
    ];
    const { pValue, permutations, warnings } = await compareMeans(
      dataset.notation.manifold,
      points,
      groups,
      { seed },
    );
    const left = cells.length - tested.length;
    const doubts = frechetMean(dataset.notation.manifold, points).warnings.length > 0;
    verdict = [
      `${pValue <= 0.05 ? "The means differ" : "No difference of means is shown"}: p ${pValue * (permutations + 1) < 1.5 ? "≤" : "="} ${pValue.toPrecision(2)}, from ${permutations} permutations.`,
      left > 0 ? `${left} rows without a label, or alone in theirs, were left out.` : "",
      doubts ? "The points are so spread that a mean says little of them." : "",
      ...warnings,
    ].join(" ");
  }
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
