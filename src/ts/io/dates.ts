// Dates and times of typed formats, as the ISO text that a table holds.

/** In milliseconds. */
export const DAY = 86_400_000;

const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => `${value}`.padStart(2, "0"));
/** Writing a date is slow, and a log has many rows for each. */
const lastDay = { number: Number.NaN, text: "" };

/** From milliseconds since 1970, in no time zone. It is "" if no date lies that far off. */
export function isoDateTime(milliseconds: number): string {
  const day = Math.floor(milliseconds / DAY);
  if (day !== lastDay.number) {
    const date = new Date(day * DAY);
    if (Number.isNaN(date.getTime())) return "";
    lastDay.number = day;
    lastDay.text = date.toISOString().replace(/T.*/, "T");
  }
  // Joining gives a flat string, which takes less memory than a concatenation.
  return [lastDay.text, isoDuration(milliseconds - day * DAY)].join("");
}

export function withoutMidnight(dateTime: string): string {
  return dateTime.replace(/T00:00:00$/, "");
}

/** A time of day or a duration, such as "30:45:00". */
export function isoDuration(milliseconds: number): string {
  const size = Math.round(Math.abs(milliseconds));
  const seconds = Math.floor(size / 1000);
  const hours = Math.floor(seconds / 3600);
  const minutes = Math.floor(seconds / 60) % 60;
  const clock = `${TWO_DIGITS[hours] ?? hours}:${TWO_DIGITS[minutes]}:${TWO_DIGITS[seconds % 60]}`;
  const fraction = size % 1000 === 0 ? "" : `.${`${size % 1000}`.padStart(3, "0")}`;
  return `${milliseconds < 0 ? "-" : ""}${clock}${fraction}`;
}
