// How a table can hold embeddings, and how to tell.
import { familiesOf, isWhole, measurements } from "../../shell/intake/columns";
import type { Forms } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Evidence, Reading } from "../../shell/intake/readings";

/** With fewer columns than this, no statistic tells an embedding from other measurements. */
const LEAST_ENTRIES = 16;
const EMBEDDING = /emb|vec|latent|^dim/;

export const forms: Forms = {
  embedding: {
    label: "an embedding",
    rest: { label: "Entries", least: 2, most: 16_384 },
    skipsZeros: true,
    hasNoFills: true,
  },
  bits: {
    label: "bits packed into bytes",
    rest: { label: "Bytes", least: 1, most: 2048 },
    hasNoFills: true,
    fault(row) {
      const other = row.find((value) => !Number.isInteger(value) || value < -128 || value > 255);
      return other === undefined ? undefined : `${other} is not a byte.`;
    },
  },
};

export function suggest(columns: Column[]): Reading[] {
  function reading(entries: Column[], names: Evidence): Reading {
    const isAlike = names !== "none" && entries.length > 4 && looksEmbedded(entries);
    let values: Evidence = "none";
    if (isAlike && entries.length >= LEAST_ENTRIES) values = "clear";
    else if (isAlike || names === "clear") values = "some";
    return { form: "embedding", columns: entries, names, values };
  }
  const families = familiesOf(columns)
    .filter(({ members, stem }) => members.size >= LEAST_ENTRIES || EMBEDDING.test(stem))
    .map(({ members, stem }) => {
      const isNamed = EMBEDDING.test(stem) && members.size > 4;
      return reading([...members.values()], isNamed ? "clear" : "some");
    });
  const all = withoutWholeEnds(measurements(columns));
  const isUnnamed = all.length > 4 && all.every(({ name }) => name === "");
  return [...families, reading(all, isUnnamed ? "some" : "none")];
}

/** A first or last column of whole numbers, beside fractions, is an id or a class. */
function withoutWholeEnds(columns: Column[]): Column[] {
  const first = columns.findIndex((column) => !isWhole(column));
  const last = columns.findLastIndex((column) => !isWhole(column));
  const inner = columns.slice(first, last + 1);
  return inner.length >= Math.max(LEAST_ENTRIES, columns.length - 3) ? inner : columns;
}

const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/**
 * An embedding's entries are alike: of either sign, of one scale, and in no order. Measurements of
 * different things differ in scale, and a spectrum or a time series runs smoothly from each to the next.
 */
function looksEmbedded(columns: Column[]): boolean {
  const rows = [...(columns[0]?.sample.keys() ?? [])].filter((row) =>
    columns.every(({ sample }) => Number.isFinite(sample[row])),
  );
  const entries = columns.map(({ sample }) => rows.map((row) => sample[row] as number));
  const negativeShare = mean(
    entries.map((values) => mean(values.map((value) => Number(value < 0)))),
  );
  const deviations = entries.map((values) => {
    const centre = mean(values);
    return values.map((value) => value - centre);
  });
  const spreads = deviations.map((values) => Math.sqrt(mean(values.map((value) => value * value))));
  const sorted = spreads.toSorted((a, b) => a - b);
  const quantile = (share: number): number =>
    sorted[Math.floor(share * (sorted.length - 1))] as number;
  const correlation = (first: number, second: number): number =>
    mean(
      rows.map((_, row) => Number(deviations[first]?.[row]) * Number(deviations[second]?.[row])),
    ) /
      (Number(spreads[first]) * Number(spreads[second])) || 0;
  // Coordinates alternate, as in x1, y1, x2, y2, so lags 2 and 3 count too.
  const autocorrelations = [1, 2, 3].map((lag) =>
    mean(columns.slice(lag).map((_, column) => correlation(column, column + lag))),
  );
  const noiseAllowance = 1 / Math.sqrt((rows.length * columns.length) / 4);

  const hasBothSigns = Math.abs(negativeShare - 0.5) < 0.15;
  const hasOneScale = quantile(0.9) < 4 * quantile(0.1) && quantile(1) < 50 * quantile(0.5);
  const isUnordered = Math.max(...autocorrelations) < 0.15 + noiseAllowance;
  return hasBothSigns && hasOneScale && isUnordered;
}
