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
  /** The number of hidden states. It must be below the channels and the steps. */
  order: number;
  /** Each series is stretched to this many steps. By default, the shortest one's. */
  length?: number | undefined;
}

/** The result of {@link armaFeatures}. */
export interface ArmaFeatures {
  /** stiefel(channels, order) × euclidean(order) × stiefel(length, order) */
  manifold: Manifold<[Matrix, Vector, Matrix]>;
  /** Each series' U, Σ and V, with signs that agree across the series. U is its measurement matrix. */
  points: [Matrix, Vector, Matrix][];
  /** Each series' transition matrix. */
  transitions: Matrix[];
}

const armaOptions = fields({ length: whole }, { order: whole });

/** Time series, each with one row per step, as points of a product manifold. For a video, make each row by `hog`. */
export function armaFeatures(
  series: readonly Points<Vector>[],
  options: ArmaOptions,
): ArmaFeatures {
  const tables = check("series", v.array(v.unknown(), "an array"), series, "invalid-input").map(
    (one, index) => flattenTable(`series ${index}`, one),
  );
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
