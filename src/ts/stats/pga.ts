import { fields, flag, whole } from "../core/checks.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import {
  flattenTable,
  type Matrix,
  nest,
  nestRows,
  nestTable,
  type Points,
  sizeOf,
  type Vector,
} from "../core/layout.js";
import { flattenLongRows } from "../core/long-rows.js";
import { type Mutable, type PointOptions, readOptions, readProject } from "../core/options.js";
import { resident } from "../core/resident.js";
import { call } from "../core/runtime.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import { limits } from "../generated/limits.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { euclidean } from "../geometry/spaces.js";
import { type Saveable, saveable } from "../saved/save.js";

/** Options of {@link pga} and {@link pca}. */
export interface PgaOptions extends PointOptions {
  /** How many directions to keep. By default, as many as the points and the manifold allow. */
  components?: number | undefined;
}

/** Options of {@link fitPga} and {@link fitPca}. */
export interface PgaFitOptions<P> extends PgaOptions, FitOptions<Progress<Pga<P>>> {}

/** The principal directions of some points. */
export interface Pga<P>
  extends Saveable<"pga">,
    IterationStatus,
    Readonly<Mutable<Omit<Rust.PgaRecord, "mean" | "directions" | "covariance">>> {
  /** The manifold that they lie on. */
  readonly manifold: Manifold<P>;
  /** Their Fréchet mean. */
  readonly mean: P;
  /** Tangent vectors at the mean, orthonormal in the manifold's metric, in order of falling variance. */
  readonly directions: P[];
  /**
   * The covariance of the points' logs at the mean, in the basis `manifold.tangentBasis(mean)`. It is
   * absent if there are fewer points than dimensions, or over 2,000 dimensions. If few components were
   * asked for, it is computed on first use.
   */
  readonly covariance: Matrix | undefined;
  /** For each point, its score along each direction. */
  transform(points: Points<P>, options?: PointOptions): number[][];
  /** The point that each row of scores leads to. Short rows use only the first directions. */
  reconstruct(scores: Points<Vector>): P[];
}

const pgaOptions = fields({ components: whole, project: flag });
const fitOptions = fields({ components: whole, ...fitFields });

/**
 * Principal geodesic analysis: the principal components of the tangent vectors `log(m, xᵢ)`, where
 * xᵢ are the points and m is their Fréchet mean.
 */
export function pga<P>(manifold: Manifold<P>, points: Points<P>, options?: PgaOptions): Pga<P> {
  const space = spaceOf(manifold);
  const { components, project } = readOptions(pgaOptions, options);
  const input = pointsOn(space, points, project);
  const record = space.use((raw, wasm) => wasm.pga(raw, input, components));
  const rowCount = input.values.length / sizeOf(space.layout);
  return pgaFrom(manifold, record, () => input, rowCount);
}

/** {@link pga} as a fit, which can be awaited, aborted and pooled. */
export async function fitPga<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: PgaFitOptions<P>,
): Promise<Pga<P>> {
  const space = spaceOf(manifold);
  const { controls, project, settings } = splitOptions(fitOptions, options);
  const data = dataOn(space, points, project);
  const rowCount = data.points.values.length / sizeOf(space.layout);
  return runFit("pga", { data, ...settings }, controls, (record) =>
    pgaFrom(manifold, record, () => data.points, rowCount),
  );
}

/** Principal component analysis, which is {@link pga} on flat space. */
export function pca(points: Points<Vector>, options?: PgaOptions): Pga<Vector> {
  const table = flattenLongRows("points", points);
  const manifold = euclidean(table.width);
  const { components } = readOptions(pgaOptions, options);
  const record = call((wasm) => wasm.pca(table, components));
  // `table` may be a view of the caller's array, which could change before the covariance is asked for.
  const needsRows = !record.covariance && hasCovariance(rowCountOf(table), table.width);
  return pcaFrom(manifold, record, needsRows ? copyOf(table) : table);
}

/** {@link pca} as a fit, which can be awaited, aborted and pooled. */
export async function fitPca(
  points: Points<Vector>,
  options?: PgaFitOptions<Vector>,
): Promise<Pga<Vector>> {
  // The rows are copied, because the caller may change them while the fit runs.
  const table = copyOf(flattenLongRows("points", points));
  const manifold = euclidean(table.width);
  const { controls, settings } = splitOptions(fitOptions, options);
  const request = { points: table, ...settings };
  return runFit("pca", request, controls, (record) => pcaFrom(manifold, record, table));
}

function pcaFrom(
  manifold: Manifold<Vector>,
  record: Rust.PgaRecord,
  table: Rust.LongRows,
): Pga<Vector> {
  const points = (): Rust.PointsInput => ({
    values: new Float64Array(table.values),
    project: false,
  });
  return pgaFrom(manifold, record, points, rowCountOf(table));
}

function rowCountOf({ values, width }: Rust.LongRows): number {
  return values.length / width;
}

function copyOf({ values, width }: Rust.LongRows): Rust.LongRows {
  return { values: values.slice(), width };
}

function hasCovariance(rowCount: number, dim: number): boolean {
  return rowCount >= dim && dim <= limits.covarianceDimension;
}

/**
 * If the record has no covariance, it is computed on first use from the `rowCount` fitted points,
 * which `fittedPoints` gives. A loaded model has no such points.
 * @internal
 */
export function pgaFrom<P>(
  manifold: Manifold<P>,
  record: Rust.PgaRecord,
  fittedPoints?: () => Rust.PointsInput,
  rowCount = 0,
): Pga<P> {
  const space = spaceOf(manifold);
  const use = resident((wasm) =>
    space.use((raw) => new wasm.RawSubspace(raw, record.mean, record.directions)),
  );
  let flatCovariance = record.covariance;
  let nestedCovariance: Matrix | undefined;
  // The points are released as soon as they are not needed, so that their memory can be freed.
  if (flatCovariance || !hasCovariance(rowCount, space.dim)) fittedPoints = undefined;
  function covariance(): Float64Array | undefined {
    const input = fittedPoints?.();
    if (input)
      flatCovariance = space.use((raw, wasm) => wasm.logCovariance(raw, input, record.mean));
    fittedPoints = undefined;
    return flatCovariance;
  }
  return {
    ...record,
    ...iterationStatus(record.diagnostics),
    kind: "pga",
    toJSON: () => saveable("pga", { ...record, covariance: covariance() }, space.spec).toJSON(),
    manifold,
    variances: [...record.variances],
    explainedVarianceRatio: [...record.explainedVarianceRatio],
    warnings: [...record.warnings],
    notes: [...record.notes],
    mean: nest(record.mean, space.layout),
    directions: nestRows(record.directions, space.layout),
    get covariance() {
      const values = covariance();
      if (values) nestedCovariance ??= nestRows<Vector>(values, space.dim);
      return nestedCovariance;
    },
    transform(points, options) {
      const input = pointsOn(space, points, readProject(options));
      return nestTable(use((raw) => raw.transform(input)));
    },
    reconstruct(scores) {
      const table = flattenTable("scores", scores);
      const values = use((raw) => raw.reconstruct(table));
      return nestRows(values, space.layout);
    },
  };
}
