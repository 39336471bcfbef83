// Finds fill values: numbers such as −999 that a logger writes for a missing reading. A common code
// counts as one if it lies far from the column's other values.

const NINES = [99, 999, 9999, 99_999, 999_999];
const USUAL = [
  ...NINES.flatMap((nines) =>
    [0, 0.9, 0.99, 0.999].map((tail) => Number((nines + tail).toFixed(3))),
  ),
  ...[777, 888, 990, 997, 998, 999.25, 6999, 7777, 7999, 8888, 9998, 32_767, 32_768, 65_535],
];
/** These are ordinary values, except as the only negative one among bearings. */
const SMALL = [-1, -9];
/** 4π, as EBSD scans write the angles of a point that was not indexed. */
export const UNINDEXED = 12.56637;
const FILL_LIKE = new Set([
  UNINDEXED,
  ...USUAL,
  ...USUAL.map((value) => -value),
  -77,
  -88,
  ...SMALL,
]);
/** The fill values of netCDF and similar formats are at least this large. */
const HUGE = 1e20;
export const FULL_TURN = 360;

/** A heap is a value that occurs at least so many times, and over twice as often as any other. */
const LEAST_HEAP = 4;
/** Only so many values are searched for a heap. */
const COUNTED_VALUES = 100_000;

export interface Extent {
  /** The least and the greatest value that is no fill. */
  low: number;
  high: number;
  fills: number[];
}

export function extentOf(
  count: number,
  valueAt: (row: number) => number,
  sample: number[],
): Extent {
  // How often each possible fill value occurs. `low` and `high` leave these values out.
  const suspects = new Map<number, number>();
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < count; row++) {
    const value = valueAt(row);
    if (FILL_LIKE.has(value) || Math.abs(value) >= HUGE)
      suspects.set(value, (suspects.get(value) ?? 0) + 1);
    else if (Number.isFinite(value)) {
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  const extent: Extent = { low, high, fills: [] };
  for (const [value, times] of suspects) {
    const isFill =
      standsApart(value, times, low, high) || (low < high && value < -9 && isHeap(value, sample));
    if (isFill) extent.fills.push(value);
    else {
      extent.low = Math.min(extent.low, value);
      extent.high = Math.max(extent.high, value);
    }
  }
  return extent;
}

/**
 * Whether a value that occurs `times` times is an outlier from the column's range, `low` to `high`.
 */
function standsApart(value: number, times: number, low: number, high: number): boolean {
  if (low > high) return false;
  if (SMALL.includes(value)) {
    const mayBeBearings = low >= 0 && high <= FULL_TURN;
    return mayBeBearings && (high > FULL_TURN / 2 || (times > 2 && high > 20));
  }
  // The other values count as unsigned down to −1, since rounding can put a bearing below 0.
  if (value < 0 && low > -1) return true;
  if (value === UNINDEXED && high <= value / 2) return true;
  const gap = value < 0 ? low - value : value - high;
  // One reading of 99° among others near 30° may be true.
  return gap > high - low && (Math.abs(value) > FULL_TURN || times > 1);
}

/** Whether the values are heaped at `value`: it occurs far more often than any other. */
export function isHeap(value: number, values: ArrayLike<number>): boolean {
  const counts = new Map<number, number>();
  for (let at = 0; at < Math.min(values.length, COUNTED_VALUES); at++) {
    const other = values[at] as number;
    if (!Number.isNaN(other)) counts.set(other, (counts.get(other) ?? 0) + 1);
  }
  const times = counts.get(value) ?? 0;
  counts.delete(value);
  return times >= LEAST_HEAP && [...counts.values()].every((other) => times > 2 * other);
}
