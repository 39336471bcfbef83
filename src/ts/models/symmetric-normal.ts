// The priors on symmetric matrices of Kim, Xu, Vemuri and Singh, "Manifold-valued Dirichlet Processes".
import * as v from "valibot";
import { fields, real, whole } from "../core/checks.js";
import { fail } from "../core/errors.js";
import {
  flatten,
  flattenRows,
  flattenSquare,
  type Like,
  type Matrix,
  matrixLayout,
  nestRows,
  type Points,
  scaledIdentity,
} from "../core/layout.js";
import { check, readOptions, readSeed, type SeedOptions } from "../core/options.js";
import { resident } from "../core/resident.js";
import { spd } from "../geometry/spaces.js";
import { gaussian } from "./gaussian.js";

/** A normal distribution of symmetric matrices. Its density is per unit of Frobenius volume. */
export interface SymmetricNormal {
  /** Draws `count` matrices. */
  sample(count: number, options?: SeedOptions): Matrix[];
  /** The natural log of the density at each symmetric matrix. */
  logDensity(matrices: Points<Matrix>): Float64Array;
}

/** A joint distribution of an SPD base point and a slope there. */
export interface GeodesicNormal {
  /** Draws `count` pairs. */
  sample(count: number, options?: SeedOptions): { base: Matrix; slope: Matrix }[];
  /** The natural log of the density of one pair. */
  logDensity(base: Like<Matrix>, slope: Like<Matrix>): number;
}

/** The step from one slope's seed to the next. It is 2³² over the golden ratio. */
const SEED_STRIDE = 0x9e3779b9;
/** Every seed is below this. */
const SEED_LIMIT = 2 ** 53;

const normalParameters = fields({}, { mean: v.unknown(), scale: v.unknown() });
const jointParameters = fields({ slopeMean: v.unknown() }, { mean: v.unknown(), sigma: real });

/**
 * The normal distribution of a symmetric matrix V, with density ∝ exp(−½ tr[((V − mean)·scale⁻¹)²]).
 * `scale` is a positive definite matrix, or a number σ that stands for σI. These are Eq. 7 and Eq. 8 of
 * Kim, Xu, Vemuri and Singh, "Manifold-valued Dirichlet Processes".
 */
export function symmetricNormal(options: {
  mean: Like<Matrix>;
  scale: Like<Matrix> | number;
}): SymmetricNormal {
  const given = readOptions(normalParameters, options);
  const { values: mean, width: size } = flattenSquare("mean", given.mean);
  const layout = matrixLayout(size, size);
  const scale =
    typeof given.scale === "number"
      ? scaledIdentity(size, given.scale)
      : flatten("scale", given.scale, layout);
  const use = resident((wasm) => new wasm.RawSymmetricNormal(size, mean, scale));
  // Building the wasm object checks the parameters now.
  use(() => undefined);
  return {
    sample(count, options) {
      check("the number of draws", whole, count);
      const seed = readSeed(options);
      const values = use((raw) => raw.sample(count, seed));
      return nestRows(values, layout);
    },
    logDensity(matrices) {
      const values = flattenRows("matrices", matrices, layout);
      return use((raw) => raw.logDensity(values));
    },
  };
}

/**
 * A prior on geodesics of positive definite matrices. The base point B follows a {@link gaussian}. Given
 * B, the slope follows a {@link symmetricNormal} with scale B, so it is standard normal in the metric at
 * B, about `slopeMean`, which defaults to zero. It is Eq. 12 of Kim, Xu, Vemuri and Singh,
 * "Manifold-valued Dirichlet Processes".
 */
export function geodesicNormal(options: {
  mean: Like<Matrix>;
  sigma: number;
  slopeMean?: Like<Matrix> | undefined;
}): GeodesicNormal {
  const { mean, sigma, slopeMean } = readOptions(jointParameters, options);
  const size = flattenSquare("mean", mean).width;
  const bases = gaussian(spd(size), { mean: mean as Matrix, sigma });
  const center =
    slopeMean === undefined
      ? new Float64Array(size * size)
      : flatten("slopeMean", slopeMean, matrixLayout(size, size));
  const slopesAt = (base: Like<Matrix>): SymmetricNormal =>
    symmetricNormal({ mean: nestRows<number[]>(center, size), scale: base });
  return {
    sample(count, options) {
      const seed = readSeed(options);
      return bases.sample(count, { seed }).map((base, index) => {
        const slopeSeed =
          seed === undefined ? undefined : (seed + SEED_STRIDE * (index + 1)) % SEED_LIMIT;
        const [slope] = slopesAt(base).sample(1, { seed: slopeSeed });
        return { base, slope: slope ?? fail("internal", "no draw") };
      });
    },
    logDensity(base, slope) {
      const [ofBase] = bases.logDensity([base]);
      const [ofSlope] = slopesAt(base).logDensity([slope]);
      return Number(ofBase) + Number(ofSlope);
    },
  };
}
