import * as v from "valibot";
import { floats, numbers, real } from "../core/checks.js";
import { checkSize, describe, fail } from "../core/errors.js";
import { isLabel } from "../core/labels.js";
import { check } from "../core/options.js";
import { type Nmf, nmfFrom } from "../features/nmf.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import { limits } from "../generated/limits.js";
import type { Manifold } from "../geometry/manifold.js";
import { type Classifier, classifierFrom } from "../inference/classifier.js";
import { type KernelDensity, kernelDensityFrom } from "../inference/density.js";
import { type Bingham, binghamFrom, type Kent, kentFrom } from "../inference/orientation.js";
import {
  type FittedVonMisesFisher,
  fittedVonMisesFisherFrom,
  type VonMisesFisher,
  vonMisesFisherFrom,
} from "../inference/von-mises-fisher.js";
import { type DpMglm, dpMglmFrom } from "../models/dp-mglm.js";
import { type DpTgmm, dpTgmmFrom } from "../models/dp-tgmm.js";
import { type EmbeddingClusters, embeddingClustersFrom } from "../models/embedding.js";
import {
  type FittedGaussian,
  fittedGaussianFrom,
  type Gaussian,
  gaussianFrom,
} from "../models/gaussian.js";
import { type Gmm, gmmFrom } from "../models/gmm.js";
import { type KMeans, kMeansFrom } from "../models/kmeans.js";
import { type Land, landFrom } from "../models/land.js";
import { mapFrom, type NeighborMap } from "../models/map.js";
import { type Mglm, mglmFrom } from "../models/mglm.js";
import { mixtureFrom, type TangentMixture } from "../models/mixture.js";
import { type Smoother, smootherFrom } from "../models/smoother.js";
import { type Pga, pgaFrom } from "../stats/pga.js";
import { savedManifold } from "./manifold.js";
import { FORMAT, type ModelKind } from "./save.js";

/** Anything that {@link loadModel} can return. `P` is the type of a point. */
export type Model<P> =
  | TangentMixture<P>
  | DpTgmm<P>
  | KMeans<P>
  | Gmm
  | Land
  | Gaussian<P>
  | FittedGaussian<P>
  | Pga<P>
  | Nmf
  | EmbeddingClusters
  | NeighborMap<P>
  | Mglm<P>
  | DpMglm<P>
  | Smoother<P>
  | Classifier<P>
  | Kent
  | Bingham
  | KernelDensity<P>
  | VonMisesFisher<P>
  | FittedVonMisesFisher<P>;

type Opener = (
  model: unknown,
  manifold: () => Manifold<number[]>,
  hasManifold: boolean,
) => Model<number[]>;

/** Gives each warning its stored note, or a generic one if it was saved without. */
function withNotes<Record extends object>(record: Record): Record {
  const { warnings, notes = [] }: Partial<Rust.Notes> = record;
  if (!warnings) return record;
  const noteOf = (message: string, index: number): Rust.Note =>
    notes[index]?.message === message ? notes[index] : { code: "other", message };
  return { ...record, notes: warnings.map(noteOf) };
}

/** Checks a record, builds its model, and uses that once, so that the crate checks the numbers now. */
function opener<Record extends object, Opened extends Model<number[]>>(
  schema: v.GenericSchema<unknown, Record>,
  build: (record: Record, manifold: () => Manifold<number[]>, hasManifold: boolean) => Opened,
  use?: (model: Opened) => unknown,
): Opener {
  return (model, manifold, hasManifold) => {
    const record = check("model", schema, model, "invalid-input");
    const opened = build(withNotes(record), manifold, hasManifold);
    use?.(opened);
    return opened;
  };
}

const givenMixture = v.object({ components: checks.components }, "an object");
const givenGaussian = extended(checks.notes, { mean: floats, sigma: real });

const period = v.optional(real);
const givenDirections = v.object({ mean: numbers, kappa: real, period }, "an object");
const classes = v.array(
  v.custom<number | string | boolean>(isLabel, "a number or text"),
  "an array",
);

/** A record with the fields that JavaScript adds to it. */
function extended<Record extends object, Entries extends v.ObjectEntries>(
  record: v.GenericSchema<unknown, Record>,
  entries: Entries,
) {
  return v.intersect([record, v.object(entries, "an object")]);
}

