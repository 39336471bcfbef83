// The centre, spread and confidence region of each part of the rows, in the notation that they came
// in. A part is a group, a component, or the whole data.
import { frechetMean, type Manifold, meanConfidence } from "manifold-stats";
import { LEAST_VARIANCE } from "../../kinds/limits";
import type { Describer, Description, Job, Layers, Point, Space } from "../../kinds/space";
import { shareOf } from "../../shell/products";
import type { ClusterTable } from "../../shell/protocol";
import { labelsIn } from "../columns";

/** Of a region in more dimensions, only the longest semi-axis is given. */
const MOST_SEMI_AXES = 3;

/** One row of the table of parts. */
export interface PartLine {
  name: string;
  size: number;
  part: Description<Point>;
}

function frechet(manifold: Manifold<Point>): Describer<Point> {
  return {
    centre: "Fréchet mean",
    spread: "root mean square distance",
    code: `const { mean, variance } = frechetMean(manifold, rows);
const hasRegion = new Set(subjects ?? rows.keys()).size > 2 && variance > ${LEAST_VARIANCE};
const region = hasRegion ? await meanConfidence(manifold, rows, { subjects }) : undefined;
return { mean: region?.mean ?? mean, spread: Math.sqrt(variance), region };`,
    async describe(rows, subjects) {
      const { mean, variance, notes } = frechetMean(manifold, rows);
      const hasRegion =
        new Set<unknown>(subjects ?? rows.keys()).size > 2 && variance > LEAST_VARIANCE;
      const region = hasRegion ? await meanConfidence(manifold, rows, { subjects }) : undefined;
      return {
        mean: region?.mean ?? mean,
        spread: Math.sqrt(variance),
        region,
        notes: [...notes, ...(region?.notes ?? [])],
      };
    },
  };
}

/** The space's describer. It is also written into the script, as the function `describe`. */
export function describerOf({ script }: Job, space: Space<Point>): Describer<Point> {
  const describer = space.describer ?? frechet(space.manifold);
  script.define("describe", "rows, subjects", describer.code);
  return describer;
}

export function subjectsOf({ script, table, settings }: Job): string[] | undefined {
  return settings.subjects
    ? script.data("subjects", labelsIn(table, settings.subjects))
    : undefined;
}

/** Such as ", from 11 subjects (“monkey”)". */
export function subjectsClause({ settings }: Job, subjects: string[] | undefined): string {
  return subjects ? `, from ${new Set(subjects).size} subjects (“${settings.subjects}”)` : "";
}

/**
 * Describes each label's rows, and writes that into the script as `parts`. The script must know
 * `labels`.
 */
export async function describeParts(
  { script }: Job,
  { points }: Space<Point>,
  describer: Describer<Point>,
  {
    labels,
    count,
    subjects,
  }: { labels: Int32Array; count: number; subjects?: string[] | undefined },
): Promise<Description<Point>[]> {
  const parts: Description<Point>[] = [];
  for (let part = 0; part < count; part++) {
    const isMember = (_: unknown, row: number): boolean => labels[row] === part;
    parts.push(await describer.describe(points.filter(isMember), subjects?.filter(isMember)));
  }
  const code = `await Promise.all(
  Array.from({ length: ${count} }, (_, part) => {
    const isMember = (_, row) => ${script.source(labels)}[row] === part;
    return describe(points.filter(isMember)${subjects ? ", subjects.filter(isMember)" : ""});
  }),
)`;
  return script.step("parts", code, parts);
}

/** Writes the parts' `means` and `regions` into the script, and has it print the means. */
export function centresOf(
  { script }: Job,
  space: Space<Point>,
  parts: Description<Point>[],
): Layers<Point> {
  const name = script.source(parts);
  const means = script.step(
    "means",
    `${name}.map(({ mean }) => mean)`,
    parts.map(({ mean }) => mean),
  );
  const regions = script.step(
    "regions",
    `${name}.map(({ region }) => region)`,
    parts.map(({ region }) => region),
  );
  script.print(`for (const mean of means) console.log(JSON.stringify(${space.writeCode}));`);
  return { means, regions };
}

export function regionText(
  { formatDistance, angle }: Space<Point>,
  { region }: Description<Point>,
): string {
  if (!region) return "–";
  const { interval, alpha95, semiAxes = [] } = region;
  if (alpha95 !== undefined)
    return alpha95 < Math.PI ? `α95 ${formatDistance(alpha95)}` : "anywhere";
  if (interval) {
    const [from = 0, to = 0] = Array.from(interval);
    const ends = [from, to].flatMap((end) => angle?.format(end) ?? []);
    return to - from < Number(angle?.period) ? ends.join(" to ") : "anywhere";
  }
  const lengths = Array.from(semiAxes);
  if (!lengths.every(Number.isFinite)) return "unbounded";
  return lengths.length > MOST_SEMI_AXES
    ? `within ± ${formatDistance(Number(lengths[0]))}`
    : `± ${lengths.map(formatDistance).join(" × ")}`;
}

export function sizesOf(labels: Int32Array, count: number): number[] {
  const sizes = new Array<number>(count).fill(0);
  for (const label of labels) sizes[label] = Number(sizes[label]) + 1;
  return sizes;
}

export function partsTable(
  space: Space<Point>,
  describer: Describer<Point>,
  heading: string,
  lines: PartLine[],
): Omit<ClusterTable, "title"> {
  const total = lines.reduce((sum, { size }) => sum + size, 0);
  const hasRegions = lines.some(({ part }) => part.region);
  const notes = [`The centre is the ${describer.centre}, and the spread the ${describer.spread}.`];
  if (hasRegions) notes.push("The region is that of the centre.");
  if (describer.moreNote) notes.push(describer.moreNote);
  return {
    columns: [
      heading,
      "Rows",
      ...space.headings,
      "Spread",
      ...(hasRegions ? ["95% region"] : []),
      ...(describer.moreColumns ?? []),
    ].map((title) => title.slice(0, 30)),
    rows: lines.map(({ name, size, part }) => [
      name.slice(0, 40),
      shareOf(size, total),
      ...space.format(part.mean),
      space.formatDistance(part.spread),
      ...(hasRegions ? [regionText(space, part)] : []),
      ...(part.more ?? []),
    ]),
    sizes: lines.map(({ size }) => size),
    note: notes.join(" "),
  };
}

/** Such as "Dip 40.1°, Dip direction 120.3°", or nothing for a point that is too long to write. */
export function centreText({ headings, format, isAbridged }: Space<Point>, point: Point): string {
  const entries = format(point);
  if (entries.length === 1) return String(entries[0]);
  const named = entries.map((entry, at) => `${headings[at]?.slice(0, 30)} ${entry}`);
  return [...named, ...(isAbridged ? ["…"] : [])].join(", ");
}

/** Each row's distance from its part's centre, for the exported table. */
export function distancesFrom(
  { manifold, points }: Space<Point>,
  centreOf: (row: number) => Point,
): number[] {
  return points.map((point, row) => Number(manifold.distance(centreOf(row), point).toPrecision(6)));
}
