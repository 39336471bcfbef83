import * as v from "valibot";
import { choice, fields, real, seed, whole } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { type FitOptions, fitFields, type Progress, runFit, splitOptions } from "../core/fit.js";
import { flatten, type Like, nest, nestRows, type Points } from "../core/layout.js";
import {
  check,
  type PointOptions,
  readOptions,
  readProject,
  type SeedOptions,
} from "../core/options.js";
import { resident } from "../core/resident.js";
import { type IterationStatus, iterationStatus } from "../core/status.js";
import type * as Rust from "../generated/boundary.js";
import { dataOn, type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";
import { grassmann } from "../geometry/spaces.js";
import { type Saveable, saveable } from "../saved/save.js";

/** Options of {@link Gaussian.sample}. */
export interface GaussianSampleOptions extends SeedOptions {
  /**
   * On a Stiefel manifold, "horizontal" draws a subspace from the Gaussian on the Grassmannian and lifts
   * it to a frame, as Chakraborty and Vemuri do. That never rotates a frame within its own span, so
   * the draws do not follow `logDensity`.
   */
  lift?: "horizontal" | undefined;
}

/**
 * The density exp(−d²/2σ²) / Z(σ), per unit of the manifold's volume. Here d is the geodesic distance
 * from the mean, and Z(σ) is the normalising constant.
 */
export interface Gaussian<P> extends Saveable<"gaussian" | "fittedGaussian"> {
  /** The manifold that it lives on. */
  readonly manifold: Manifold<P>;
  /** The center. */
  readonly mean: P;
  /** The spread along one direction. */
  readonly sigma: number;
  /** ln Z(σ), the natural log of the normalising constant. */
  readonly logConstant: number;
  /** The expected squared distance from the mean, which is near dim·σ² for small σ. */
  readonly meanSquaredDistance: number;
  /** How the normalising constant and the draws are computed. */
  readonly diagnostics: Rust.GaussianDiagnostics;
  /** What you should know before trusting it. */
  readonly warnings: readonly string[];
  /** One for each of `warnings`, in the same order, with a code. */
  readonly notes: readonly Rust.Note[];
  /** Draws `count` points. */
  sample(count: number, options?: GaussianSampleOptions): P[];
  /** The natural log of the density at each point. */
  logDensity(points: Points<P>, options?: PointOptions): Float64Array;
}

/** The maximum-likelihood Gaussian. */
export interface FittedGaussian<P> extends Gaussian<P>, IterationStatus {
  /** The kind of model. Comparing it narrows the type of a loaded model. */
  readonly kind: "fittedGaussian";
  /** How the search for the mean ended, and how the normalising constant and the draws are computed. */
  readonly diagnostics: Rust.Convergence & Rust.GaussianDiagnostics;
  /** Whether the points look Gaussian. */
  readonly goodnessOfFit: Rust.GoodnessOfFit;
}

const parameters = fields({}, { mean: v.unknown(), sigma: real });
const sampleOptions = fields({ seed, lift: choice("horizontal") });
const fitOptions = fields(fitFields);

/** The Riemannian Gaussian, on any manifold but a learned one. */
export function gaussian<P>(
  manifold: Manifold<P>,
  options: { mean: Like<P>; sigma: number },
): Gaussian<P> {
  const space = spaceOf(manifold);
  const given = readOptions(parameters, options);
  const model = gaussianFrom(manifold, {
    mean: flatten("mean", given.mean, space.layout),
    sigma: given.sigma,
    notes: [],
  });
  // Copying reads the lazy fields, which checks the parameters now.
  return { ...model };
}

/**
 * Fits the Riemannian Gaussian by maximum likelihood, and tests the fit. The mean is the Fréchet mean,
 * and σ makes the expected squared distance from it equal to that of the points. It needs no seed.
 */
export async function fitGaussian<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  options?: FitOptions<Progress<FittedGaussian<P>>>,
): Promise<FittedGaussian<P>> {
  const space = spaceOf(manifold);
  const { controls, project } = splitOptions(fitOptions, options);
  const request = { data: dataOn(space, points, project) };
  return runFit("gaussian", request, controls, (record) => fittedGaussianFrom(manifold, record));
}

/** @internal */
export function fittedGaussianFrom<P>(
  manifold: Manifold<P>,
  record: Rust.GaussianRecord,
): FittedGaussian<P> {
  return Object.assign(gaussianFrom(manifold, record, record.diagnostics), {
    goodnessOfFit: record.goodnessOfFit,
    ...iterationStatus(record.diagnostics),
    ...saveable("fittedGaussian", record, spaceOf(manifold).spec),
  });
}

/**
 * `fitDiagnostics` are merged into the Gaussian's `diagnostics`.
 * @internal
 */
export function gaussianFrom<P, FitDiagnostics extends object>(
  manifold: Manifold<P>,
  { mean, sigma, notes }: Pick<Rust.GaussianRecord, "mean" | "sigma" | "notes">,
  fitDiagnostics = {} as FitDiagnostics,
): Gaussian<P> & { readonly diagnostics: FitDiagnostics } {
  const space = spaceOf(manifold);
  const use = resident((wasm) => space.use((raw) => new wasm.RawGaussian(raw, mean, sigma)));
  function describe() {
    const [logConstant, meanSquaredDistance, diagnostics] = use((raw) => raw.describe());
    return { logConstant, meanSquaredDistance, diagnostics };
  }
  const allNotes = (): Rust.Note[] => [...notes, ...use((raw) => raw.notes()).notes];
  const warnings = notes.map(({ message }) => message);
  return {
    ...saveable("gaussian", { mean, sigma, warnings, notes }, space.spec),
    manifold,
    mean: nest(mean, space.layout),
    sigma,
    // Lazy, because the constant costs as much as the fit, and many callers want only σ.
    get logConstant() {
      return describe().logConstant;
    },
    get meanSquaredDistance() {
      return describe().meanSquaredDistance;
    },
    get diagnostics() {
      return { ...fitDiagnostics, ...describe().diagnostics };
    },
    get warnings() {
      return allNotes().map(({ message }) => message);
    },
    get notes() {
      return allNotes();
    },
    sample(count, options) {
      check("the number of draws", whole, count);
      const { seed, lift } = readOptions(sampleOptions, options);
      if (!lift) {
        const values = use((raw) => raw.sample(count, seed));
        return nestRows(values, space.layout);
      }
      if (!("stiefel" in space.spec))
        fail("invalid-option", `options.lift needs a Stiefel manifold, not ${manifold.name}`);
      // The Grassmannian's exp already moves a frame horizontally.
      const { n, p } = space.spec.stiefel;
      const ofSubspaces = gaussianFrom(grassmann(n, p), { mean, sigma, notes });
      return ofSubspaces.sample(count, { seed }) as P[];
    },
    logDensity(points, options) {
      const input = pointsOn(space, points, readProject(options));
      return use((raw) => raw.logDensity(input));
    },
  };
}
