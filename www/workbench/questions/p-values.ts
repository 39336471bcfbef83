// Tests, and how their outcomes are put into words.

export const LEVEL = 0.05;
/** In more dimensions a relabelling is slow, and fewer are made. */
const MOST_DIMENSIONS_AT_FULL_COUNT = 30;
export const FEWER_PERMUTATIONS = 999;
export const LEAST_WRITTEN = 1e-4;

export function permutationsFor({ dim }: { dim: number }): number | undefined {
  return dim > MOST_DIMENSIONS_AT_FULL_COUNT ? FEWER_PERMUTATIONS : undefined;
}

/** A permutation test can give no less than one over its count. */
export function pText(pValue: number, permutations?: number): string {
  if (pValue < LEAST_WRITTEN) return `p < ${LEAST_WRITTEN}`;
  const isLeast = permutations !== undefined && pValue * (permutations + 1) < 1.5;
  return `p ${isLeast ? "≤" : "="} ${Number(pValue.toPrecision(2))}`;
}
