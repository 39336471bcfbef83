import * as v from "valibot";
import { fields, real, whole } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import {
  flattenList,
  flattenRows,
  flattenTable,
  isList,
  type Like,
  nestRows,
  type Points,
  type Vector,
} from "../core/layout.js";
import {
  check,
  type PointOptions,
  readOptions,
  readProject,
  readSeed,
  type SeedOptions,
} from "../core/options.js";
import { call } from "../core/runtime.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { circle, sphere } from "../geometry/spaces.js";
import { type Saveable, saveable } from "../saved/save.js";

/** The density ∝ exp(κ·cos θ), where θ is the angle from the mean. `P` is a unit vector, or an angle. */
export interface VonMisesFisher<P = Vector>
  extends Saveable<"vonMisesFisher" | "fittedVonMisesFisher"> {
  /** The sphere that it lives on, or for angles the circle. */
  readonly manifold: Manifold<P>;
  /** The mean direction. */
  readonly mean: P;
  /** The concentration. */
  readonly kappa: number;
  /** The natural log of the density at each point, per unit of the sphere's area or of the angles. */
  logDensity(points: Points<P>, options?: PointOptions): Float64Array;
  /** Draws `count` points. */
  sample(count: number, options?: SeedOptions): P[];
}

/** The maximum-likelihood distribution, with Fisher's statistics. */
export interface FittedVonMisesFisher<P = Vector>
  extends VonMisesFisher<P>,
    IterationStatus,
    Omit<Rust.FisherFit, "mean" | "kappa"> {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: "fittedVonMisesFisher";
}

/**
 * What is saved of the distribution. For angles, `period` is set, and `mean` is a unit vector in the plane.
 * @internal
 */
export interface Parameters {
  mean: readonly number[];
  kappa: number;
  period?: number | undefined;
}

/** One full turn, in radians. */
const TURN = 2 * Math.PI;
const parameters = fields(checks.circleOptions, { mean: v.unknown(), kappa: real });
const fitOptions = fields({ ...checks.circleOptions, ...fitFields });

/** The period if `point` is an angle, and undefined if it is a vector. */
function periodOf(point: unknown, period: number | undefined): number | undefined {
  const isAngle = typeof point === "number" || (isList(point) && point.length === 1);
  if (isAngle) return period ?? TURN;
  if (period !== undefined) fail("invalid-option", "options.period is for angles, not for vectors");
  return undefined;
}

/** The cosine and the sine of each angle, one angle after another. */
function unitVectors(name: string, angles: unknown, period: number): Float64Array {
  const values = flattenRows(name, angles, spaceOf(circle({ period })).layout);
  const vectors = new Float64Array(2 * values.length);
  for (let row = 0; row < values.length; row++) {
    const radians = ((Number(values[row]) % period) * TURN) / period;
    vectors[2 * row] = Math.cos(radians);
    vectors[2 * row + 1] = Math.sin(radians);
  }
  return vectors;
}

function directionsOf(points: unknown, project: boolean): Rust.Data {
  const { values, width } = flattenTable("points", points);
  if (width < 2) fail("invalid-input", "points: a direction needs at least 2 entries");
  return { manifold: spaceOf(sphere(width - 1)).spec, points: { values, project } };
}

/** The angle of a unit vector in the plane, from 0 up to the period. */
function angleOf([x = 1, y = 0]: readonly number[], period: number): number {
  const angle = (Math.atan2(y, x) / TURN) * period;
  return angle >= 0 ? angle : (angle + period) % period;
}

/** The von Mises-Fisher distribution of unit vectors of any length, or the von Mises distribution of angles. */
export function vonMisesFisher(
  options: { mean: number; kappa: number } & Rust.CircleOptions,
): VonMisesFisher<number>;
export function vonMisesFisher(options: { mean: Like<Vector>; kappa: number }): VonMisesFisher;
export function vonMisesFisher(options: object): object {
  const given = readOptions(parameters, options);
  const period = periodOf(given.mean, given.period);
  const mean =
    period === undefined
      ? flattenList("mean", given.mean)
      : unitVectors("mean", [given.mean], period);
  const model = vonMisesFisherFrom({ mean: [...mean], kappa: given.kappa, period });
  // Drawing nothing makes the crate check the parameters now.
  model.sample(0);
  return model;
}

/**
 * Fits the von Mises-Fisher distribution to unit vectors, or to angles with their `period`. Its mean is the
 * normalised resultant, which is near the Fréchet mean but not equal to it.
 */
export function fitVonMisesFisher(
  angles: ArrayLike<number>,
  options?: FitOptions<Progress<FittedVonMisesFisher<number>>> & Rust.CircleOptions,
): Promise<FittedVonMisesFisher<number>>;
export function fitVonMisesFisher(
  points: Points<Vector>,
  options?: FitOptions<Progress<FittedVonMisesFisher>>,
): Promise<FittedVonMisesFisher>;
export async function fitVonMisesFisher(points: unknown, options?: object): Promise<object> {
  const { controls, project = false, settings } = splitOptions(fitOptions, options);
  const firstPoint = isList(points) ? points[0] : undefined;
  const period = periodOf(firstPoint, settings.period as number | undefined);
  const data =
    period === undefined
      ? directionsOf(points, project)
      : dataOn(spaceOf(circle({ period })), points, false, "angles");
  return runFit("vonMisesFisher", { data }, controls, (record) =>
    fittedVonMisesFisherFrom({ ...record, period }),
  );
}

/** @internal */
export function fittedVonMisesFisherFrom<P>(
  record: Rust.FisherFit & Parameters,
): FittedVonMisesFisher<P> {
  const { period, ...shown } = record;
  return {
    ...shown,
    ...iterationStatus(record.diagnostics),
    ...vonMisesFisherFrom<P>(record),
    ...saveable("fittedVonMisesFisher", record),
  };
}

/** @internal */
export function vonMisesFisherFrom<P>({
  mean: given,
  kappa,
  period,
}: Parameters): VonMisesFisher<P> {
  if (given.length < 2 || (period !== undefined && given.length > 2))
    fail(
      "invalid-input",
      `mean has ${given.length} entries; expected an angle, or a unit vector of 2 or more`,
    );
  const manifold = period === undefined ? sphere(given.length - 1) : circle({ period });
  // Wasm takes angles as unit vectors, so it works on a sphere either way.
  const space = spaceOf(sphere(given.length - 1));
  const mean = Float64Array.from(given);
  const pointOf = (vector: readonly number[]): P =>
    (period === undefined ? [...vector] : angleOf(vector, period)) as P;
  return {
    ...saveable("vonMisesFisher", { mean: given, kappa, period }),
    manifold: manifold as Manifold<unknown> as Manifold<P>,
    mean: pointOf(given),
    kappa,
    logDensity(points, options) {
      const project = readProject(options);
      const input =
        period === undefined
          ? pointsOn(space, points, project)
          : { values: unitVectors("angles", points, period), project: false };
      const logDensities = space.use((raw, wasm) =>
        wasm.vonMisesFisherLogDensity(raw, mean, kappa, input),
      );
      // For angles, this turns a density per radian into one per unit of the period.
      const logJacobian = Math.log(TURN / (period ?? TURN));
      return logDensities.map((logDensity) => logDensity + logJacobian);
    },
    sample(count, options) {
      check("the number of draws", whole, count);
      const seed = readSeed(options);
      const values = call((wasm) => wasm.vonMisesFisherSample(mean, kappa, count, seed));
      return nestRows<Vector>(values, mean.length).map(pointOf);
    },
  };
}
