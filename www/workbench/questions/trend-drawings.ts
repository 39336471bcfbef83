// A trend's chart against its covariate, and the rows' own picture with the fitted geodesic.
import type { Mglm, Smoother } from "manifold-stats";
import type { Job, Point, Space } from "../../kinds/space";
import type { Drawing } from "../frames";

const GRID_STEPS = 100;
export const MS_PER_DAY = 86_400_000;

/** The script knows `x`, the two models, `slope` and `speed` by these names. */
export interface FittedTrend {
  title: string;
  x: number[];
  xDates: boolean;
  low: number;
  high: number;
  line: Mglm<Point>;
  smoother: Smoother<Point>;
  slope: Point;
  /** The slope's length. */
  speed: number;
}

/**
 * Writes `heightsOf` into the script: the chart's vertical coordinate. For an angle it is the angle
 * itself. For any other point y it is the coordinate along the fitted geodesic,
 * ⟨Log(base, y), slope⟩ / |slope|.
 */
function heightsAlong(
  { script }: Job,
  space: Space<Point>,
  line: Mglm<Point>,
  speed: number,
): (points: Point[]) => number[] {
  const { manifold } = space;
  const period = space.angle?.period;
  if (period) {
    const code = `(subset) => subset.map((angle) => ((angle % ${period}) + ${period}) % ${period})`;
    return script.step("heightsOf", code, (points: Point[]) =>
      points.map((angle) => ((Number(angle) % period) + period) % period),
    );
  }
  const { base } = line;
  const [slope = []] = line.slopes;
  const code = `(subset) =>
  manifold.logAll(line.base, subset).map((log) => manifold.inner(line.base, log, slope) / (speed || 1))`;
  return script.step("heightsOf", code, (points: Point[]) =>
    manifold.logAll(base, points).map((log) => manifold.inner(base, log, slope) / (speed || 1)),
  );
}

export async function drawTrend(
  job: Job,
  space: Space<Point>,
  trend: FittedTrend,
): Promise<Drawing[]> {
  const { title, x, xDates, low, high, line, smoother, slope, speed } = trend;
  const { script } = job;
  const { points } = space;
  const grid = script.step(
    "grid",
    `Array.from({ length: ${GRID_STEPS + 1} }, (_, step) => ${low} + (${high - low} * step) / ${GRID_STEPS})`,
    Array.from({ length: GRID_STEPS + 1 }, (_, step) => low + ((high - low) * step) / GRID_STEPS),
  );
  const curve = script.step("curve", "smoother.predict(grid)", smoother.predict(grid));
  const geodesic = script.step("geodesic", "line.predict(grid)", line.predict(grid));
  const heightsOf = heightsAlong(job, space, line, speed);
  const against = (name: string, xs: number[], code: string, subset: Point[]): number[][] =>
    script.step(
      name,
      `heightsOf(${code}).map((height, at) => [${script.source(xs)}[at], height])`,
      heightsOf(subset).map((height, at) => [Number(xs[at]), height]),
    );
  const chart = script.draw(`Against ${title.slice(0, 40)}`, "scatter", {
    points: against("observed", x, "points", points),
    curves: [
      { points: against("smooth", grid, "curve", curve), name: "smooth curve", width: 2.4 },
      {
        points: against("straight", grid, "geodesic", geodesic),
        name: "geodesic",
        dashes: [6, 4],
      },
    ],
    xTitle: title,
    yTitle: space.angle
      ? space.headings[0]
      : `Along the geodesic${space.unit ? `, in ${space.unit}` : ""}`,
    xDates: xDates || undefined,
    yPeriod: space.angle?.period,
  });
  const values = xDates
    ? script.step(
        "days",
        `x.map((time) => (time - ${low}) / ${MS_PER_DAY})`,
        x.map((time) => (time - low) / MS_PER_DAY),
      )
    : x;
  const legendTitle = xDates ? "Days from the first" : title;
  const pictures = await space.draw({
    values,
    legendTitle,
    curves: [geodesic],
    change: () => ({ mean: line.base, change: slope }),
  });

  return [chart, ...pictures];
}
