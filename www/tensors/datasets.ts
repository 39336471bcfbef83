// The covariates and tensors behind each choice of data.
import type { Matrix } from "manifold-stats";
import { fromTensorEntries } from "manifold-stats/io";
import { diagonal, localGeodesics, withNoise } from "../../synthetic/regressions.js";
import { voxels } from "../data/diffusion-slice.json";
import type { UserData } from "../shell/data";
import { convertRows } from "../shell/engine";
import type { Experiment } from "../shell/stored";
import { inkOf } from "./letters";
import type { fields } from "./settings";

export interface Dataset {
  x: number[][];
  y: Matrix[];
  names: string[];
}

const BACKGROUND = diagonal(3, 0.5);

/** A tensor stretched along a direction in the plane of the screen. */
function stretched(across: number, down: number): Matrix {
  const axis = [across, down, 0];
  const scale = 3 / (across * across + down * down);
  return axis.map((a, i) => axis.map((b, j) => scale * a * b + (i === j ? 0.4 : 0)));
}

function quadrantTensor(i: number, j: number): Matrix {
  if (j < 8) return i < 8 ? stretched(8, j) : stretched(i - 12, 8);
  return i < 8 ? stretched(-8, 4 + i) : BACKGROUND;
}

/** A grid of noisy tensors, whose covariates are their places. */
function field(
  width: number,
  height: number,
  seed: number,
  tensorAt: (i: number, j: number) => Matrix,
): Dataset {
  const x = Array.from({ length: width * height }, (_, index) => [
    index % width,
    Math.floor(index / width),
  ]);
  return {
    x,
    y: withNoise(
      x.map(([i = 0, j = 0]) => tensorAt(i, j)),
      0.15,
      seed,
    ),
    names: ["i", "j"],
  };
}

function tensorRows(data: UserData | undefined): Dataset {
  const rows = convertRows(data, (row) => ({
    x: row.slice(6),
    y: fromTensorEntries(row.slice(0, 6), "upper"),
  }));
  return {
    x: rows.map(({ x }) => x),
    y: rows.map(({ y }) => y),
    names: data?.columns.slice(6) ?? [],
  };
}

export function loadDataset({ settings, data }: Experiment<typeof fields>): Dataset {
  const { seed, geodesics, word } = settings;
  switch (settings.dataset) {
    case "curve": {
      const { x, y } = localGeodesics({ count: 300, geodesics, seed });
      return { x: x.map((value) => [value]), y, names: ["covariate"] };
    }
    case "quadrants":
      return field(16, 16, seed, quadrantTensor);
    case "ring":
      return field(18, 18, seed, (i, j) =>
        Math.abs(Math.hypot(i - 8.5, j - 8.5) - 6) < 2 ? stretched(8.5 - j, i - 8.5) : BACKGROUND,
      );
    case "word": {
      const isInk = inkOf(word);
      // A letter is 8 voxels wide, and each of its pixels covers 2 × 2, inside a margin of 1.
      return field(8 * word.length, 12, seed, (i, j) => {
        if (!isInk((i - 1) >> 1, (j - 1) >> 1)) return BACKGROUND;
        const letter = i >> 3;
        return stretched(2 - (letter % 4) * 1.5, 1 + (letter % 2));
      });
    }
    case "slice":
      return {
        x: voxels.map((voxel) => voxel.slice(0, 2)),
        y: voxels.map((voxel) => fromTensorEntries(voxel.slice(2), "upper")),
        names: ["i", "j"],
      };
    case "own":
      return tensorRows(data);
  }
}
