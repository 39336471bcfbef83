// Lines that grow as a run goes on.
import { type Curve, type ScatterOptions, scatter } from "manifold-stats/plot";
import type { Picture } from "./picture";

/** A figure this low has no zoom buttons, which would cover the lines’ latest values. */
const HEIGHT = 175;

export interface Series extends Curve<number[]> {
  name: string;
  points: [number, number][];
}

/** Draws the lines. The description tells a screen reader each line's latest value. */
export function showLines(
  picture: Picture,
  series: Series[],
  options: Omit<ScatterOptions, "points">,
): void {
  const curves = series.filter(({ points }) => points.length > 0);
  const latest = curves.map(
    ({ name, points }) => `${name} is at ${Number(points.at(-1)?.[1].toPrecision(4))}`,
  );
  picture.show(scatter, {
    points: [],
    curves,
    aspect: 1,
    height: HEIGHT,
    legend: curves.length > 1,
    description: [`Line chart: ${picture.heading.textContent}`, ...latest].join(". "),
    ...options,
  });
}
