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
  /** The largest variance over the smallest. 1 is a round cluster. */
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
  /** Each point's coordinates along a component's widest axes. `axes` defaults to 2, where there are two. */
  principalCoordinates(
    component: number,
    points: Points<P>,
    options?: PointOptions & { axes?: number | undefined },
  ): number[][];
  /**
   * Joins the components into `k` groups, for clusters that are not Gaussian. Without `k`, it joins
   * them until the fitted rows show valleys between the groups. Every answer is a cut of one tree.
   * With fewer components than `k`, each is a group.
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
          ? new Float64Array(dim * dim).map((_, entry) => (entry % (dim + 1) ? 0 : covariance))
          : flatten(`component ${index}: covariance`, covariance, matrixLayout(dim, dim)),
    }),
  );
  // The round trip checks the components, snaps the means and scales the weights.
  return mixtureFrom(
    manifold,
    residentMixture(space, records)((raw) => raw.components()),
  );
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
  count: number,
  use: Resident<Pick<RawMixture, "predict" | "responsibilities" | "logDensity" | "sample">>,
): Omit<Mixture<P>, "components"> {
  const read = (points: unknown, options: unknown) => pointsOn(space, points, readProject(options));
  function probabilities(points: unknown, options: unknown): number[][] {
    const input = read(points, options);
    const values = use((raw) => raw.responsibilities(input));
    return nestRows(values, count);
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
      return nestRows(
        use((raw) => raw.sample(draws, seed)),
        space.layout,
      );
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
  const components = records.map((record, index): TangentComponent<P> => {
    // Found on first use: in many dimensions the eigenvectors cost more than all the rest.
    let axes: Float64Array | undefined;
    const eigen = (): Float64Array => {
      axes ??= use((raw) => raw.principalAxes(index));
      return axes;
    };
    const directions = (): P[] => nestRows<P>(eigen().subarray(space.dim), space.layout);
    const { weight, mean, covariance: given } = componentFrom<P>(space, record);
    let covariance = record.spiked ? undefined : given;
    return {
      weight,
      mean,
      get covariance() {
        covariance ??= nestRows<number[]>(
          use((raw) => raw.covariance(index)),
          space.dim,
        );
        return covariance;
      },
      get variances() {
        return Array.from(eigen().subarray(0, space.dim));
      },
      get directions() {
        return directions();
      },
      get principalAxes() {
        return directions();
      },
      get conditionNumber() {
        return (eigen()[0] as number) / (eigen()[space.dim - 1] as number);
      },
    };
  });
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
      return nestRows(
        use((raw) => raw.principalCoordinates(component, input, axes)),
        axes,
      );
    },
  };
}
