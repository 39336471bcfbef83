import * as v from "valibot";
import { fields, flag, real, whole } from "../core/checks.js";
import { checkSize } from "../core/errors.js";
import {
  flatten,
  type Like,
  type Matrix,
  matrixLayout,
  nest,
  nestRows,
  type Points,
  scaledIdentity,
} from "../core/layout.js";
import {
  check,
  type PointOptions,
  readOptions,
  readProject,
  readSeed,
  type SeedOptions,
} from "../core/options.js";
import { type Resident, resident } from "../core/resident.js";
import type { RawMixture } from "../generated/bindings.js";
import type * as Rust from "../generated/boundary.js";
import { limits } from "../generated/limits.js";
import { type Manifold, pointsOn, type Space, spaceOf } from "../geometry/manifold.js";
import { type Saveable, saveable } from "../saved/save.js";
import { coarsener, type FittedRows, type Grouping } from "./grouping.js";

/** One component of a mixture. */
export interface Component<P> {
  /** Its probability. */
  readonly weight: number;
  /** Its center. */
  readonly mean: P;
  /** Its covariance in the tangent space at the mean. */
  readonly covariance: Matrix;
}

/** A distribution made of components. */
export interface Mixture<P> {
  /** The components. */
  readonly components: readonly Component<P>[];
  /** The most probable component of each point. */
  predict(points: Points<P>, options?: PointOptions): Int32Array;
  /** For each point, the probability of each component. */
  probabilities(points: Points<P>, options?: PointOptions): number[][];
  /** An older name for `probabilities`. */
  responsibilities(points: Points<P>, options?: PointOptions): number[][];
  /** The natural log of the density at each point. */
  logDensity(points: Points<P>, options?: PointOptions): Float64Array;
  /** Draws `count` points. */
  sample(count: number, options?: SeedOptions): P[];
}

/** A normal distribution in the tangent space at its mean, carried to the manifold by `exp`. */
export interface TangentComponent<P> extends Component<P> {
  /** The covariance, dim × dim, in the basis `manifold.tangentBasis(mean)`. */
  readonly covariance: Matrix;
  /** The covariance's eigenvalues, largest first. */
  readonly variances: number[];
  /** Its eigenvectors, as unit tangent vectors at the mean. */
  readonly directions: P[];
  /** An older name for `directions`. */
  readonly principalAxes: P[];
  /** The largest variance over the smallest. It is 1 for an isotropic component. */
  readonly conditionNumber: number;
}

/**
 * A mixture of normals, each in its own tangent space. On flat space it is a Gaussian mixture.
 *
 * Its density is per unit of the manifold's volume, and integrates to one but for any mass that
 * wraps past the cut locus.
 */
export interface TangentMixture<P>
  extends Saveable<"tangentMixture" | "dpTgmm" | "gmm">,
    Mixture<P> {
  /** The manifold that it lives on. */
  readonly manifold: Manifold<P>;
  /** The components. */
  readonly components: readonly TangentComponent<P>[];
  /** The indices of the points that belong to a component, densest first. `count` defaults to 10. */
  mostLikelyMembers(
    component: number,
    points: Points<P>,
    options?: PointOptions & { count?: number | undefined },
  ): Int32Array;
  /** Each point's coordinates along a component's first `directions`. `axes` is how many: by default 2, or 1 in one dimension. */
  principalCoordinates(
    component: number,
    points: Points<P>,
    options?: PointOptions & { axes?: number | undefined },
  ): number[][];
  /**
   * Joins the components into `k` groups, for clusters that are not Gaussian. Without `k`, it joins
   * them until the density of the fitted rows has a valley between every two groups. The groupings
   * for different `k` are nested. With fewer components than `k`, each is a group.
   */
  coarsen(k?: number): Grouping<P>;
}

/** A component for {@link tangentMixture}. */
export interface ComponentInput<P> {
  /** Its relative probability. Default 1. */
  readonly weight?: number | undefined;
  /** Its center. */
  readonly mean: Like<P>;
  /** dim × dim, in the basis `manifold.tangentBasis(mean)`. A number stands for that variance on every axis. */
  readonly covariance: Like<Matrix> | number;
}

const componentInputs = v.array(
  v.object(
    { weight: v.optional(real, 1), mean: v.unknown(), covariance: v.unknown() },
    "an object",
  ),
  "an array",
);
const memberOptions = fields({ count: whole, project: flag });
const coordinateOptions = fields({ axes: whole, project: flag });

/** The mixture with the given components. With just one, it is a wrapped normal. */
export function tangentMixture<P>(
  manifold: Manifold<P>,
  components: readonly ComponentInput<P>[],
): TangentMixture<P> {
  const space = spaceOf(manifold);
  const { dim, layout } = space;
  const count = Array.isArray(components) ? components.length : 0;
  checkSize("the dimension", dim, limits.covarianceDimension);
  checkSize("the number of components", count, limits.clusters);
  checkSize("the count of numbers in the covariances", count * dim * dim, limits.values);
  const records = check("components", componentInputs, components, "invalid-input").map(
    ({ weight, mean, covariance }, index) => ({
      weight,
      mean: flatten(`component ${index}: mean`, mean, layout),
      covariance:
        typeof covariance === "number"
          ? scaledIdentity(dim, covariance)
          : flatten(`component ${index}: covariance`, covariance, matrixLayout(dim, dim)),
    }),
  );
  // The crate checks the components, moves the means onto the manifold and normalises the weights.
  const use = residentMixture(space, records);
  const normalized = use((raw) => raw.components());
  return mixtureFrom(manifold, normalized);
}