const openers: Record<ModelKind, Opener> = {
  classifier: opener(extended(checks.classifier, { classes }), ({ classes, ...record }, on) => {
    const model = classifierFrom(on(), record, classes);
    model.predict({
      data: Float64Array.from(record.centers[0] ?? []),
      shape: [1, record.centers[0]?.length ?? 0],
    });
    return model;
  }),
  kent: opener(checks.kentFit, kentFrom, (model) => model.sample(0)),
  bingham: opener(checks.binghamFit, binghamFrom, (model) => model.sample(0)),
  kernelDensity: opener(
    checks.densityRecord,
    (record, on) => kernelDensityFrom(on(), record),
    (model) => model.sample(0),
  ),
  vonMisesFisher: opener(givenDirections, vonMisesFisherFrom<number[]>, (model) => model.sample(0)),
  fittedVonMisesFisher: opener(
    extended(checks.fisherFit, { period }),
    fittedVonMisesFisherFrom<number[]>,
    (model) => model.sample(0),
  ),
  tangentMixture: opener(
    givenMixture,
    (record, on) => mixtureFrom(on(), record.components),
    (model) => model.sample(0),
  ),
  dpTgmm: opener(
    checks.dpTgmmRecord,
    (record, on) => dpTgmmFrom(on(), record),
    (model) => [model.sample(0), model.predict(model.components.map(({ mean }) => mean))],
  ),
  embeddingClusters: opener(checks.embeddingRecord, embeddingClustersFrom),
  map: opener(checks.mapRecord, (record, on, hasManifold) =>
    mapFrom(hasManifold ? on() : "cosine", record),
  ),
  gmm: opener(checks.gmmRecord, gmmFrom, (model) => model.sample(0)),
  land: opener(checks.landRecord, landFrom, (model) => model.sample(0)),
  kMeans: opener(
    checks.kMeansRecord,
    (record, on) => kMeansFrom(on(), record),
    (model) => model.predict(model.centers.slice(0, 1)),
  ),
  gaussian: opener(
    givenGaussian,
    (record, on) => gaussianFrom(on(), record),
    (model) => model.logConstant,
  ),
  fittedGaussian: opener(
    checks.gaussianRecord,
    (record, on) => fittedGaussianFrom(on(), record),
    (model) => model.logConstant,
  ),
  pga: opener(
    checks.pgaRecord,
    (record, on) => pgaFrom(on(), record),
    (model) => model.transform([model.mean]),
  ),
  nmf: opener(checks.nmfRecord, nmfFrom, (model) => model.transform(model.factors)),
  mglm: opener(
    checks.mglmRecord,
    (record, on) => mglmFrom(on(), record),
    (model) => model.predict([model.center]),
  ),
  dpMglm: opener(
    checks.dpMglmRecord,
    (record, on) => dpMglmFrom(on(), record),
    (model) => model.predict([model.center]),
  ),
  smoother: opener(
    checks.smootherRecord,
    (record, on) => smootherFrom(on(), record),
    (model) => model.predict([model.periods]),
  ),
};

/**
 * Opens a model saved by `JSON.stringify`, from that text or its parsed value. It needs
 * `await init()` first. Name the type that you expect: `loadModel<DpTgmm<Vector>>(text)`.
 */
export function loadModel<Expected extends object = Model<unknown>>(
  saved: string | object,
): Expected {
  const { format, version, kind, manifold, model } = Object(
    typeof saved === "string" ? parse(saved) : saved,
  );
  if (format !== FORMAT.format)
    fail("unsupported-format", `This is not a saved model: its format is ${describe(format)}`);
  if (version !== FORMAT.version) {
    fail(
      "unsupported-format",
      `The model has format version ${describe(version)}, and this release reads version ${FORMAT.version}`,
    );
  }
  if (typeof kind !== "string" || !Object.hasOwn(openers, kind))
    fail("unsupported-format", `The kind of model, ${describe(kind)}, is unknown`);
  return openers[kind as ModelKind](
    model,
    () => savedManifold(manifold) as Manifold<number[]>,
    manifold !== undefined,
  ) as Expected;
}

function parse(text: string): unknown {
  checkSize("the length of the text", text.length, limits.fileBytes);
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (error) {
    return fail(
      "unsupported-format",
      `A saved model is JSON, and this is not: ${(error as Error).message}`,
      error,
    );
  }
}
