// Image patches of diffusion tensors, each of a few regions.
import { withNoise } from "./regressions.js";

export const SIDE = 24;

/** @type {(angle: number, length: number) => number[][]} Long in one direction of the plane. */
function ellipsoid(angle, length) {
  const axis = [Math.cos(angle), Math.sin(angle), 0];
  return axis.map((a, i) => axis.map((b, j) => Number(i === j) + (length - 1) * a * b));
}

/**
 * On the unit square. The first two are after Fig. 2 of Kim et al.
 * @type {Record<string, (u: number, v: number) => [region: number, tensor: number[][]]>}
 */
export const patches = {
  "Disc on a gradient": (u, v) =>
    Math.hypot(u - 0.5, v - 0.5) < 0.27
      ? [1, ellipsoid(Math.PI / 2, 4)]
      : [0, ellipsoid(0, 1.5 * 4 ** u)],
  "Diverging streams": (u, v) => [
    Number(u > 0.5),
    ellipsoid(Math.PI / 2 + Math.sign(0.5 - u) * 0.7 * v, 4),
  ],
  Ring: (u, v) =>
    Math.abs(Math.hypot(u - 0.5, v - 0.5) - 0.3) < 0.1
      ? [1, ellipsoid(Math.PI / 2, 3)]
      : [0, ellipsoid(0, 2 * 2 ** v)],
  "Slanting stripes": (u, v) =>
    Math.floor(3 * u + 1.5 * v) % 2 ? [1, ellipsoid(1, 3 * 2 ** v)] : [0, ellipsoid(0, 3)],
};

/** @type {(name: string, seed: number) => { places: number[][], tensors: number[][][], regions: number[] }} */
export function drawPatch(name, seed) {
  const patch = /** @type {(typeof patches)[string]} */ (patches[name]);
  const places = Array.from({ length: SIDE ** 2 }, (_, voxel) =>
    [voxel % SIDE, Math.floor(voxel / SIDE)].map((step) => (step + 0.5) / SIDE),
  );
  const voxels = places.map(([u = 0, v = 0]) => patch(u, v));
  const exact = voxels.map(([, tensor]) => tensor);
  return {
    places,
    tensors: withNoise(exact, 0.1, seed),
    regions: voxels.map(([region]) => region),
  };
}
