// Draws problems from the laws. The library only names their spaces.
import { axes, circle, euclidean, spd, sphere } from "manifold-stats";
import { range } from "../../lib/report.mjs";
import { seeded } from "../random.mjs";
import { normalize, uniformOnSphere } from "./directions.mjs";
import { bayesLabel, hasValley, sum } from "./group.mjs";
import { lawKinds } from "./kinds.mjs";
import { squareMatrix } from "./wishart.mjs";

/** @typedef {import("./kinds.mjs").LawKind} LawKind */
/** @typedef {import("./kinds.mjs").LawSpaceName} LawSpaceName */
/** @typedef {import("./layouts.mjs").LawDesign} LawDesign */
/** @typedef {import("../random.mjs").Random} Random */

/**
 * @typedef {object} LawSpace
 * @property {(dim: number) => import("manifold-stats").Manifold<any>} manifoldOf
 * @property {(point: number[]) => number[]} project Takes a blend of two points to the space.
 * @property {(point: number[]) => any} shaped A point as the manifold takes it.
 */

/** Far more than any kind needs. It makes a kind with no room for valleys fail, and not hang. */
const MOST_LAYOUTS = 1000;

/** @type {(point: number[]) => number[]} */
const unchanged = (point) => point;

/** @type {Record<LawSpaceName, LawSpace>} */
const spaces = {
  flat: { manifoldOf: euclidean, project: unchanged, shaped: unchanged },
  circle: {
    manifoldOf: () => circle({ period: 360 }),
    project: normalize,
    shaped: ([x = 0, y = 0]) => ((Math.atan2(y, x) * 180) / Math.PI + 360) % 360,
  },
  sphere: { manifoldOf: sphere, project: normalize, shaped: unchanged },
  axes: { manifoldOf: axes, project: normalize, shaped: unchanged },
  spd: { manifoldOf: spd, project: unchanged, shaped: squareMatrix },
};

/**
 * The k groups, then the background if there is one. The weights sum to 1.
 * @type {(kind: LawKind, space: LawSpaceName, design: LawDesign, random: Random) => import("./group.mjs").WeightedGroup[]}
 */
function separatedGroups({ layOut }, space, design, random) {
  const { dim, k, imbalance, noiseShare = 0 } = design;
  const sizes = range(k).map(() => random.between(1, imbalance));
  const weights = sizes.map((size) => ((1 - noiseShare) * size) / sum(sizes));
  const background = noiseShare ? [{ ...uniformOnSphere(dim, random), weight: noiseShare }] : [];
  for (let attempt = 0; attempt < MOST_LAYOUTS; attempt++) {
    const groups = layOut(design, random, space).map((group, index) => ({
      ...group,
      weight: Number(weights[index]),
    }));
    const mixture = [...groups, ...background];
    const isSeparated = groups.every(({ center }, index) =>
      groups
        .slice(0, index)
        .every((other) => hasValley(mixture, center, other.center, spaces[space].project)),
    );
    if (isSeparated) return mixture;
  }
  throw new Error(`No layout of ${JSON.stringify(design)} has clear valleys.`);
}

/** @type {(name: string, seed: number) => import("../problems.mjs").Problem} */
export function drawLawProblem(name, seed) {
  // The seed goes first: at the end of the text, neighbouring seeds give related first draws.
  const random = seeded(`${seed} ${name}`);
  const kind = /** @type {LawKind} */ (lawKinds[name]);
  const space = kind.spaces[seed % kind.spaces.length] ?? "flat";
  const varied = {
    k: random.whole(1, 4),
    separation: random.between(5, 9),
    imbalance: random.between(1, 2.5),
    ...kind.vary(random),
  };
  const design = { rows: Math.round(varied.k * random.between(100, 1000)), ...varied };
  const groups = separatedGroups(kind, space, design, random);
  const points = groups.flatMap(({ weight, draw }) =>
    range(Math.round(weight * design.rows)).map(draw),
  );
  const labels = points.map((point) => bayesLabel(groups, point));
  return {
    space,
    design,
    manifold: spaces[space].manifoldOf(design.dim),
    points: points.map(spaces[space].shaped),
    truth: labels.map((label) => (label < design.k ? label : -1)),
    judgedOn: "groups",
  };
}
