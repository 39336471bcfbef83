// The priors of Kim et al. on symmetric matrices.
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

const normalParameters = fields({}, { mean: v.unknown(), scale: v.unknown() });
const jointParameters = fields({ slopeMean: v.unknown() }, { mean: v.unknown(), sigma: real });

/**
 * The density ∝ exp(−½ tr[((V − mean)·scale⁻¹)²]). `scale` is an SPD matrix (Eq. 7), or a number σ
 * that stands for σI (Eq. 8).
 */
export function symmetricNormal(options: {
  mean: Like<Matrix>;
  scale: Like<Matrix> | number;
}): SymmetricNormal {
  const given = readOptions(normalParameters, options);
  const { values: mean, width: size } = flattenSquare("mean", given.mean);
  const [layout, { scale }] = [matrixLayout(size, size), given];
  const spread =
    typeof scale === "number"
      ? mean.map((_, entry) => (entry % (size + 1) ? 0 : scale))
      : flatten("scale", scale, layout);
  const use = resident((wasm) => new wasm.RawSymmetricNormal(size, mean, spread));
  use(() => undefined);
  return {
    sample(count, options) {
      check("the number of draws", whole, count);
      const seed = readSeed(options);
      return nestRows(
        use((raw) => raw.sample(count, seed)),
        layout,
      );
    },
    logDensity(matrices) {
      const values = flattenRows("matrices", matrices, layout);
      return use((raw) => raw.logDensity(values));
    },
  };
}

/** Eq. 12: a Gaussian base point, and a slope that is standard normal in the metric there. `slopeMean` defaults to zero. */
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
  const slopes = (scale: Like<Matrix>): SymmetricNormal =>
    symmetricNormal({ mean: nestRows<number[]>(center, size), scale });
  return {
    sample(count, options) {
      const seed = readSeed(options);
      return bases.sample(count, { seed }).map((base, index) => {
        const own = seed === undefined ? undefined : (seed + 0x9e3779b9 * (index + 1)) % 2 ** 53;
        return {
          base,
          slope: slopes(base).sample(1, { seed: own })[0] ?? fail("internal", "no draw"),
        };
      });
    },
    logDensity: (base, slope) =>
      Number(bases.logDensity([base])[0]) + Number(slopes(base).logDensity([slope])[0]),
  };
}
