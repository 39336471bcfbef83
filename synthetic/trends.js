// Smooth trends with known truth.
import { gaussian, rotations } from "manifold-stats";

/** @type {(a: number[], b: number[]) => number[]} Of quaternions with the scalar first. */
function compose([w = 0, x = 0, y = 0, z = 0], [s = 0, i = 0, j = 0, k = 0]) {
  return [
    w * s - x * i - y * j - z * k,
    w * i + x * s + y * k - z * j,
    w * j - x * k + y * s + z * i,
    w * k + x * j - y * i + z * s,
  ];
}

/** @type {(angle: number) => number[]} */
const aboutX = (angle) => [Math.cos(angle / 2), Math.sin(angle / 2), 0, 0];
/** @type {(angle: number) => number[]} */
const aboutZ = (angle) => [Math.cos(angle / 2), 0, 0, Math.sin(angle / 2)];

/**
 * A free symmetric top, whose axis precesses while it spins, read a hundred times a second by a
 * noisy sensor. Points are quaternions with the scalar first.
 * @param {{ count: number, seed: number, sigma?: number }} options
 */
export function tumblingBody({ count, seed, sigma = 0.1 }) {
  const manifold = rotations({ as: "wxyz" });
  const times = Array.from({ length: count }, (_, tick) => tick / 100);
  const truth = times.map((time) =>
    compose(compose(aboutZ(1.3 * time), aboutX(0.7)), aboutZ(2.1 * time)),
  );
  const errors = gaussian(manifold, { mean: [1, 0, 0, 0], sigma }).sample(count, { seed });
  const readings = truth.map((pose, tick) => compose(pose, errors[tick] ?? []));
  /** @type {(poses: number[][]) => number} The root mean squared angle from the truth. */
  const errorOf = (poses) => {
    const squares = poses.map((pose, tick) => manifold.distance(pose, truth[tick] ?? pose) ** 2);
    return Math.sqrt(squares.reduce((sum, square) => sum + square) / count);
  };
  return { manifold, times, readings, errorOf };
}
