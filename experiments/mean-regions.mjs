// How often a component's confidence region holds the true mean, where clusters overlap.
import { fitDpTgmm, meanConfidence } from "manifold-stats";
import { inTurn, percentage, printTable, range } from "./lib/report.mjs";
import { drawOverlap, nearestComponent, overlaps } from "./scoreboard/overlaps.mjs";
import { FIRST_SEED } from "./scoreboard/random.mjs";

const LEVEL = 0.95;
/** With two means to a draw, coverage has a standard error of about 2%. */
const DRAWS_OF_A_KIND = 100;

/**
 * Whether each true mean is covered. A fit with the wrong number of components has no answer.
 * @type {(kind: string, seed: number) => Promise<{ byModel: boolean, byLabels: boolean }[] | undefined>}
 */
async function coverMeans(kind, seed) {
  const { manifold, means, points } = drawOverlap(kind, seed);
  const model = await fitDpTgmm(manifold, points, { seed });
  if (model.components.length !== means.length) return undefined;
  const regions = model.meanRegions({ level: LEVEL });
  return inTurn(means, async (mean) => {
    const component = nearestComponent(manifold, model.components, mean);
    const members = points.filter((_, row) => model.labels[row] === component);
    const ofMembers = await meanConfidence(manifold, members, { level: LEVEL });
    return {
      byModel: Boolean(regions[component]?.contains(mean)),
      byLabels: ofMembers.contains(mean),
    };
  });
}

/** @returns {Promise<void>} */
async function scoreMeanRegions() {
  const rows = await inTurn(Object.keys(overlaps), async (kind) => {
    const fits = await inTurn(range(DRAWS_OF_A_KIND), (draw) =>
      coverMeans(kind, FIRST_SEED + draw),
    );
    const counted = fits.filter((fit) => fit !== undefined);
    const means = counted.flat();
    return [
      kind,
      `${counted.length} of ${fits.length}`,
      percentage(means, ({ byModel }) => byModel),
      percentage(means, ({ byLabels }) => byLabels),
    ];
  });
  console.log(`Coverage of the true means, at a level of ${LEVEL}.\n`);
  printTable(
    ["Kind", "Right number of components", "meanRegions", "meanConfidence on labelled rows"],
    rows,
  );
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "accuracy of mean regions", needsData: false, run: scoreMeanRegions },
];
