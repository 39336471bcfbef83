// The points behind each choice of data.
import {
  type CovariancePrior,
  depthNormals,
  type FlatArray,
  type Labels,
  sphere,
  syntheticClusters,
} from "manifold-stats";
import type { Scene } from "./frames";
import { syntheticRoom } from "./room";
import type { DepthData, SphereExperiment } from "./settings";

const DEGREES = Math.PI / 180;

export interface Dataset {
  points: FlatArray;
  truth?: Labels;
  prior?: CovariancePrior;
  /** From the data's axes to the globe's. */
  toGlobe(point: readonly number[]): number[];
  scene: Pick<Scene, "facing" | "isEarth" | "image">;
  /** For a depth image, the pixel of each point. */
  pixels?: Int32Array;
}

export async function loadDataset({ settings, data }: SphereExperiment): Promise<Dataset> {
  switch (settings.dataset) {
    case "earthquakes": {
      const { default: places } = await import("../generated/earthquakes.json");
      const points = places.map(([lon = 0, lat = 0]) => [
        Math.cos(lat * DEGREES) * Math.cos(lon * DEGREES),
        Math.cos(lat * DEGREES) * Math.sin(lon * DEGREES),
        Math.sin(lat * DEGREES),
      ]);
      return { ...directions(points), scene: { facing: [-130, 35], isEarth: true } };
    }
    case "room":
      return normalsOf(syntheticRoom(settings.seed));
    case "own":
      if (!data) throw new Error("Choose a file under “Your data” first.");
      return normalsOf({
        depths: data.values,
        width: data.width,
        height: data.values.length / data.width,
        focalLength: (525 * data.width) / 640,
      });
    default: {
      const options = { anisotropic: settings.dataset === "anisotropic", seed: settings.seed };
      const { points, labels } = syntheticClusters(sphere(2), 6000, options);
      return { ...directions(points), truth: labels, prior: { spread: 3 * DEGREES } };
    }
  }
}

function directions(points: number[][]): Dataset {
  return {
    points: { data: Float64Array.from(points.flat()), shape: [points.length, 3] },
    toGlobe: (point) => [...point],
    scene: { facing: [25, 20], isEarth: false },
  };
}

function normalsOf({ depths, width, height, focalLength }: DepthData): Dataset {
  const camera = { fx: focalLength, fy: focalLength, cx: width / 2, cy: height / 2 };
  const { normals, pixels } = depthNormals({ data: depths, width, height }, camera);
  const furthest = Float64Array.from(depths).reduce((most, depth) => Math.max(most, depth || 0), 0);
  const shades = Uint8Array.from(depths, (depth) =>
    depth > 0 ? 255 - (215 * depth) / furthest : 0,
  );
  return {
    points: normals,
    pixels,
    // The paper's 12°, held as firmly for the image's size as its 10,000 of 300,000 pixels.
    prior: { spread: 12 * DEGREES, strength: Math.max(3, Math.round(pixels.length / 30)) },
    toGlobe: ([right = 0, down = 0, forward = 0]) => [-forward, right, -down],
    scene: { facing: [0, 25], isEarth: false, image: { width, height, shades } },
  };
}
