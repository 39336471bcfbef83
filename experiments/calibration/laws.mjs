// The shapes of data in the calibration table. Each gives tangent coordinates whose mean is zero, in
// units of the distance to the cut locus.
import { range } from "../lib/report.mjs";
import { dot, times } from "../scoreboard/random.mjs";

/** @typedef {(dim: number, random: import("../scoreboard/random.mjs").Random) => number[]} Law */

/** @type {(length: number) => Law} Normal, with this root mean square length. */
const isotropic = (length) => (dim, random) => times(random.normals(dim), length / Math.sqrt(dim));

/** The tails of a t are cut here, where matrices would be singular to double precision. */
const LONGEST = 2;

/** @type {Record<string, Law>} */
export const laws = {
  concentrated: isotropic(0.05),
  wide: isotropic(0.42),
  // On a circle or a sphere the two modes are opposite, so no mean is defined.
  bipolar(dim, random) {
    const pole = random.pick(-0.5, 0.5);
    return isotropic(0.08)(dim, random).map((entry, axis) => (axis === 0 ? entry + pole : entry));
  },
  // An arc of a girdle, eight times as long as wide.
  girdle: (dim, random) => random.normals(dim).map((z, axis) => z * (axis === 0 ? 0.32 : 0.04)),
  // A gamma of shape 2 along each axis, whose skewness is 1.4.
  skewed: (dim, random) =>
    range(dim).map(() => {
      const gamma = -Math.log((1 - random.uniform()) * (1 - random.uniform()));
      return (0.1 * (gamma - 2)) / Math.sqrt(2 * dim);
    }),
  rounded: isotropic(0.35),
  // Student's t with 3 degrees of freedom.
  "heavy-tailed"(dim, random) {
    const normals = random.normals(3);
    const draw = isotropic(0.08 / Math.sqrt(dot(normals, normals) / 3))(dim, random);
    return times(draw, Math.min(1, LONGEST / Math.hypot(...draw)));
  },
};
