// Converts a drawing to a form that a message to the page can hold.
import { flatArrayOf } from "../shell/flat";
import type { Drawing } from "./frames";

/** More nested arrays than this would hold up the page as it receives them. */
const MOST_NESTED = 1000;

/** Results have methods, which no message can carry. */
function plain(value: unknown): unknown {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(plain);
  const fields = Object.entries(value).filter(([, field]) => typeof field !== "function");
  return Object.fromEntries(fields.map(([name, field]) => [name, plain(field)]));
}

function packed(points: number[] | (number[] | number[][])[]): object {
  return typeof points[0] === "number"
    ? Float64Array.from(points as number[])
    : flatArrayOf(points as number[][]);
}

export function portable({ options: { points, ...options }, ...drawing }: Drawing): Drawing {
  const isLong = Array.isArray(points) && points.length > MOST_NESTED;
  return {
    ...drawing,
    options: { ...(plain(options) as object), points: isLong ? packed(points) : points },
  };
}
