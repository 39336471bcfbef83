// Whether the rows move with a column: along a geodesic, or along any smooth curve.
import {
  dependenceTest,
  euclidean,
  fitMglm,
  fitSmoother,
  frechetMean,
  type Mglm,
  slopeTest,
} from "manifold-stats";
import { many, significant } from "../../kinds/formats";
import type { Answer, Job, Point, Space } from "../../kinds/space";
import { isDated, numbersIn } from "../columns";
import type { Drawing } from "../frames";
import { FEWER_PERMUTATIONS, LEVEL, permutationsFor, pText } from "./p-values";
import { distancesFrom, subjectsClause, subjectsOf } from "./parts";

const GRID_STEPS = 100;
const MS_PER_DAY = 86_400_000;

/** Makes `heightsOf`: an angle itself, or any other point's distance along the fitted geodesic. */
function heightsAlong(
  { script }: Job,
  space: Space<Point>,
  line: Mglm<Point>,
  speed: number,
): (points: Point[]) => number[] {
  const { manifold, angle: { period } = {} } = space;
  if (period) {
    const code = `(some) => some.map((angle) => ((angle % ${period}) + ${period}) % ${period})`;
    return script.step("heightsOf", code, (some: Point[]) =>
      some.map((angle) => ((Number(angle) % period) + period) % period),
    );
  }
  const {
    base,
    slopes: [slope = []],
  } = line;
  const code = `(some) =>
  manifold.logAll(line.base, some).map((log) => manifold.inner(line.base, log, slope) / (speed || 1))`;
  return script.step("heightsOf", code, (some: Point[]) =>
    manifold.logAll(base, some).map((log) => manifold.inner(base, log, slope) / (speed || 1)),
  );
}

/** It finds a trend of any shape, but takes the rows to be independent. */
async function anyDependence(
  { script, settings, controls }: Job,
  { manifold, points }: Space<Point>,
  x: number[],
): Promise<Pick<Answer, "sentence" | "figures">> {
  const numbers = script.call("numbers", { euclidean }, 1);
  const column = script.step(
    "column",
    "x.map((value) => [value])",
    x.map((value) => [value]),
  );
  const options = {
    permutations: FEWER_PERMUTATIONS,
    seed: settings.seed,
    ...controls("Relabelling"),
  };
  const named = { dependenceTest: dependenceTest<Point, Point> };
  const { correlation, pValue } = await script.fit(
    "dependence",
    named,
    manifold,
    points,
    numbers,
    column,
    options,
  );
  return {
    sentence: `The distance correlation, which shows a dependence of any shape, is ${correlation.toFixed(2)} (${pText(pValue, FEWER_PERMUTATIONS)}).`,
    figures: [script.report("p of any dependence", "dependence.pValue", pValue)],
  };
}

export async function trend(job: Job, space: Space<Point>): Promise<Answer> {
  const { script, settings, controls, table } = job;
  const { manifold, points } = space;
  const title = settings.against.trim();
  const xDates = isDated(table, settings.against);
  const x = script.data("x", numbersIn(table, settings.against) as number[]);
  const low = x.reduce((least, value) => Math.min(least, value));
  const high = x.reduce((most, value) => Math.max(most, value));
  const subjects = subjectsOf(job);
  const line = await script.fit(
    "line",
    { fitMglm: fitMglm<Point> },
    manifold,
    x,
    points,
    controls("Fitting a geodesic"),
  );
  const test = await script.fit("test", { slopeTest: slopeTest<Point> }, manifold, x, points, {
    subjects,
    permutations: permutationsFor(manifold),
    seed: settings.seed,
    ...controls("Relabelling"),
  });
  const smoother = await script.fit(
    "smoother",
    { fitSmoother: fitSmoother<Point> },
    manifold,
    x,
    points,
    controls("Smoothing"),
  );
  const slope = script.step("slope", "line.slopes[0]", line.slopes[0] as Point);
  const speed = script.step(
    "speed",
    "Math.sqrt(manifold.inner(line.base, slope, slope))",
    Math.sqrt(manifold.inner(line.base, slope, slope)),
  );
  const grid = script.step(
    "grid",
    `Array.from({ length: ${GRID_STEPS + 1} }, (_, step) => ${low} + (${high - low} * step) / ${GRID_STEPS})`,
    Array.from({ length: GRID_STEPS + 1 }, (_, step) => low + ((high - low) * step) / GRID_STEPS),
  );
  const curve = script.step("curve", "smoother.predict(grid)", smoother.predict(grid));
  const heightsOf = heightsAlong(job, space, line, speed);
  const against = (name: string, xs: number[], code: string, some: Point[]): number[][] =>
    script.step(
      name,
      `heightsOf(${code}).map((height, at) => [${script.source(xs)}[at], height])`,
      heightsOf(some).map((height, at) => [Number(xs[at]), height]),
    );
  const chart: Drawing = script.draw(`Against ${title.slice(0, 40)}`, "scatter", {
    points: against("observed", x, "points", points),
    curves: [
      { points: against("smooth", grid, "curve", curve), name: "smooth curve", width: 2.4 },
      {
        points: against("straight", grid, "line.predict(grid)", line.predict(grid)),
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
    curves: [curve],
    change: () => ({ mean: line.base, change: slope }),
  });

  const [pValue = 1] = test.pValues;
  const straight = line.r2(x, points);
  // On the rows that it was fitted to, a smooth curve can follow the noise.
  const { variance } = script.call(
    "overall",
    { frechetMean: frechetMean<Point> },
    manifold,
    points,
  );
  const smooth = 1 - smoother.heldOutMse / variance;
  const dependence = subjects ? undefined : await anyDependence(job, space, x);
  const span = xDates
    ? `${significant((high - low) / MS_PER_DAY)} days`
    : `its range, ${significant(low, 6)} to ${significant(high, 6)}`;
  const verdict = pValue <= LEVEL ? "shows a trend" : "shows no straight trend";
  return {
    sentence:
      `Geodesic regression of ${many(points.length, space.noun)} on “${title}”${subjectsClause(job, subjects)}${subjects ? "," : ""} ${verdict} (permutation test, ${pText(pValue, test.permutations)}). The fit moves by ${space.formatDistance(speed * (high - low))} over ${span}, with R² = ${significant(straight, 2)}; a smooth curve has R² = ${significant(smooth, 2)} on held-out rows. ${dependence?.sentence ?? ""}`.trim(),
    figures: [
      script.report("p of the slope", "test.pValues[0]", pValue),
      script.report("R² of the geodesic", "line.r2(x, points)", straight),
      script.report(
        "R² of the curve, held out",
        "(1 - smoother.heldOutMse / overall.variance)",
        smooth,
      ),
      ...(dependence?.figures ?? []),
    ],
    notes: [line, test, smoother].flatMap(({ notes }) => notes),
    drawings: [chart, ...pictures],
    numbers: [[pValue, straight, smooth], space.write(line.base)],
    model: line,
    added() {
      const predicted = line.predict(x);
      return {
        "distance from the geodesic": distancesFrom(space, (row) => predicted[row] as Point),
      };
    },
  };
}
