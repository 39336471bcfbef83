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

/** The least of 1, 2 or 5 times a power of ten that is at least `value`. */
export function roundStep(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

export function written(value: number, digits = 4): string {
  return `${Number(value.toPrecision(digits))}`.replace(/^-/, "−");
}

/** Such as "7,710 rows". */
export function counted(count: number, noun: string): string {
  return `${`${count}`.replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
