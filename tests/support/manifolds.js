// A point of each kind of manifold, for tests that run on all of them.
import * as ms from "manifold-stats";
import { axes, axis, range } from "./helpers.js";

const pentagon = range(5).map((i) => [Math.cos(1.25 * i), 2 * Math.sin(1.25 * i)]);
const bipyramid = [
  [2, 0, 0],
  [-1, 2, 0],
  [-1, -2, 0],
  [0, 0, 2],
  [0, 0, -1.5],
];

export const examples = {
  circle: [ms.circle(), 6.2],
  sphere: [ms.sphere(2), axis(3, 2)],
  axes: [ms.axes(2), axis(3, 0)],
  matrices: [ms.rotations(), axes(3, 3)],
  quaternions: [ms.rotations({ as: "xyzw" }), [0.6, 0, 0.8, 0]],
  hyperbolic: [ms.hyperbolic(3), [0.5, 0.6, 0]],
  shapes: [ms.planarShapes(5), ms.planarShapes(5).project(pentagon)],
  spatialShapes: [ms.spatialShapes(5), ms.spatialShapes(5).project(bipyramid)],
  spd: [ms.spd(2), axes(2, 2)],
  logEuclidean: [ms.spd(3, { metric: "log-euclidean" }), axes(3, 3)],
  torus: [ms.product(ms.circle(), ms.circle()), [0.1, 6]],
  pose: [ms.product(ms.euclidean(3), ms.rotations({ as: "wxyz" })), [axis(3, 1), axis(4, 0)]],
};

/** Their Logs are slow, so only some tests run on them. */
export const frames = {
  stiefel: [ms.stiefel(4, 2), axes(4, 2)],
  grassmann: [ms.grassmann(5, 2), axes(5, 2)],
};

/** The weighted sum of numbers, or of nested arrays of one shape. */
const linearCombination = (weights, terms) =>
  typeof terms[0] === "number"
    ? terms.reduce((total, term, i) => total + weights[i] * term, 0)
    : terms[0].map((_, index) =>
        linearCombination(
          weights,
          terms.map((term) => term[index]),
        ),
      );

/** The points with these coordinates in the tangent space at `center`. */
export function pointsAround(manifold, center, coordinates) {
  const basis = manifold.tangentBasis(center);
  return manifold.expAll(
    center,
    coordinates.map((row) => linearCombination(row, basis)),
  );
}