/** @internal */
export function residentMixture(space: Space, records: Rust.Components): Resident<RawMixture> {
  return resident((wasm) => space.use((raw) => new wasm.RawMixture(raw, records)));
}

/** @internal */
export function componentFrom<P>(
  space: Space,
  { weight, mean, covariance }: Rust.Component,
): Component<P> {
  return { weight, mean: nest(mean, space.layout), covariance: nestRows(covariance, space.dim) };
}

/**
 * The methods of every mixture.
 * @internal
 */
export function mixtureMethods<P>(
  space: Space,
  componentCount: number,
  use: Resident<Pick<RawMixture, "predict" | "responsibilities" | "logDensity" | "sample">>,
): Omit<Mixture<P>, "components"> {
  const read = (points: unknown, options: unknown) => pointsOn(space, points, readProject(options));
  function probabilities(points: unknown, options: unknown): number[][] {
    const input = read(points, options);
    const values = use((raw) => raw.responsibilities(input));
    return nestRows(values, componentCount);
  }
  return {
    predict(points, options) {
      const input = read(points, options);
      return use((raw) => raw.predict(input));
    },
    probabilities,
    responsibilities: probabilities,
    ...densityMethods<P>(space, use),
  };
}

/** @internal */
export function densityMethods<P>(
  space: Space,
  use: Resident<Pick<RawMixture, "logDensity" | "sample">>,
): Pick<Mixture<P>, "logDensity" | "sample"> {
  return {
    logDensity(points, options) {
      const input = pointsOn(space, points, readProject(options));
      return use((raw) => raw.logDensity(input));
    },
    sample(draws, options) {
      check("the number of draws", whole, draws);
      const seed = readSeed(options);
      const values = use((raw) => raw.sample(draws, seed));
      return nestRows(values, space.layout);
    },
  };
}

/** Component `index` of a mixture, whose eigendecomposition is computed on first use. */
function tangentComponentFrom<P>(
  space: Space,
  use: Resident<RawMixture>,
  record: Rust.Component,
  index: number,
): TangentComponent<P> {
  // In many dimensions the eigenvectors cost more than all the rest.
  let eigen: { values: Float64Array; vectors: Float64Array } | undefined;
  function decomposition() {
    if (!eigen) {
      const packed = use((raw) => raw.principalAxes(index));
      eigen = { values: packed.subarray(0, space.dim), vectors: packed.subarray(space.dim) };
    }
    return eigen;
  }
  const directions = (): P[] => nestRows<P>(decomposition().vectors, space.layout);

  const { weight, mean, covariance: stored } = componentFrom<P>(space, record);
  // A spiked covariance is stored as a few axes, and is written out in full only if it is read.
  let covariance = record.spiked ? undefined : stored;
  return {
    weight,
    mean,
    get covariance() {
      if (!covariance) {
        const values = use((raw) => raw.covariance(index));
        covariance = nestRows<number[]>(values, space.dim);
      }
      return covariance;
    },
    get variances() {
      return Array.from(decomposition().values);
    },
    get directions() {
      return directions();
    },
    get principalAxes() {
      return directions();
    },
    get conditionNumber() {
      const { values } = decomposition();
      return (values[0] as number) / (values[space.dim - 1] as number);
    },
  };
}

/** @internal */
export function mixtureFrom<P>(
  manifold: Manifold<P>,
  records: Rust.Components,
  fitted: FittedRows = { labels: new Int32Array() },
  use: Resident<RawMixture> = residentMixture(spaceOf(manifold), records),
): TangentMixture<P> {
  const space = spaceOf(manifold);
  const methods = mixtureMethods<P>(space, records.length, use);
  const components = records.map((record, index) =>
    tangentComponentFrom<P>(space, use, record, index),
  );
  return {
    manifold,
    components,
    ...saveable("tangentMixture", { components: records }, space.spec),
    ...methods,
    coarsen: coarsener<P>(use, space.layout, methods.predict, fitted),
    mostLikelyMembers(component, points, options) {
      check("component", whole, component);
      const { count = 10, project } = readOptions(memberOptions, options);
      const input = pointsOn(space, points, project);
      return use((raw) => raw.mostLikelyMembers(component, input, count));
    },
    principalCoordinates(component, points, options) {
      check("component", whole, component);
      const { axes = Math.min(2, space.dim), project } = readOptions(coordinateOptions, options);
      const input = pointsOn(space, points, project);
      const values = use((raw) => raw.principalCoordinates(component, input, axes));
      return nestRows(values, axes);
    },
  };
}
