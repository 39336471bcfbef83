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
import { belts, joints } from "../../synthetic/directions.js";
import { longitudeLatitude } from "../draw/ball";
import type { OwnData } from "../shell/data";
import { convertRows } from "../shell/engine";
import type { Scene } from "./frames";
import { type Notation, notations, unit, vectorNotation } from "./notations";
import { syntheticRoom } from "./room";
import type { DepthData, SphereExperiment } from "./settings";

const DEGREES = Math.PI / 180;
const XYZ = ["x", "y", "z"];

export interface Dataset {
  points: FlatArray;
  notation: Notation;
  truth?: Labels;
  prior?: CovariancePrior | undefined;
  scene?: Partial<Scene>;
  /** For a depth image, the pixel of each point. */
  pixels?: Int32Array;
}

function flat(points: number[][]): FlatArray {
  return { data: Float64Array.from(points.flat()), shape: [points.length, points[0]?.length ?? 3] };
}

function writtenIn(notation: Notation, rows: number[][]): Dataset {
  return { notation, points: flat(rows.map(notation.read)) };
}

export async function loadDataset({ settings, data }: SphereExperiment): Promise<Dataset> {
  const { seed } = settings;
  switch (settings.dataset) {
    case "belts": {
      const { points, labels } = belts(seed);
      return { notation: vectorNotation(XYZ), points: flat(points), truth: labels };
    }
    case "earthquakes": {
      const { default: places } = await import("../generated/earthquakes.json");
      const rows = places.map(([lon = 0, lat = 0]) => [lat, lon]);
      return { ...writtenIn(notations.latLon, rows), scene: { chart: "world", facing: [-150, 0] } };
    }
    case "departures": {
      const { default: minutes } = await import("../generated/departures.json");
      return writtenIn(
        notations.hours,
        minutes.map((own) => [own / 60]),
      );
    }
    case "joints": {
      const { rows, labels } = joints(seed);
      return { ...writtenIn(notations.dip, rows), truth: labels };
    }
    case "room":
      return normalsOf(syntheticRoom(seed), settings);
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
      const options = { anisotropic: settings.dataset === "anisotropic", seed };
      const { points, labels } = syntheticClusters(sphere(2), 6000, options);
      return {
        notation: vectorNotation(XYZ),
        points: flat(points),
        truth: labels,
        prior: { spread: 3 * DEGREES },
      };
    }
  }
}

/** A way to show directions of many dimensions: their three principal components. */
function projector(points: number[][]): Notation["toPicture"] {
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

/** A globe that is zoomed to hold the points, unless they need the whole sphere. */
function framing(shown: number[][]): Partial<Scene> {
  const total = shown.reduce((sum, point) => sum.map((entry, i) => entry + Number(point[i])));
  const middle = total.some(Boolean) ? unit(total) : [1, 0, 0];
  const cosines = shown.map((point) =>
    point.reduce((sum, entry, i) => sum + entry * Number(middle[i]), 0),
  );
  const [longitude, latitude] = longitudeLatitude(middle);
  const least = Math.min(1, ...cosines);
  if (least < 0.1) return { chart: "world", facing: [longitude, 0] };
  return {
    chart: "globe",
    facing: [longitude, latitude, 0.85 / Math.sqrt(1.0000001 - least ** 2)],
  };
}

function ownDirections(data: OwnData | undefined): Dataset {
  const named: Record<string, Notation | undefined> = notations;
  const columns = Array.from(
    { length: data?.width ?? 3 },
    (_, at) => data?.columns[at] ?? `x${at}`,
  );
  let notation = named[data?.form ?? ""] ?? vectorNotation(columns, data?.form === "axes");
  const points = convertRows(data, notation.read);
  const isProjected = columns.length > 3;
  if (isProjected) notation = { ...notation, toPicture: projector(points) };
  const stride = Math.ceil(points.length / 3000);
  const isOnGlobe = notation.scene.chart === "globe" || notation.scene.chart === "world";
  const scene = isOnGlobe
    ? framing(points.filter((_, row) => row % stride === 0).map(notation.toPicture))
    : {};
  if (isProjected)
    scene.note = "Fitted in all its dimensions, and shown on its three principal axes.";
  if (data?.form === "axes") scene.chart = "globe";
  return { points: flat(points), notation, scene };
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
    notation: {
      ...vectorNotation(XYZ),
      toPicture: ([right = 0, down = 0, forward = 0]) => [-forward, right, -down],
    },
    scene: { chart: "globe", facing: [0, 25], image: { width, height, shades } },
  };
}
