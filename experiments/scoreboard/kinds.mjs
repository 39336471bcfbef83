// The kinds of clustering problem. Each stresses one thing, and draws all else at random.

/** @typedef {"flat" | "sphere" | "axes" | "spd"} SpaceName */

/**
 * Lengths are in standard deviations of a cluster.
 * @typedef {object} Design
 * @property {number} dim The nearest that the space offers.
 * @property {number} k
 * @property {number} rows
 * @property {number} separation Between the nearest means.
 * @property {number} elongation The longest axis of a cluster over its shortest.
 * @property {number} imbalance The largest weight over the smallest.
 * @property {number} spreadRatio The widest cluster over the narrowest.
 * @property {boolean} [isParallel] Whether the clusters are side by side, with one long axis.
 * @property {number} [unitRatio] The largest unit of a column over the smallest.
 * @property {number} [rounding] The step that values are rounded to.
 * @property {number} [copies] Of each row.
 * @property {number} [tailDof] The degrees of freedom of Student t tails.
 * @property {number} [noiseShare] Of rows spread evenly round the clusters.
 * @property {number} [outliers] The count of rows far from everything.
 */

/** @typedef {(random: import("./random.mjs").Random) => Partial<Design> & { rowsPerCluster?: number }} Stress */

/** @type {SpaceName[]} */
const everywhere = ["flat", "sphere", "flat", "axes", "flat", "spd"];

/** @type {Record<string, { stress: Stress, spaces?: SpaceName[] }>} */
export const kinds = {
  plain: { stress: () => ({}) },
  "one cluster": { stress: ({ between }) => ({ k: 1, rows: between(30, 5000) }) },
  "few rows": {
    stress: ({ whole, between }) => ({
      dim: whole(1, 3),
      k: whole(2, 3),
      rows: between(30, 60),
      separation: between(6, 10),
    }),
  },
  close: {
    stress: ({ whole, between }) => ({
      dim: whole(1, 3),
      k: whole(2, 3),
      rowsPerCluster: between(150, 1000),
      separation: between(3, 4),
    }),
  },
  "many clusters": { stress: ({ whole }) => ({ dim: whole(2, 4), k: whole(8, 30) }) },
  "many dimensions": {
    stress: ({ whole, between }) => ({
      dim: whole(8, 24),
      rowsPerCluster: between(60, 300),
      separation: between(7, 12),
    }),
  },
  unbalanced: {
    stress: ({ between }) => ({ imbalance: between(8, 50), rowsPerCluster: between(300, 1000) }),
  },
  "unequal spreads": { stress: ({ between }) => ({ spreadRatio: between(4, 20) }) },
  "long and tilted": {
    stress: ({ whole, between }) => ({
      dim: whole(2, 5),
      isParallel: true,
      elongation: between(10, 100),
      separation: between(6, 10),
    }),
  },
  "unlike units": {
    spaces: ["flat"],
    stress: ({ whole, between }) => ({ dim: whole(2, 6), unitRatio: between(1e2, 1e7) }),
  },
  rounded: {
    stress: ({ whole, between }) => ({
      dim: whole(1, 2),
      rowsPerCluster: between(60, 1000),
      rounding: between(0.3, 1.2),
    }),
  },
  repeated: { stress: ({ whole }) => ({ copies: whole(2, 8) }) },
  "heavy tails": {
    stress: ({ whole, between }) => ({ tailDof: whole(3, 6), separation: between(7, 12) }),
  },
  "background noise": { stress: ({ between }) => ({ noiseShare: between(0.03, 0.2) }) },
  "stray rows": { stress: ({ whole }) => ({ outliers: whole(1, 4) }) },
  large: {
    stress: ({ whole, between }) => ({ k: whole(1, 6), rows: between(20_000, 200_000) }),
  },
};

/** @type {typeof kinds} Apart from the others, since each fit takes far longer. */
export const wideKinds = {
  "many columns": {
    spaces: ["flat"],
    stress: ({ whole, between }) => ({
      dim: whole(30, 100),
      k: whole(2, 4),
      rowsPerCluster: between(150, 600),
      separation: between(8, 14),
    }),
  },
};

/**
 * @param {string} kind
 * @param {number} seed
 * @param {import("./random.mjs").Random} random
 * @returns {{ space: SpaceName, design: Design }}
 */
export function designOf(kind, seed, random) {
  const { stress, spaces = everywhere } = /** @type {(typeof kinds)[string]} */ (
    kinds[kind] ?? wideKinds[kind]
  );
  const { rowsPerCluster, ...design } = {
    dim: random.whole(1, 6),
    k: random.whole(2, 6),
    rowsPerCluster: random.between(35, 300),
    separation: random.between(5, 9),
    elongation: random.between(1, 3),
    imbalance: random.between(1, 2.5),
    spreadRatio: random.between(1, 1.6),
    ...stress(random),
  };
  return {
    space: spaces[seed % spaces.length] ?? "flat",
    design: { ...design, rows: Math.round(design.rows ?? rowsPerCluster * design.k) },
  };
}
