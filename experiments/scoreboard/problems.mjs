// Draws clustering problems, and says whether labels solve one.
import { adjustedRandIndex, tangentMixture } from "manifold-stats";
import { range } from "../lib/report.mjs";
import { designOf } from "./kinds.mjs";
import { lawKinds } from "./laws/kinds.mjs";
import { drawLawProblem } from "./laws/problems.mjs";
import { combine, dot, seeded, times } from "./random.mjs";
import { spaces } from "./spaces.mjs";

/** @typedef {import("./kinds.mjs").Design} Design */
/** @typedef {import("./random.mjs").Random} Random */
/** @typedef {{ weight: number, mean: number[], axes: number[][] }} Cluster Axes are one sd long. */

/**
 * @typedef {object} Problem
 * @property {import("./laws/kinds.mjs").LawSpaceName} space
 * @property {Design | import("./laws/layouts.mjs").LawDesign} design
 * @property {import("manifold-stats").Manifold<any>} manifold
 * @property {any[]} points
 * @property {number[]} truth The generating model's label for each row. Noise and outliers have −1.
 * @property {"components" | "groups"} judgedOn A law that is not Gaussian may take several
 *   components, so it is judged on the groups of `coarsen()`.
 */

/** @type {(design: Design, dim: number, random: Random) => Cluster[]} */
function layOut({ k, separation, elongation, imbalance, spreadRatio, isParallel }, dim, random) {
  const origin = range(dim).map(() => 0);
  const shared = random.rotation(dim);
  /** @type {(cluster: Pick<Cluster, "axes">, direction: number[]) => number} */
  const width = ({ axes }, direction) => Math.hypot(...axes.map((axis) => dot(axis, direction)));
  /** @type {Cluster[]} */
  const clusters = [];
  while (clusters.length < k) {
    const weight = imbalance ** (clusters.length / Math.max(1, k - 1));
    if (isParallel) {
      const axes = shared.map((axis, i) => times(axis, i === 0 ? elongation : 1));
      const mean = times(shared[1] ?? [], separation * clusters.length);
      clusters.push({ weight, mean, axes });
      continue;
    }
    const spread = spreadRatio ** random.uniform();
    const axes = random
      .rotation(dim)
      .map((axis, i) => times(axis, spread * elongation ** (i / Math.max(1, dim - 1))));
    /** @type {(other: Cluster, direction: number[]) => number} The distance needed, times the direction's length. */
    const room = (other, direction) =>
      (separation * (width(other, direction) + width({ axes }, direction))) / 2;
    const neighbour = random.pick(...clusters);
    const [direction = []] = random.rotation(dim);
    // The margin keeps rounding from rejecting the neighbour itself.
    const mean = neighbour
      ? combine(neighbour.mean, [direction], [1.001 * room(neighbour, direction)])
      : origin;
    const isClear = clusters.every((other) => {
      const gap = combine(mean, [other.mean], [-1]);
      return dot(gap, gap) >= room(other, gap);
    });
    if (isClear) clusters.push({ weight, mean, axes });
  }
  const middle = combine(
    origin,
    clusters.map(({ mean }) => mean),
    clusters.map(() => 1 / k),
  );
  return clusters.map((cluster) => ({ ...cluster, mean: combine(cluster.mean, [middle], [-1]) }));
}

/**
 * The likeliest cluster of each point, under Gaussian or Student t tails.
 * @param {import("manifold-stats").TangentMixture<any>} mixture
 * @param {Problem["points"]} points
 * @param {number | undefined} tailDof
 * @returns {number[]}
 */
function classify({ manifold, components, predict }, points, tailDof) {
  if (!tailDof) return Array.from(predict(points));
  const scores = components.map(({ weight, mean, covariance }) => {
    const { logDensity } = tangentMixture(manifold, [{ mean, covariance }]);
    const [peak = 0] = logDensity([mean]);
    // With m the Mahalanobis distance, a Gaussian's log density is peak − m²/2, and that of a t with
    // ν degrees of freedom is peak − (ν + dim)/2 · log(1 + m²/ν), up to a shared constant.
    const fall = (/** @type {number} */ value) => Math.log1p((2 * (peak - value)) / tailDof);
    return logDensity(points).map(
      (value) => Math.log(weight) + peak - ((tailDof + manifold.dim) / 2) * fall(value),
    );
  });
  return points.map((_, row) => {
    const rowScores = scores.map((all) => Number(all[row]));
    return rowScores.indexOf(Math.max(...rowScores));
  });
}

