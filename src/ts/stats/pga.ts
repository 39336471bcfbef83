import { fields, flag, whole } from "../core/checks.js";
import {
  flattenTable,
  type Matrix,
  nest,
  nestRows,
  nestTable,
  type Points,
  type Vector,
} from "../core/layout.js";
import type { Mutable } from "../core/options.js";
import { type PointOptions, readOptions, readProject } from "../core/options.js";
import { resident } from "../core/resident.js";
import type * as Rust from "../generated/boundary.js";
import { type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { euclidean } from "../geometry/spaces.js";
import { type Saveable, saveable } from "../saved/save.js";

/** Options of {@link pga} and {@link pca}. */
export interface PgaOptions extends PointOptions {
  /** How many directions to keep. By default, as many as the points and the manifold allow. */
  components?: number | undefined;
}

/** The principal directions of some points. */
export interface Pga<P>
  extends Saveable,
    Readonly<Mutable<Omit<Rust.PgaRecord, "mean" | "directions" | "covariance">>> {
  /** The manifold that they lie on. */
  readonly manifold: Manifold<P>;
  /** Their Fréchet mean. */
  readonly mean: P;
  /** Tangent vectors at the mean, orthonormal in the manifold's metric, widest first. */
  readonly directions: P[];
  /** The covariance of the logs, in the basis `manifold.tangentBasis(mean)`. Absent with fewer points than dimensions. */
  readonly covariance: Matrix | undefined;
  /** For each point, its score along each direction. */
  transform(points: Points<P>, options?: PointOptions): number[][];
  /** The point that each row of scores leads to. Short rows use only the first directions. */
  reconstruct(scores: Points<Vector>): P[];
}

const pgaOptions = fields({ components: whole, project: flag });

/** Principal geodesic analysis: the principal components of the logs at the Fréchet mean. */
export function pga<P>(manifold: Manifold<P>, points: Points<P>, options?: PgaOptions): Pga<P> {
  const space = spaceOf(manifold);
  const { components, project } = readOptions(pgaOptions, options);
  const input = pointsOn(space, points, project);
  return pgaFrom(
    manifold,
    space.use((raw, wasm) => wasm.pga(raw, input, components)),
  );
}

/** Principal component analysis, which is {@link pga} on flat space. */
export function pca(points: Points<Vector>, options?: PgaOptions): Pga<Vector> {
  const { values, width } = flattenTable("points", points);
  return pga(euclidean(width), { data: values, shape: [values.length / width, width] }, options);
}

/** @internal */
export function pgaFrom<P>(manifold: Manifold<P>, record: Rust.PgaRecord): Pga<P> {
  const space = spaceOf(manifold);
  const use = resident((wasm) =>
    space.use((raw) => new wasm.RawSubspace(raw, record.mean, record.directions)),
  );
  return {
    ...record,
    ...saveable("pga", record, space.spec),
    manifold,
    variances: [...record.variances],
    explainedVarianceRatio: [...record.explainedVarianceRatio],
    warnings: [...record.warnings],
    mean: nest(record.mean, space.layout),
    directions: nestRows(record.directions, space.layout),
    covariance: record.covariance && nestRows(record.covariance, space.dim),
    transform(points, options) {
      const input = pointsOn(space, points, readProject(options));
      return nestTable(use((raw) => raw.transform(input)));
    },
    reconstruct(scores) {
      const table = flattenTable("scores", scores);
      return nestRows(
        use((raw) => raw.reconstruct(table)),
        space.layout,
      );
    },
  };
}
