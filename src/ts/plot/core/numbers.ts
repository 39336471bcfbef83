// Ranges, round numbers, and how they are written.

/** The least and the greatest of every `stride`-th value from `first`. Infinite if there are none. */
export function extentOf(values: ArrayLike<number>, first = 0, stride = 1): [number, number] {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let at = first; at < values.length; at += stride) {
    const value = values[at] as number;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** The same, over several lists. */
export function extentOfAll(
  lists: Float64Array[],
  first: number,
  stride: number,
): [number, number] {
  const filled = lists.filter(({ length }) => length > 0);
  return extentOf(filled.flatMap((values) => extentOf(values, first, stride)));
}

/** The least of 1, 2 or 5 times a power of ten that is at least `value`. */
export function roundStep(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

/** The nearest value from `low` to `high`. If they cross, it is `low`. */
export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

/** A number to so many significant digits, with a true minus sign. */
export function written(value: number, digits = 4): string {
  return `${Number(value.toPrecision(digits))}`.replace(/^-/, "−");
}

/** Each place between digits that has whole groups of three after it, such as that in 7|710. */
const THOUSANDS = /\B(?=(\d{3})+$)/g;

/** Such as "7,710 rows". */
export function counted(count: number, noun: string): string {
  const digits = `${count}`.replace(THOUSANDS, ",");
  return `${digits} ${noun}${count === 1 ? "" : "s"}`;
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