/** @type {(kind: string, seed: number) => Problem} */
export const drawProblem = (kind, seed) =>
  kind in lawKinds ? drawLawProblem(kind, seed) : drawTangentProblem(kind, seed);

/** @type {(kind: string, seed: number) => Problem} */
function drawTangentProblem(kind, seed) {
  const random = seeded(`${kind} ${seed}`);
  const { space, design } = designOf(kind, seed, random);
  const { manifold, center, reach, shaped, round } = spaces[space](design.dim, random);
  const { dim } = manifold;
  const layout = layOut(design, dim, random);
  const extent = Math.max(
    ...layout.map(({ mean, axes }) => Math.hypot(...mean) + 2 * Math.hypot(...axes.flat())),
  );
  const unit = (reach * random.between(0.3, 1)) / extent;
  const zero = center.map(() => 0);
  /** @type {(point: number[]) => number[][]} */
  const basisAt = (point) => manifold.tangentBasis(shaped(point)).map((axis) => axis.flat());
  /** @type {(point: number[], tangent: number[]) => number[]} */
  const walk = (point, tangent) => manifold.exp(shaped(point), shaped(tangent)).flat();
  const basis = basisAt(center);
  /** @type {(coordinates: number[]) => number[]} */
  const tangentOf = (coordinates) => combine(zero, basis, times(coordinates, unit));

  const clusters = layout.map(({ weight, mean: place, axes }) => {
    const mean = walk(center, tangentOf(place));
    const carried = axes.map((axis) =>
      manifold.transport(shaped(center), shaped(mean), shaped(tangentOf(axis))).flat(),
    );
    const rows = basisAt(mean).map((row) =>
      carried.map((axis) => manifold.inner(shaped(mean), shaped(row), shaped(axis))),
    );
    return { weight, mean, axes: carried, covariance: rows.map((a) => rows.map((b) => dot(a, b))) };
  });
  const total = clusters.reduce((sum, { weight }) => sum + weight, 0);
  const { tailDof, rounding, unitRatio = 1, copies = 1, noiseShare = 0, outliers = 0 } = design;
  const members = clusters.flatMap(({ weight, mean, axes }) =>
    range(Math.round((design.rows * weight) / total)).map(() => {
      const stretch = tailDof ? Math.sqrt(tailDof) / Math.hypot(...random.normals(tailDof)) : 1;
      const point = walk(mean, combine(zero, axes, times(random.normals(dim), stretch)));
      return rounding ? round(point, rounding * unit) : point;
    }),
  );
  const mixture = tangentMixture(
    manifold,
    clusters.map((cluster) => ({ ...cluster, mean: shaped(cluster.mean) })),
  );
  const truth = classify(mixture, members.map(shaped), tailDof);

  const noise = range(Math.round(noiseShare * design.rows)).map(() =>
    walk(center, tangentOf(range(dim).map(() => extent * (2 * random.uniform() - 1)))),
  );
  const farOff = range(outliers).map(() => {
    const distance = space === "flat" ? random.between(3, 1e7) : random.between(2, 5);
    return walk(center, tangentOf(times(random.rotation(dim)[0] ?? [], extent * distance)));
  });
  const units = zero.map((_, i) => unitRatio ** (i < 2 ? i : random.uniform()));
  const rows = [...members, ...noise, ...farOff].flatMap((point, row) => {
    const recorded = shaped(point.map((entry, i) => entry * Number(units[i])));
    return range(copies).map(() => ({ recorded, label: truth[row] ?? -1 }));
  });
  return {
    space,
    design,
    manifold,
    points: rows.map(({ recorded }) => recorded),
    truth: rows.map(({ label }) => label),
    judgedOn: "components",
  };
}

/**
 * Solved means an adjusted Rand index of 0.75, or for one cluster that nine tenths of the rows stay
 * together. Noise and outliers may go anywhere.
 * @param {number[]} truth
 * @param {ArrayLike<number>} labels
 * @returns {{ score: number, isSolved: boolean }}
 */
export function judge(truth, labels) {
  const found = Array.from(labels).filter((_, row) => Number(truth[row]) >= 0);
  const expected = truth.filter((label) => label >= 0);
  if (new Set(expected).size > 1) {
    const score = adjustedRandIndex(expected, found);
    return { score, isSolved: score >= 0.75 };
  }
  const sizes = [...new Set(found)].map((label) => found.filter((other) => other === label).length);
  const score = Math.max(...sizes) / found.length;
  return { score, isSolved: score >= 0.9 };
}
