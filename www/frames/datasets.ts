// The frames behind each choice of stream.
import { gaussian, type Manifold, type Matrix, pca, stiefel } from "manifold-stats";
import { fromEulerAngles, fromQuaternion, fromTensorEntries } from "manifold-stats/io";
import { voxels } from "../data/diffusion-slice.json";
import { EULER } from "../kinds/rotations/forms";
import type { UserData } from "../shell/data";
import { convertRows } from "../shell/engine";
import type { Experiment } from "../shell/stored";
import type { fields } from "./settings";

export interface Dataset {
  manifold: Manifold<Matrix>;
  frames: Matrix[];
  truth?: Matrix;
}

/** A voxel is kept if each of its two axes has at least this cosine to the reference's. */
const LEAST_COSINE = 0.45;
/**
 * Files round their entries. A matrix further than this from a frame is likelier a wrong choice of
 * columns.
 */
const MOST_ROUNDING = 0.1;

const matrixOf = (
  rows: number,
  columns: number,
  entry: (i: number, j: number) => number | undefined,
): Matrix =>
  Array.from({ length: rows }, (_, i) =>
    Array.from({ length: columns }, (_, j) => Number(entry(i, j))),
  );

/**
 * The two main axes of diffusion in each voxel. The reference is the most elongated tensor: signs are
 * chosen to agree with its axes, and voxels that point elsewhere are left out.
 */
export function fibreFrames(): Dataset {
  const analyses = voxels.map((voxel) => {
    const tensor = fromTensorEntries(voxel.slice(2), "upper");
    // The rows of T and of −T have a covariance proportional to T², which has T's eigenvectors.
    return pca([...tensor, ...tensor.map((row) => row.map((entry) => -entry))]);
  });
  const axes = analyses
    .sort((a, b) => Number(b.explainedVarianceRatio[0]) - Number(a.explainedVarianceRatio[0]))
    .map(({ directions }) => directions.slice(0, 2));
  const frames = axes.flatMap((pair) => {
    const cosines = pair.map((axis, j) =>
      axis.reduce((sum, entry, i) => sum + entry * Number(axes[0]?.[j]?.[i]), 0),
    );
    const aligned = matrixOf(3, 2, (i, j) => Math.sign(Number(cosines[j])) * Number(pair[j]?.[i]));
    return cosines.every((cosine) => Math.abs(cosine) > LEAST_COSINE) ? [aligned] : [];
  });
  return { manifold: stiefel(3, 2), frames };
}

function userFrames(data: UserData | undefined): Dataset {
  const euler = EULER[data?.form ?? ""];
  const columns = data?.form === "quaternion" || euler ? 3 : (data?.width ?? 6) / 3;
  if (!Number.isInteger(columns)) throw new Error("A frame in space has 6 or 9 entries.");
  const manifold = stiefel(3, columns);
  const frames = convertRows(data, (row) => {
    if (data?.form === "quaternion") return fromQuaternion(row);
    if (euler)
      return fromEulerAngles(
        row.map((angle) => angle * euler.degreesPerUnit),
        euler.sequence,
      );
    const given = matrixOf(
      3,
      columns,
      (i, j) => row[data?.form === "rowMajor" ? i * columns + j : 3 * j + i],
    );
    const frame = manifold.project(given);
    const distance = Math.hypot(
      ...frame.flat().map((entry, index) => entry - Number(given.flat()[index])),
    );
    if (distance > MOST_ROUNDING)
      throw new Error(
        "its axes are not perpendicular and of length 1. Check the order of the entries.",
      );
    return frame;
  });
  return { manifold, frames };
}

export function loadDataset({ settings, data }: Experiment<typeof fields>): Dataset {
  if (settings.dataset === "fibres") return fibreFrames();
  if (settings.dataset === "own") return userFrames(data);
  const [rows = 3, columns = 2] = settings.size.split("x").map(Number);
  const manifold = stiefel(rows, columns);
  const truth = matrixOf(rows, columns, (i, j) => Number(i === j));
  const frames = gaussian(manifold, { mean: truth, sigma: settings.sigma }).sample(settings.count, {
    seed: settings.seed,
  });
  return { manifold, frames, truth };
}
