// Tests, and how their outcomes are put into words.

/** The significance level of every test. */
export const LEVEL = 0.05;
/** In more dimensions each permutation is slow, so `FEWER_PERMUTATIONS` are made. */
const MOST_DIMENSIONS_AT_FULL_COUNT = 30;
export const FEWER_PERMUTATIONS = 999;
/** A smaller p-value is written as an inequality. */
export const LEAST_WRITTEN = 1e-4;

export function permutationsFor({ dim }: { dim: number }): number | undefined {
  return dim > MOST_DIMENSIONS_AT_FULL_COUNT ? FEWER_PERMUTATIONS : undefined;
}

/**
 * A test of B permutations cannot give less than 1 / (B + 1), so that value is written with "≤".
 */
export function pText(pValue: number, permutations?: number): string {
  if (pValue < LEAST_WRITTEN) return `p < ${LEAST_WRITTEN}`;
  const isLeast = permutations !== undefined && pValue * (permutations + 1) < 1.5;
  return `p ${isLeast ? "≤" : "="} ${Number(pValue.toPrecision(2))}`;
}
