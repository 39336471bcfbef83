// Whether the rows differ from one value of a column to another.
import { compareDistributions, compareMeans, compareSpreads } from "manifold-stats";
import { many } from "../../kinds/formats";
import type { Answer, Job, Point, Space } from "../../kinds/space";
import { labelsIn } from "../columns";
import { LEVEL, permutationsFor, pText } from "./p-values";
import {
  centresOf,
  describeParts,
  describerOf,
  distancesFrom,
  partsTable,
  sizesOf,
  subjectsClause,
  subjectsOf,
} from "./parts";

export async function compare(job: Job, space: Space<Point>): Promise<Answer> {
  const { script, settings, controls, table } = job;
  const { manifold, points } = space;
  const cells = script.data("groups", labelsIn(table, settings.by));
  const names = script.data(
    "names",
    [...new Set(cells)].sort(new Intl.Collator("en", { numeric: true }).compare),
  );
  if (names.length < 2)
    throw new Error(
      `Only one value of “${settings.by}” has two rows or more. Choose another column.`,
    );
  const labels = script.step(
    "labels",
    "Int32Array.from(groups, (name) => names.indexOf(name))",
    Int32Array.from(cells, (name) => names.indexOf(name)),
  );
  const subjects = subjectsOf(job);
  const test = (name: string, named: Record<string, typeof compareMeans<Point>>) =>
    script.fit(name, named, manifold, points, labels, {
      subjects,
      permutations: permutationsFor(manifold),
      seed: settings.seed,
      ...controls("Relabelling"),
    });
  const ofMeans = await test("ofMeans", { compareMeans });
  const ofSpreads = await test("ofSpreads", { compareSpreads });
  const ofDistributions = await test("ofDistributions", { compareDistributions });
  const describer = describerOf(job, space);
  const parts = await describeParts(job, space, describer, {
    labels,
    count: names.length,
    subjects,
  });
  const centres = centresOf(job, space, parts);
  const [first, second] = parts.map(({ mean }) => mean) as [Point, Point];
  const change = () => ({
    mean: script.step("firstMean", "means[0]", first),
    change: script.step(
      "difference",
      "manifold.log(means[0], means[1])",
      manifold.log(first, second),
    ),
  });

  function outcome(what: string, { pValue, permutations }: typeof ofMeans, detail = ""): string {
    const verdict = pValue <= LEVEL ? `the ${what} differ` : `no difference of ${what} is shown`;
    return `${verdict} (${detail}${pText(pValue, permutations)})`;
  }
  const outcomes = [
    outcome("means", ofMeans, `η² = ${ofMeans.effectSize.toFixed(2)}, `),
    outcome("spreads", ofSpreads),
    outcome("distributions", ofDistributions, "energy distance, "),
  ];
  const sizes = sizesOf(labels, names.length);
  const lines = parts.map((part, at) => ({
    name: String(names[at]),
    size: Number(sizes[at]),
    part,
  }));
  return {
    sentence: `By permutation tests of ${many(points.length, space.noun)} in ${names.length} groups of “${settings.by}”${subjectsClause(job, subjects)}: ${outcomes.join("; ")}.`,
    table: {
      title: `By ${settings.by.slice(0, 40)}`,
      ...partsTable(space, describer, settings.by, lines),
    },
    figures: [
      script.report("p of the means", "ofMeans.pValue", ofMeans.pValue),
      script.report("η²", "ofMeans.effectSize", ofMeans.effectSize),
      script.report("p of the spreads", "ofSpreads.pValue", ofSpreads.pValue),
      script.report("p of the distributions", "ofDistributions.pValue", ofDistributions.pValue),
    ],
    notes: [ofMeans, ofSpreads, ofDistributions].flatMap(({ notes }) => notes),
    drawings: await space.draw({
      labels,
      names,
      legendTitle: settings.by,
      ...centres,
      ...(names.length === 2 && { change }),
    }),
    numbers: [
      [ofMeans, ofSpreads, ofDistributions].flatMap(({ pValue, statistic }) => [pValue, statistic]),
    ],
    labels,
    added: () => ({
      "distance from its group’s mean": distancesFrom(
        space,
        (row) => parts[labels[row] as number]?.mean as Point,
      ),
    }),
  };
}
