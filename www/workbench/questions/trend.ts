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

/** A test of dependence needs so many rows, and with more it would take many seconds. */
const LEAST_PAIRS = 4;
const MOST_PAIRS = 10_000;

/** It finds a rise and fall too, but takes the rows to be independent. */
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
  const straight = line.r2(x, points);
  // On the rows that it was fitted to, a smooth curve can follow the noise.
  const { variance } = script.call(
    "overall",
    { frechetMean: frechetMean<Point> },
    manifold,
    points,
  );
  const smooth = 1 - smoother.heldOutMse / variance;
  const isTestable = !subjects && x.length >= LEAST_PAIRS && x.length <= MOST_PAIRS;
  const dependence = isTestable ? await anyDependence(job, space, x) : undefined;
  const digits = 3 + Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low)));
  const ends = [low, high].map((end) => significant(end, Math.min(15, digits)));
  const span = xDates
    ? `${significant((high - low) / MS_PER_DAY)} days`
    : `its range, ${ends.join(" to ")}`;
  const travel = speed * (high - low);
  // The test looks for a drift in one direction from the mean, and what goes right round has none.
  const winds = travel > (space.diameter ?? Number.POSITIVE_INFINITY) && pValue > LEVEL;
  const verdict = winds
    ? "goes more than half way round, where the test of a slope cannot judge it"
    : `${pValue <= LEVEL ? "shows a trend" : "shows no straight trend"} (permutation test, ${pText(pValue, test.permutations)})`;
  const sentences = [
    `Geodesic regression of ${many(points.length, space.noun)} on “${title}”${subjectsClause(job, subjects)}${subjects ? "," : ""} ${verdict}.`,
    `The fit moves by ${space.formatDistance(travel)} over ${span}, with R² = ${signed(straight.toFixed(3))}; a smooth curve has R² = ${signed(smooth.toFixed(3))} on held-out rows.`,
    dependence?.sentence ?? [],
  ];
  return {
    sentence: sentences.flat().join(" "),
    figures: [
      ...(winds ? [] : [script.report("p of the slope", "test.pValues[0]", pValue)]),
      script.report("R² of the geodesic", "line.r2(x, points)", straight),
      script.report(
        "R² of the curve, held out",
        "(1 - smoother.heldOutMse / overall.variance)",
        smooth,
      ),
      ...(dependence?.figures ?? []),
    ],
    notes: (winds ? [line, smoother] : [line, test, smoother]).flatMap(({ notes }) => notes),
    drawings,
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
