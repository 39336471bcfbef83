// The groups in the rows. A Dirichlet-process mixture is fitted, and its components are joined
// unless a valley in the density separates them.
import { type DpTgmm, fitDpTgmm, type Grouping, limits } from "manifold-stats";
import { many, percent } from "../../kinds/formats";
import type { Answer, Description, Job, Layers, Point, Space } from "../../kinds/space";
import { DRAWS, probabilitiesOf } from "../../shell/products";
import type { Drawing } from "../frames";
import {
  centresOf,
  centreText,
  describeParts,
  describerOf,
  type PartLine,
  partsTable,
  sizesOf,
} from "./parts";

const MOST_IN_SENTENCE = 3;
/** In more dimensions a component's ellipse is not drawn. */
const MOST_DRAWN_DIMENSIONS = 3;

function diagnosticsOf({
  clusterCountPosterior,
  traces,
  diagnostics,
}: DpTgmm<Point>): NonNullable<Answer["diagnostics"]> {
  const trace = (title: string, values: ArrayLike<number>): Drawing => ({
    title,
    figure: "scatter",
    options: {
      points: [],
      curves: [Array.from(values, (value, sweep) => [sweep + 1, value])],
      xTitle: "sweep",
      aspect: 2.2,
    },
  });
  const likely = clusterCountPosterior
    .toSorted((a, b) => b.probability - a.probability)
    .slice(0, 3);
  return {
    figures: [
      [
        "Components in a draw, tiny ones too",
        likely.map(({ count, probability }) => `${count}: ${percent(probability)}`).join(", "),
      ],
      ["Sweeps", `${diagnostics.sweeps}`],
      ["Agreement of two chains on the groups", diagnostics.groupAgreement?.toFixed(2) ?? "–"],
    ],
    drawings: [
      trace("Components by sweep", traces.clusterCount),
      trace("Log posterior", traces.logPosterior),
    ],
  };
}

/**
 * A part that is one component takes its mean and region from the sampler's draws, which allow for
 * the uncertainty of the labels. `members` lists each part's components.
 */
function withSampledRegions(
  { script }: Job,
  model: DpTgmm<Point>,
  members: number[][],
  parts: Description<Point>[],
): Description<Point>[] {
  const sampled = script.step("sampled", "model.meanRegions()", model.meanRegions());
  const code = `parts.map((part, at) => {
  const [first, ...others] = members[at];
  return others.length > 0 ? part : { ...part, mean: sampled[first].mean, region: sampled[first] };
})`;
  const refined = parts.map((part, at) => {
    const [first = 0, ...others] = members[at] ?? [];
    const region = sampled[first];
    return others.length > 0 || !region ? part : { ...part, mean: region.mean, region };
  });
  return script.step("refined", code, refined);
}

/**
 * The groups, or their components, renumbered from 0. One to which no row is assigned is left out.
 */
function occupiedParts(
  { script, settings }: Job,
  model: DpTgmm<Point>,
  grouping: Grouping<Point>,
): { labels: Int32Array; members: number[][] } {
  const given = (settings.components ? model : grouping).labels;
  const name = script.source(given);
  const occupied = script.step(
    "occupied",
    `[...new Set(${name})].sort((a, b) => a - b)`,
    [...new Set(given)].sort((a, b) => a - b),
  );
  return {
    labels: script.step(
      "labels",
      `${name}.map((label) => occupied.indexOf(label))`,
      given.map((label) => occupied.indexOf(label)),
    ),
    members: script.step(
      "members",
      `occupied.map((part) => ${settings.components ? "[part]" : "grouping.groups[part]"})`,
      occupied.map((part) => (settings.components ? [part] : (grouping.groups[part] ?? []))),
    ),
  };
}

/** Says how the confidence regions were made. */
function regionNote(isSampled: boolean, members: number[][]): string {
  if (!isSampled) return "It takes the rows’ labels as given.";
  const hasJoined = members.some(({ length }) => length > 1);
  return `It allows for the doubt about the rows’ labels${hasJoined ? ", except in a group of several components" : ""}.`;
}

function sentenceOf(space: Space<Point>, lines: PartLine[], areComponents: boolean): string {
  const largest = lines
    .toSorted((a, b) => b.size - a.size)
    .slice(0, MOST_IN_SENTENCE)
    .map(({ size, part }) => {
      const centre = space.headings.length <= 2 ? centreText(space, part.mean) : "";
      return `${many(size, size > 1 ? "rows" : "row")}${centre && ` (about ${centre})`}`;
    });
  const joining = areComponents ? "" : ", joined up to the valleys between them,";
  const noun = areComponents ? "component" : "group";
  const found = many(lines.length, lines.length > 1 ? `${noun}s` : noun);
  const lead = lines.length > MOST_IN_SENTENCE ? ". The largest have" : ", of";
  return (
    `A Dirichlet-process mixture of tangent Gaussians${joining} found ${found} ` +
    `among ${many(space.points.length, space.noun)}${lead} ${new Intl.ListFormat("en-GB").format(largest)}.`
  );
}

export async function groups(
  job: Job,
  space: Space<Point>,
  coloring: Layers<Point> | undefined,
): Promise<Answer> {
  if (space.groups) return space.groups(coloring);
  const { script, settings, controls, data } = job;
  const { manifold, points } = space;
  const options = { seed: settings.seed, ...controls("Sweep") };
  const model = await script.cachedFit(
    "model",
    { fitDpTgmm: fitDpTgmm<Point> },
    manifold,
    points,
    options,
  );
  const grouping = script.step("grouping", "model.coarsen()", model.coarsen());
  const { labels, members } = occupiedParts(job, model, grouping);
  const describer = describerOf(job, space);
  const given = await describeParts(job, space, describer, { labels, count: members.length });
  const isSampled = !describer.isRegionFixed && manifold.dim <= limits.mixtureDimension;
  const parts = isSampled ? withSampledRegions(job, model, members, given) : given;
  const centres = centresOf(job, space, parts);
  const hasEllipses = settings.components && manifold.dim <= MOST_DRAWN_DIMENSIONS;
  const components = hasEllipses
    ? script.step(
        "components",
        "members.map(([at]) => model.components[at])",
        members.flatMap(([at = 0]) => model.components[at] ?? []),
      )
    : undefined;

  const sizes = sizesOf(labels, parts.length);
  const lines = parts.map((part, at) => ({ name: `${at}`, size: Number(sizes[at]), part }));
  const heading = settings.components ? "Component" : "Group";
  const table = partsTable(space, describer, heading, lines);
  return {
    sentence: sentenceOf(space, lines, settings.components),
    table: {
      ...table,
      title: `${heading}s`,
      note: `${table.note} ${regionNote(isSampled, members)}`,
    },
    figures: [
      script.count(`${heading}s`, "members.length", members.length),
      ...(settings.components
        ? []
        : [script.count("Their components", "members.flat().length", members.flat().length)]),
    ],
    // Joining is the remedy for components that share a mode.
    notes: model.notes.filter(({ code }) => settings.components || code !== "shared-modes"),
    drawings: await space.draw(coloring ?? { labels, ...centres, components }),
    diagnostics: diagnosticsOf(model),
    numbers: [
      labels,
      ...model.components.map(({ weight, mean }) => [weight, ...space.write(mean)]),
    ],
    labels,
    model,
    added: () => ({
      ...(settings.components ? { component: labels } : { group: labels, component: model.labels }),
      probability: probabilitiesOf(model, points),
    }),
    draws: () => ({
      columns: data.columns,
      rows: model.sample(DRAWS, { seed: model.seed }).map(space.write),
    }),
  };
}
