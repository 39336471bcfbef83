import * as v from "valibot";
import { fields, whole } from "../core/checks.js";
import {
  flattenTable,
  type Matrix,
  matrixLayout,
  nestRows,
  type Points,
  type Vector,
} from "../core/layout.js";
import { check, readOptions } from "../core/options.js";
import { call } from "../core/runtime.js";
import { type Manifold, spaceOf } from "../geometry/manifold.js";
import { euclidean, product, stiefel } from "../geometry/spaces.js";

/** Options of {@link armaFeatures}. */
export interface ArmaOptions {
  /** The number of hidden states. It must be below both the number of channels and the number of steps. */
  order: number;
  /** Each series is stretched to this many steps. By default, the length of the shortest series. */
  length?: number | undefined;
}

/** The result of {@link armaFeatures}. */
export interface ArmaFeatures {
  /** stiefel(channels, order) × euclidean(order) × stiefel(length, order) */
  manifold: Manifold<[Matrix, Vector, Matrix]>;
  /**
   * The factors U, Σ and V of each series' truncated singular value decomposition, with signs that
   * agree across the series. U is its measurement matrix.
   */
  points: [Matrix, Vector, Matrix][];
  /** Each series' transition matrix. */
  transitions: Matrix[];
}

const armaOptions = fields({ length: whole }, { order: whole });

/**
 * Makes each time series a point of a product manifold, by fitting a linear state-space (ARMA) model to
 * it. A series has one row per step and one column per channel. For a video, make each row by `hog`.
 */
export function armaFeatures(
  series: readonly Points<Vector>[],
  options: ArmaOptions,
): ArmaFeatures {
  const seriesList = check("series", v.array(v.unknown(), "an array"), series, "invalid-input");
  const tables = seriesList.map((rows, index) => flattenTable(`series ${index}`, rows));
  const { order, length } = readOptions(armaOptions, options);
  const [points, transitions, channels, steps] = call((wasm) =>
    wasm.armaFeatures(tables, order, length),
  );
  const manifold = product(stiefel(channels, order), euclidean(order), stiefel(steps, order));
  return {
    manifold,
    points: nestRows(points, spaceOf(manifold).layout),
    transitions: nestRows(transitions, matrixLayout(order, order)),
  };
}
