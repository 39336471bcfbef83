// The points behind each choice of data.
import {
  type CovariancePrior,
  depthNormals,
  type FlatArray,
  type Labels,
  pca,
  sphere,
  syntheticClusters,
} from "manifold-stats";
import { fromDecInc, fromDip, fromLatLon, fromStrikeDip } from "manifold-stats/io";
import { longitudeLatitude } from "../draw/ball";
import { convertRows } from "../shell/engine";
import type { OwnData } from "../shell/protocol";
import type { Scene } from "./frames";
import { syntheticRoom } from "./room";
import type { DepthData, SphereExperiment } from "./settings";

const DEGREES = Math.PI / 180;

export interface Dataset {
  points: FlatArray;
  truth?: Labels;
  prior?: CovariancePrior | undefined;
  /** From the data's axes to the globe's. */
  toGlobe(point: readonly number[]): number[];
  scene: Pick<Scene, "facing" | "isEarth" | "image" | "note">;
  /** Whether v and −v are one point. */
  axial?: boolean;
  /** For a depth image, the pixel of each point. */
  pixels?: Int32Array;
}

export async function loadDataset({ settings, data }: SphereExperiment): Promise<Dataset> {
  switch (settings.dataset) {
    case "earthquakes": {
      const { default: places } = await import("../generated/earthquakes.json");
      const points = places.map(([lon = 0, lat = 0]) => fromLatLon(lat, lon));
      return { ...directions(points), scene: { facing: [-130, 35], isEarth: true } };
    }
    case "room":
      return normalsOf(syntheticRoom(settings.seed), settings);
    case "own":
      if (data?.form !== "depth") return ownDirections(data);
      return normalsOf(
        {
          depths: data.values,
          width: data.width,
          height: data.values.length / data.width,
          focalLength: (settings.focalLength * data.width) / 640,
        },
        settings,
      );
    default: {
      const options = { anisotropic: settings.dataset === "anisotropic", seed: settings.seed };
      const { points, labels } = syntheticClusters(sphere(2), 6000, options);
      return { ...directions(points), truth: labels, prior: { spread: 3 * DEGREES } };
    }
  }
}

function directions(points: number[][]): Dataset {
  return {
    points: {
      data: Float64Array.from(points.flat()),
      shape: [points.length, points[0]?.length ?? 3],
    },
    toGlobe: (point) => [...point],
    scene: { facing: [25, 20], isEarth: false },
  };
}

function unit(vector: readonly number[]): number[] {
  const length = Math.hypot(...vector);
  if (length === 0) throw new Error("a zero vector has no direction.");
  return vector.map((entry) => entry / length);
}

/** A way to show directions of many dimensions: their three principal components. */
function projector(points: number[][]): Dataset["toGlobe"] {
  const axes = pca([...points, ...points.map((point) => point.map((entry) => -entry))], {
    components: 3,
  }).directions;
  return (point) => {
    const scores = axes.map((axis) =>
      axis.reduce((sum, entry, i) => sum + entry * Number(point[i]), 0),
    );
    return scores.some(Boolean) ? unit(scores) : [0, 0, 1];
  };
}

function ownDirections(data: OwnData | undefined): Dataset {
  const form = data?.form ?? "";
  const convert = {
    latLon: fromLatLon,
    decInc: fromDecInc,
    dip: fromDip,
    strikeDip: fromStrikeDip,
  }[form];
  const points = convertRows(data, (row) => convert?.(Number(row[0]), Number(row[1])) ?? unit(row));
  const isPlane = form === "dip" || form === "strikeDip";
  const [axial, projected] = [isPlane || form === "axes", Number(data?.width) > 3];
  const fromNorthEastDown: Dataset["toGlobe"] = ([north = 0, east = 0, down = 0]) => [
    east,
    north,
    -down,
  ];
  const isGeological = isPlane || form === "decInc";
  const toGlobe = projected ? projector(points) : isGeological ? fromNorthEastDown : unit;
  const total = points
    .slice(0, 1000)
    .map(toGlobe)
    .reduce((sum, point) => sum.map((entry, i) => entry + Number(point[i])));
  const note = projected
    ? "Fitted in all its dimensions, and shown on its three principal axes."
    : axial
      ? "Fitted as axes, and drawn at both ends. The comparator takes each row as a direction."
      : "";
  return {
    ...directions(points),
    toGlobe,
    axial,
    scene: { facing: longitudeLatitude(total), isEarth: form === "latLon", note },
  };
}

function normalsOf(
  { depths, width, height, focalLength }: DepthData,
  { depthPrior }: SphereExperiment["settings"],
): Dataset {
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
    prior:
      depthPrior === "paper"
        ? { spread: 12 * DEGREES, strength: Math.max(3, Math.round(pixels.length / 30)) }
        : undefined,
    toGlobe: ([right = 0, down = 0, forward = 0]) => [-forward, right, -down],
    scene: { facing: [0, 25], isEarth: false, image: { width, height, shades } },
  };
}
