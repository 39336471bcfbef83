// A drawing as a message to the page can hold it.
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

function packed(points: unknown[]): object {
  const shape: number[] = [];
  for (let level: unknown = points; Array.isArray(level); level = level[0])
    shape.push(level.length);
  const data = Float64Array.from(points.flat(2) as number[]);
  return shape.length > 1 ? { data, shape } : data;
}

export function portable({ options: { points, ...options }, ...drawing }: Drawing): Drawing {
  const isLong = Array.isArray(points) && points.length > MOST_NESTED;
  return {
    ...drawing,
    options: { ...(plain(options) as object), points: isLong ? packed(points) : points },
  };
}
