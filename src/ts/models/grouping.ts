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
  /** The mean of each group's components. It may lie outside a curved group, such as a ring. */
  readonly means: P[];
  /** The group of each point, which is that of its most probable component. */
  predict(points: Points<P>, options?: PointOptions): Int32Array;
}

/**
 * What a fit knows of its rows. `tree` is the order in which the components join. A model that an
 * earlier release saved has none.
 * @internal
 */
export interface FittedRows {
  readonly labels: Int32Array;
  readonly tree?: Rust.GroupTree | undefined;
}

/**
 * Makes a mixture's `coarsen` method. `predict` gives each point's component. Without a fitted tree,
 * one is built from the mixture's density on first use.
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
    const groupOf = new Map<number, number>();
    for (const [group, components] of cut.groups.entries()) {
      for (const component of components) groupOf.set(component, group);
    }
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
