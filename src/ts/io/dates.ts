// Dates and times of typed formats, as the ISO text that a table holds.

export const DAY = 86_400_000;

/** From milliseconds since 1970, in no time zone. It is "" if no date lies that far off. */
export function isoDateTime(milliseconds: number): string {
  const date = new Date(milliseconds);
  return Number.isNaN(date.getTime()) ? "" : date.toISOString().replace(/(\.000)?Z$/, "");
}

export function withoutMidnight(dateTime: string): string {
  return dateTime.replace(/T00:00:00$/, "");
}

/** A time of day or a duration, such as "30:45:00". */
export function isoDuration(milliseconds: number): string {
  const size = Math.round(Math.abs(milliseconds));
  const hours = `${Math.floor(size / 3_600_000)}`.padStart(2, "0");
  const rest = new Date(size % DAY)
    .toISOString()
    .slice(13, -1)
    .replace(/\.000$/, "");
  return `${milliseconds < 0 ? "-" : ""}${hours}${rest}`;
}
