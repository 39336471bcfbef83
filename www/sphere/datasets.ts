// The points behind each choice of data.
import {
  type CovariancePrior,
  depthNormals,
  type FlatArray,
  type Labels,
  sphere,
  syntheticClusters,
} from "manifold-stats";
import { fromLatLon } from "manifold-stats/io";
import type { GlobeOptions } from "manifold-stats/plot";
import { belts, joints } from "../../synthetic/directions.js";
import type { UserData } from "../shell/data";
import { convertRows } from "../shell/engine";
import { flatArrayOf } from "../shell/flat";
import type { DepthImage } from "./frames";
import { type Notation, notations, vectorNotation } from "./notations";
import { CAMERA_AXES, type PictureAxes, principalAxesOf } from "./projection";
import { syntheticRoom } from "./room";
import type { DepthData, SphereExperiment } from "./settings";

const RADIANS_PER_DEGREE = Math.PI / 180;
const XYZ = ["x", "y", "z"];
/** A globe opens on this latitude, so that its pole shows. */
const TILT = 25;

export interface Dataset {
  points: FlatArray;
  notation: Notation;
  truth?: Labels;
  prior?: CovariancePrior | undefined;
  pictureAxes?: PictureAxes;
  /** How a globe opens. By default it faces the points. */
  framing?: Pick<GlobeOptions, "projection" | "center">;
  /** How the picture differs from the data. */
  note?: string;
  image?: DepthImage;
  /** For a depth image, the pixel of each point. */
  pixels?: Int32Array;
}

function wholeSphere(longitude: number): NonNullable<Dataset["framing"]> {
  return { projection: "equal-earth", center: fromLatLon(TILT, longitude) };
}

function writtenIn(notation: Notation, rows: number[][]): Dataset {
  return { notation, points: flatArrayOf(rows.map(notation.read)) };
}

export async function loadDataset({ settings, data }: SphereExperiment): Promise<Dataset> {
  const { seed } = settings;
  switch (settings.dataset) {
    case "belts": {
      const { points, labels } = belts(seed);
      return {
        notation: vectorNotation(XYZ),
        points: flatArrayOf(points),
        truth: labels,
        framing: wholeSphere(0),
      };
    }
    case "earthquakes": {
      const { default: places } = await import("../generated/earthquakes.json");
      const rows = places.map(([lon = 0, lat = 0]) => [lat, lon]);
      return { ...writtenIn(notations.latLon, rows), framing: wholeSphere(-150) };
    }
    case "departures": {
      const { default: minutes } = await import("../generated/departures.json");
      const rows = minutes.map((minute) => [minute / 60]);
      return writtenIn(notations.hours, rows);
    }
    case "joints": {
      const { rows, labels } = joints(seed);
      return { ...writtenIn(notations.dip, rows), truth: labels };
    }
    case "room":
      return normalsOf(syntheticRoom(seed), settings);
    case "own":
      if (data?.form !== "depth") return userDirections(data);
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
        points: flatArrayOf(points),
        truth: labels,
        prior: { spread: 3 * RADIANS_PER_DEGREE },
        framing: wholeSphere(0),
      };
    }
  }
}

function userDirections(data: UserData | undefined): Dataset {
  const named: Record<string, Notation | undefined> = notations;
  const columns = Array.from(
    { length: data?.width ?? 3 },
    (_, at) => data?.columns[at] ?? `x${at}`,
  );
  const notation = named[data?.form ?? ""] ?? vectorNotation(columns, data?.form === "axes");
  const points = convertRows(data, notation.read);
  const dataset = { points: flatArrayOf(points), notation };
  if (columns.length <= 3) return dataset;
  return {
    ...dataset,
    pictureAxes: principalAxesOf(points),
    note: "Fitted in all its dimensions, and shown on its three principal axes.",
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
    // The paper uses 12° with a strength of 10,000 for 300,000 pixels. This keeps that ratio.
    prior:
      depthPrior === "paper"
        ? { spread: 12 * RADIANS_PER_DEGREE, strength: Math.max(3, Math.round(pixels.length / 30)) }
        : undefined,
    notation: vectorNotation(XYZ),
    pictureAxes: CAMERA_AXES,
    framing: { projection: "orthographic", center: fromLatLon(TILT, 0) },
    image: { width, height, shades },
  };
}
