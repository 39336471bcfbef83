// Descriptors of images.

import { fields, real, whole } from "../core/checks.js";
import {
  flattenList,
  flattenRows,
  type Matrix,
  matrixLayout,
  nestRows,
  type Points,
  type Vector,
} from "../core/layout.js";
import { check, readOptions } from "../core/options.js";
import { call } from "../core/runtime.js";

/** Pixels by rows, each with 1 (grey), 3 (RGB) or 4 (RGBA) numbers. A canvas's `ImageData` is one. */
export interface Image {
  /** The numbers. */
  readonly data: ArrayLike<number>;
  /** The number of pixels in a row. */
  readonly width: number;
  /** The number of rows. */
  readonly height: number;
}

/** Options of {@link regionCovariances}. */
export interface RegionOptions {
  /** The side of a patch, in pixels. Default 20. */
  size?: number | undefined;
  /** As in `shrinkCovariance`. It keeps a flat patch positive definite. Default 1e-6. */
  shrinkage?: number | undefined;
}

const hogOptions = fields({ cellSize: whole });
const regionOptions = fields({ size: whole, shrinkage: real });

function readImage(image: unknown): { pixels: Float64Array; width: number; height: number } {
  const { data, width, height } = Object(image) as Partial<Image>;
  return {
    pixels: flattenList("image.data", data),
    width: check("image.width", whole, width, "invalid-input"),
    height: check("image.height", whole, height, "invalid-input"),
  };
}

/** Dalal and Triggs's histograms of oriented gradients: 36 numbers per block of 2×2 cells. `cellSize` defaults to 8. */
export function hog(image: Image, options?: { cellSize?: number | undefined }): number[] {
  const { pixels, width, height } = readImage(image);
  const { cellSize = 8 } = readOptions(hogOptions, options);
  return Array.from(call((wasm) => wasm.hog(pixels, width, height, cellSize)));
}

/**
 * For each center `[row, column]`, the covariance of [row, column, R, G, B, I_row, I_column] over
 * the patch round it. I_row and I_column are the intensity's gradient along the two axes. The result is
 * a point of `spd(7)`, or of `spd(5)` for a grey image.
 */
export function regionCovariances(
  image: Image,
  centers: Points<Vector>,
  options?: RegionOptions,
): Matrix[] {
  const { pixels, width, height } = readImage(image);
  const flatCenters = flattenRows("centers", centers, 2);
  const { size = 20, shrinkage = 1e-6 } = readOptions(regionOptions, options);
  const values = call((wasm) =>
    wasm.regionCovariances(pixels, width, height, flatCenters, size, shrinkage),
  );
  const patchCount = flatCenters.length / 2;
  const featureCount = Math.sqrt(values.length / patchCount);
  return nestRows(values, matrixLayout(featureCount, featureCount));
}
