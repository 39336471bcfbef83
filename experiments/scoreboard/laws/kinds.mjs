// The kinds of problem that follow the law some field assumes, and not a Gaussian.
import { vonMisesFisher, wrappedCauchy } from "./directions.mjs";
import { ball, box, gamma, independentColumns, lognormal, skewNormal } from "./flat.mjs";
import { directionClusters, flatGroups, girdles, wishartGroups } from "./layouts.mjs";

/** @typedef {import("./layouts.mjs").LawDesign} LawDesign */
/** @typedef {import("../random.mjs").Random} Random */
/** @typedef {import("../kinds.mjs").SpaceName | "circle"} LawSpaceName */

/**
 * @typedef {object} LawKind
 * @property {LawSpaceName[]} spaces
 * @property {(random: Random) => Pick<LawDesign, "dim"> & Partial<LawDesign>} vary
 * @property {(design: LawDesign, random: Random, space: LawSpaceName) => import("./group.mjs").Group[]} layOut
 */

/** @type {LawKind["layOut"]} */
const fisherClusters = (design, random) => directionClusters(vonMisesFisher, design, random);

/** @type {Record<string, LawKind>} */
export const lawKinds = {
  "von Mises": {
    spaces: ["circle"],
    vary: () => ({ dim: 1 }),
    layOut: fisherClusters,
  },
  Fisher: {
    spaces: ["sphere"],
    vary: ({ pick, whole }) => ({ dim: pick(2, whole(3, 15)) }),
    layOut: fisherClusters,
  },
  "Watson girdles": {
    spaces: ["axes", "sphere"],
    vary: ({ pick, between }) => ({ dim: 2, k: pick(1, 2, 2), separation: between(7, 12) }),
    layOut: (design, random, space) => girdles(space, design, random),
  },
  "wrapped Cauchy": {
    spaces: ["circle"],
    vary: ({ whole, between }) => ({ dim: 1, k: whole(1, 3), separation: between(10, 25) }),
    layOut: (design, random) => directionClusters(wrappedCauchy, design, random),
  },
  Wishart: {
    spaces: ["spd"],
    vary: ({ whole, between }) => ({ dim: whole(2, 5), separation: between(6, 10) }),
    layOut: wishartGroups,
  },
  skewed: {
    spaces: ["flat"],
    vary: ({ whole, between }) => ({ dim: whole(1, 4), separation: between(6, 10) }),
    layOut(design, random) {
      const law = random.pick(
        gamma(random.whole(2, 6), random),
        lognormal(random.between(0.3, 0.7), random),
        skewNormal(random.between(3, 10), random),
      );
      return flatGroups(() => independentColumns(design.dim, law), design, random);
    },
  },
  uniform: {
    spaces: ["flat"],
    // Groups touch at a separation of 2, so the gap is a quarter to three quarters of a width.
    vary: ({ whole, between }) => ({ dim: whole(1, 3), separation: between(2.5, 3.5) }),
    layOut: (design, random) =>
      flatGroups(() => random.pick(box, ball)(design.dim, random), design, random),
  },
  "background on the sphere": {
    spaces: ["sphere"],
    vary: ({ whole, between }) => ({
      dim: 2,
      k: whole(2, 5),
      separation: between(7, 12),
      noiseShare: between(0.1, 0.4),
    }),
    layOut: fisherClusters,
  },
};
