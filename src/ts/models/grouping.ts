// Components joined into groups.
import { whole } from "../core/checks.js";
import { type Layout, nest, type Points } from "../core/layout.js";
import { check, type PointOptions } from "../core/options.js";
import type { Resident } from "../core/resident.js";
import type { RawMixture } from "../generated/bindings.js";
import type * as Rust from "../generated/boundary.js";

/** Components joined into groups, the heaviest first. `P` is the type of a point. */
export interface Grouping<P = unknown> {
  /** The group of each fitted point. Empty for a mixture that was not fitted. */
  readonly labels: Int32Array;
  /** The components of each group. */
  readonly groups: number[][];
  /** The probability of each group. */
  readonly weights: number[];
  /** The mean of each group's components. That of a ring lies off the ring. */
  readonly means: P[];
  /** The group of each point, which is that of its most probable component. */
  predict(points: Points<P>, options?: PointOptions): Int32Array;
}

/**
 * What a fit knows of its rows. Only a model from this release has a tree.
 * @internal
 */
export interface FittedRows {
  readonly labels: Int32Array;
  readonly tree?: Rust.GroupTree | undefined;
}

/**
 * Makes a mixture's `coarsen`. `predict` gives components.
 * @internal
 */
export function coarsener<P>(
  use: Resident<RawMixture>,
  layout: Layout,
  predict: Grouping<P>["predict"],
  { labels, tree: fittedTree }: FittedRows,
): (k?: number) => Grouping<P> {
  let tree = fittedTree;
  return (k) => {
    if (k !== undefined) check("k", whole, k);
    const cut = use((raw) => {
      tree ??= raw.treeOfDensity(labels.length || undefined);
      return raw.cut(tree, k);
    });
    const groupOf = new Map(
      cut.groups.flatMap((components, group) => components.map((one) => [one, group] as const)),
    );
    const toGroups = (components: Int32Array): Int32Array =>
      components.map((component) => groupOf.get(component) ?? -1);
    return {
      labels: toGroups(labels),
      groups: cut.groups.map((components) => [...components]),
      weights: [...cut.weights],
      means: cut.means.map((mean) => nest<P>(Float64Array.from(mean), layout)),
      predict: (points, options) => toGroups(predict(points, options)),
    };
  };
}
