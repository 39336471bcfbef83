// Whether the rows move with a column: along a geodesic, or along any smooth curve.
import {
  dependenceTest,
  euclidean,
  fitMglm,
  fitSmoother,
  frechetMean,
  slopeTest,
} from "manifold-stats";
import { many, signed, significant } from "../../kinds/formats";
import type { Answer, Job, Point, Space } from "../../kinds/space";
import { isDated, numbersIn } from "../columns";
import { FEWER_PERMUTATIONS, LEVEL, permutationsFor, pText } from "./p-values";
import { distancesFrom, subjectsClause, subjectsOf } from "./parts";
import { drawTrend, MS_PER_DAY } from "./trend-drawings";

/** A test of dependence needs at least so many rows. */
const LEAST_PAIRS = 4;
/** With more rows, it would take many seconds. */
const MOST_PAIRS = 10_000;

/**
 * The test of distance correlation. It also finds a rise and fall, but takes the rows to be
 * independent.
 */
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
    sentence: `The distance correlation is ${correlation.toFixed(2)} (${pText(pValue, FEWER_PERMUTATIONS)}).`,
    figures: [script.report("p of any dependence", "dependence.pValue", pValue)],
  };
}

/** Such as "its range, 2 to 35". A narrow range gets enough digits to tell its ends apart. */
function spanText(low: number, high: number, areDates: boolean): string {
  if (areDates) return `${significant((high - low) / MS_PER_DAY)} days`;
  const magnitude = Math.max(Math.abs(low), Math.abs(high));
  const digits = 3 + Math.ceil(Math.log10(magnitude / (high - low)));
  const ends = [low, high].map((end) => significant(end, Math.min(15, digits)));
  return `its range, ${ends.join(" to ")}`;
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
  const drawings = await drawTrend(job, space, {
    title,
    x,
    xDates,
    low,
    high,
    line,
    smoother,
    slope,
    speed,
  });

  const [pValue = 1] = test.pValues;
  const geodesicR2 = line.r2(x, points);
  const { variance } = script.call(
    "overall",
    { frechetMean: frechetMean<Point> },
    manifold,
    points,
  );
  // A smooth curve can follow the noise of the rows that it was fitted to, so held-out rows judge
  // it.
  const smoothR2 = 1 - smoother.heldOutMse / variance;
  const isTestable = !subjects && x.length >= LEAST_PAIRS && x.length <= MOST_PAIRS;
  const dependence = isTestable ? await anyDependence(job, space, x) : undefined;
  const span = spanText(low, high, xDates);
  const pathLength = speed * (high - low);
  // The test looks for a drift in one direction from the mean. A trend that wraps round has none.
  const wraps = pathLength > (space.diameter ?? Number.POSITIVE_INFINITY) && pValue > LEVEL;
  const verdict = wraps
    ? "goes more than half way round, where the test of a slope cannot judge it"
    : `${pValue <= LEVEL ? "shows a trend" : "shows no straight trend"} (permutation test, ${pText(pValue, test.permutations)})`;
  const sentences = [
    `Geodesic regression of ${many(points.length, space.noun)} on “${title}”${subjectsClause(job, subjects)}${subjects ? "," : ""} ${verdict}.`,
    `The fit moves by ${space.formatDistance(pathLength)} over ${span}, with R² = ${signed(geodesicR2.toFixed(3))};`,
    `a smooth curve has R² = ${signed(smoothR2.toFixed(3))} on held-out rows.`,
    dependence?.sentence ?? [],
  ];
  return {
    sentence: sentences.flat().join(" "),
    figures: [
      ...(wraps ? [] : [script.report("p of the slope", "test.pValues[0]", pValue)]),
      script.report("R² of the geodesic", "line.r2(x, points)", geodesicR2),
      script.report(
        "R² of the curve, held out",
        "(1 - smoother.heldOutMse / overall.variance)",
        smoothR2,
      ),
      ...(dependence?.figures ?? []),
    ],
    notes: (wraps ? [line, smoother] : [line, test, smoother]).flatMap(({ notes }) => notes),
    drawings,
    numbers: [[pValue, geodesicR2, smoothR2], space.write(line.base)],
    model: line,
    added() {
      const predicted = line.predict(x);
      return {
        "distance from the geodesic": distancesFrom(space, (row) => predicted[row] as Point),
      };
    },
  };
}
