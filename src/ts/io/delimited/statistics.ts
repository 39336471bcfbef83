// The figures that a spreadsheet puts under a column, and the labels that announce them.

export interface Statistic {
  label: RegExp;
  /** Every value that a cell with this label may have, given the numbers above it. */
  valuesFor(terms: number[]): number[];
  /** Whether it is worked out from all the terms, so that an observation seldom equals it by chance. */
  isDistinctive: boolean;
}

const sum = (terms: number[]): number => terms.reduce((total, term) => total + term, 0);
const mean = (terms: number[]): number => sum(terms) / terms.length;

/** Σ(x − mean)² / (n − 1), and Σ(x − mean)² / n. */
function variances(terms: number[]): number[] {
  const centre = mean(terms);
  const squares = sum(terms.map((term) => (term - centre) ** 2));
  return [squares / (terms.length - 1), squares / terms.length];
}

function median(terms: number[]): number {
  const sorted = Float64Array.from(terms).sort();
  return (Number(sorted[(sorted.length - 1) >> 1]) + Number(sorted[sorted.length >> 1])) / 2;
}

/** atan2(Σ sin θ, Σ cos θ), from 0° to 360°. */
function circularMean(degrees: number[]): number {
  const radians = degrees.map((angle) => (angle * Math.PI) / 180);
  const direction = Math.atan2(sum(radians.map(Math.sin)), sum(radians.map(Math.cos)));
  return ((direction * 180) / Math.PI + 360) % 360;
}

/** Matches one of the words in any case, perhaps with a full stop or a remark: "Mean (n = 12)". */
const labelled = (words: string): RegExp => new RegExp(`^(${words})\\.?(\\s*[:(].*)?$`, "i");

/** "Total", "Grand total", "Sub-total" or "Sum", in several languages. */
export const TOTAL: Statistic = {
  label: labelled(
    "(grand |sub-? ?)?total(e|s|es)?|sum(me|a)?|somme|gesamt\\w*|totaal|итого|合计|合計",
  ),
  // A row of totals often has a mean or a count where a sum would make no sense.
  valuesFor: (terms) => [sum(terms), mean(terms), terms.length],
  isDistinctive: true,
};

export const STATISTICS: Statistic[] = [
  TOTAL,
  {
    // "Mean", "Site mean", "Averages" or "avg", in several languages.
    label: labelled(
      "(site |overall |grand |vector |circular |fisher )?(mean|average)s?|avg|mittel(wert)?|moyenne|media|promedio",
    ),
    valuesFor: (terms) => [mean(terms), circularMean(terms)],
    isDistinctive: true,
  },
  {
    // "StDev", "Std. dev.", "SD" or "σ".
    label: labelled("st(d|\\.)?\\.? ?dev\\w*|standard deviation|std|s\\.?d|stabw|σ"),
    valuesFor: (terms) => variances(terms).map(Math.sqrt),
    isDistinctive: true,
  },
  {
    // "SE", "s.e.m." or "Std. error".
    label: labelled("s\\.?e\\.?m?|std\\.? ?err\\w*|standard error"),
    valuesFor: (terms) => variances(terms).map((variance) => Math.sqrt(variance / terms.length)),
    isDistinctive: true,
  },
  { label: labelled("var(iance)?"), valuesFor: variances, isDistinctive: true },
  { label: labelled("median"), valuesFor: (terms) => [median(terms)], isDistinctive: false },
  {
    label: labelled("min(imum)?"),
    valuesFor: (terms) => [terms.reduce((least, term) => Math.min(least, term))],
    isDistinctive: false,
  },
  {
    label: labelled("max(imum)?"),
    valuesFor: (terms) => [terms.reduce((most, term) => Math.max(most, term))],
    isDistinctive: false,
  },
  { label: labelled("count|n|anzahl"), valuesFor: (terms) => [terms.length], isDistinctive: false },
];
