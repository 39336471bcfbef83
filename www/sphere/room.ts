// A depth image of a furnished room, made by casting rays at boxes.
import { euclidean, tangentMixture } from "manifold-stats";
import type { DepthData } from "./settings";

type Triple = [number, number, number];

interface Box {
  center: Triple;
  halfSize: Triple;
  /** Its turn about the vertical, in radians. */
  yaw: number;
}

// The image's size and the focal length are in pixels.
const WIDTH = 320;
const HEIGHT = 240;
const FOCAL_LENGTH = 250;
// The camera's direction, in radians.
const PITCH = 0.3;
const YAW = 0.55;
/**
 * The standard deviation of the noise. It is added to inverse depth, as in a structured-light
 * sensor.
 */
const NOISE = 0.0012;
/** Such a sensor gets nothing back from a surface seen edge-on. */
const LEAST_COSINE = 0.12;

// Metres, with the camera at the origin, x right, y down and z forward.
const walls: Box = { center: [0.2, -0.2, 1], halfSize: [3, 1.6, 3], yaw: 0 };
const furniture: Box[] = [
  { center: [0.6, 0.5, 3.7], halfSize: [0.55, 0.9, 0.3], yaw: 0 },
  { center: [2.8, 1.15, 2], halfSize: [0.4, 0.25, 0.9], yaw: 0 },
  { center: [3.1, 0.8, 2], halfSize: [0.1, 0.4, 0.9], yaw: 0 },
  { center: [1.1, 1.1, 2.2], halfSize: [0.35, 0.3, 0.3], yaw: 0.75 },
  { center: [2.2, 0.85, 3.4], halfSize: [0.25, 0.55, 0.25], yaw: -0.6 },
];

export function syntheticRoom(seed: number): DepthData {
  const noise = tangentMixture(euclidean(1), [{ mean: [0], covariance: NOISE ** 2 }]).sample(
    WIDTH * HEIGHT,
    { seed },
  );
  const depths = Float32Array.from(noise, ([error = 0], pixel) => {
    const x = ((pixel % WIDTH) - WIDTH / 2) / FOCAL_LENGTH;
    const y = (Math.floor(pixel / WIDTH) - HEIGHT / 2) / FOCAL_LENGTH;
    const ray = turned(
      [x, y * Math.cos(PITCH) + Math.sin(PITCH), Math.cos(PITCH) - y * Math.sin(PITCH)],
      YAW,
    );
    const hits = [walls, ...furniture].map((box) => hit(ray, box));
    const { depth, cosine } = hits.reduce((a, b) => (a.depth < b.depth ? a : b));
    return cosine < LEAST_COSINE ? 0 : 1 / (1 / depth + error);
  });
  return {
    depths,
    width: WIDTH,
    height: HEIGHT,
    focalLength: FOCAL_LENGTH,
  };
}

function turned([x, y, z]: Triple, yaw: number): Triple {
  return [x * Math.cos(yaw) + z * Math.sin(yaw), y, z * Math.cos(yaw) - x * Math.sin(yaw)];
}

/** The first face that the ray meets, from outside the box or from within. */
function hit(ray: Triple, { center, halfSize, yaw }: Box): { depth: number; cosine: number } {
  const direction = turned(ray, -yaw);
  const middle = turned(center, -yaw);
  // Along each axis, the ray crosses the nearer face (sign −1) and the further one (sign 1).
  const crossings = (sign: number) =>
    ([0, 1, 2] as const).map((axis) => ({
      depth: middle[axis] / direction[axis] + sign * Math.abs(halfSize[axis] / direction[axis]),
      cosine: Math.abs(direction[axis]) / Math.hypot(...direction),
    }));
  const entry = crossings(-1).reduce((a, b) => (a.depth > b.depth ? a : b));
  const exit = crossings(1).reduce((a, b) => (a.depth < b.depth ? a : b));
  if (entry.depth > exit.depth || exit.depth < 0)
    return { depth: Number.POSITIVE_INFINITY, cosine: 0 };
  return entry.depth > 0 ? entry : exit;
}
