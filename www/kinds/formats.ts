// How numbers are written in tables and sentences.

export const DEGREES = 180 / Math.PI;
const MINUTES_PER_DAY = 1440;
/** A table shows only so many entries of a point. */
export const MOST_ENTRIES = 4;

/** With a true minus sign, and none before a zero. */
export function signed(text: string): string {
  return text.replace(/^-0\.?0*$/, (zero) => zero.slice(1)).replace(/^-/, "−");
}

export function significant(value: number, digits = 3): string {
  return signed(`${Number(value.toPrecision(digits))}`);
}

export function inDegrees(degrees: number): string {
  if (degrees < 0.1) {
    // One significant digit, after rounding away anything below a millionth of a degree.
    const rounded = Number(degrees.toFixed(6));
    return `${Number(rounded.toPrecision(1))}°`;
  }
  return `${degrees.toFixed(1)}°`;
}

export const angleInDegrees = (radians: number): string => inDegrees(DEGREES * radians);

export function clockTime(hours: number): string {
  const minutes = ((Math.round(60 * hours) % MINUTES_PER_DAY) + MINUTES_PER_DAY) % MINUTES_PER_DAY;
  return [Math.floor(minutes / 60), minutes % 60]
    .map((part) => `${part}`.padStart(2, "0"))
    .join(":");
}

export const percent = (share: number): string => `${Math.round(100 * share)}%`;

/** Such as "7,710 bearings". */
export const many = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}`;
