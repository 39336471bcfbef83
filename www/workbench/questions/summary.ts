// The rows' mean, its confidence region and their spread, with a test of uniformity or a principal
// axis.
import { pga, uniformityTest } from "manifold-stats";
import { many, percent } from "../../kinds/formats";
import type { Answer, Job, Layers, Point, Space } from "../../kinds/space";
import { LEAST_WRITTEN, LEVEL, pText } from "./p-values";
import {
  centresOf,
  centreText,
  describerOf,
  distancesFrom,
  partsTable,
  regionText,
  subjectsClause,
  subjectsOf,
} from "./parts";

type Pattern = Pick<Answer, "sentence" | "figures" | "notes"> & Pick<Layers<Point>, "change">;

/** Rows of no more spread than this count as identical. */
const LEAST_SPREAD = 1e-10;

/** The test takes rows to be independent, so it is not made where they are known not to be. */
async function testUniformity(
  { script, controls }: Job,
  { manifold, points }: Space<Point>,
): Promise<Pattern> {
  const { pValue, notes } = await script.fit(
    "uniformity",
    { uniformityTest: uniformityTest<Point> },
    manifold,
    points,
    controls("Testing"),
  );
  const verdict =
    pValue <= LEVEL
      ? "They are not spread evenly"
      : "They may be spread evenly, and then have no mean";
  return {
    sentence: `${verdict} (Rayleigh’s, Bingham’s and a close-pairs test together, ${pText(pValue)}).`,
    figures: [
      script.report(
        "p of an even spread, at most",
        `Math.max(uniformity.pValue, ${LEAST_WRITTEN})`,
        Math.max(pValue, LEAST_WRITTEN),
      ),
    ],
    notes,
  };
}

function mainDirection({ script }: Job, { manifold, points }: Space<Point>): Pattern {
  const modes = script.call("modes", { pga: pga<Point> }, manifold, points, { components: 1 });
  const [share = 0] = modes.explainedVarianceRatio;
  return {
    sentence: `The first of ${many(manifold.dim, "principal axes")} holds ${percent(share)} of the variance.`,
    figures: [script.report("Share of the first axis", "modes.explainedVarianceRatio[0]", share)],
    notes: [],
    change: () => ({
      mean: modes.mean,
      change: script.step("firstMode", "modes.directions[0]", modes.directions[0] as Point),
    }),
  };
}

export async function summary(
  job: Job,
  space: Space<Point>,
  coloring: Layers<Point> | undefined,
): Promise<Answer> {
  const { script } = job;
  const { points, manifold } = space;
  const describer = describerOf(job, space);
  const subjects = subjectsOf(job);
  const whole = await describer.describe(points, subjects);
  const parts = script.step("parts", `[await describe(points${subjects ? ", subjects" : ""})]`, [
    whole,
  ]);
  const centres = centresOf(job, space, parts);
  const isSpread = points.length > 2 && whole.spread > LEAST_SPREAD;
  let pattern: Pattern | undefined;
  if (isSpread && space.mayBeUniform && !subjects) pattern = await testUniformity(job, space);
  else if (isSpread && manifold.dim > 1) pattern = mainDirection(job, space);
  const centre = centreText(space, whole.mean);
  const region = whole.region ? `95% confidence region ${regionText(space, whole)}` : "";
  const counted = `${many(points.length, space.noun)}${subjectsClause(job, subjects)}`;
  const spread = `${describer.spread} ${centre ? "is" : "from it is"} ${space.formatDistance(whole.spread)}`;
  const location = centre
    ? `is ${centre}${region && ` (${region})`}`
    : `has a ${region || "region that is not known"}`;
  return {
    sentence:
      `The ${describer.centre} of ${counted}${subjects ? "," : ""} ${location}, and their ${spread}. ${pattern?.sentence ?? ""}`.trim(),
    table: {
      title: "Summary",
      ...partsTable(space, describer, "Part", [{ name: "All", size: points.length, part: whole }]),
    },
    figures: [
      script.report(
        `Spread${space.unit ? `, in ${space.unit}` : ""}`,
        "parts[0].spread",
        whole.spread,
      ),
      ...(pattern?.figures ?? []),
    ],
    notes: [...whole.notes, ...(pattern?.notes ?? [])],
    drawings: await space.draw({
      ...coloring,
      ...centres,
      ...(coloring?.labels && { means: undefined }),
      ...(pattern?.change && { change: pattern.change }),
    }),
    numbers: [space.write(whole.mean), [whole.spread]],
    added: () => ({ "distance from the mean": distancesFrom(space, () => whole.mean) }),
  };
}
