// How each kind of saved record is checked and made into a model again.
import * as v from "valibot";
import { floats, numbers, real } from "../core/checks.js";
import { isLabel } from "../core/labels.js";
import { check } from "../core/options.js";
import { nmfFrom } from "../features/nmf.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";
import type { Manifold } from "../geometry/manifold.js";
import { classifierFrom } from "../inference/classifier.js";
import { kernelDensityFrom } from "../inference/density.js";
import { binghamFrom, kentFrom } from "../inference/orientation.js";
import { fittedVonMisesFisherFrom, vonMisesFisherFrom } from "../inference/von-mises-fisher.js";
import { dpMglmFrom } from "../models/dp-mglm.js";
import { dpTgmmFrom } from "../models/dp-tgmm.js";
import { embeddingClustersFrom } from "../models/embedding.js";
import { fittedGaussianFrom, gaussianFrom } from "../models/gaussian.js";
import { gmmFrom } from "../models/gmm.js";
import { kMeansFrom } from "../models/kmeans.js";
import { landFrom } from "../models/land.js";
import { mapFrom } from "../models/map.js";
import { mglmFrom } from "../models/mglm.js";
import { mixtureFrom } from "../models/mixture.js";
import { smootherFrom } from "../models/smoother.js";
import { pgaFrom } from "../stats/pga.js";
import type { Model } from "./model.js";
import type { ModelKind } from "./save.js";

/** `manifold` builds the manifold that was saved beside the record, and fails if there is none. */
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

/**
 * Makes an opener, which checks a record against `schema` and builds its model. It then calls
 * `probe`, which uses the model once, so that the crate refuses bad numbers at loading and not later.
 */
function opener<Record extends object, Opened extends Model<number[]>>(
  schema: v.GenericSchema<unknown, Record>,
  build: (record: Record, manifold: () => Manifold<number[]>, hasManifold: boolean) => Opened,
  probe?: (model: Opened) => unknown,
): Opener {
  return (model, manifold, hasManifold) => {
    const record = check("model", schema, model, "invalid-input");
    const opened = build(withNotes(record), manifold, hasManifold);
    probe?.(opened);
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

/** @internal */
export const openers: Record<ModelKind, Opener> = {
  classifier: opener(
    extended(checks.classifier, { classes }),
    ({ classes, ...record }, manifold) => {
      const model = classifierFrom(manifold(), record, classes);
      const firstCenter = Float64Array.from(record.centers[0] ?? []);
      model.predict({ data: firstCenter, shape: [1, firstCenter.length] });
      return model;
    },
  ),
  kent: opener(checks.kentFit, kentFrom, (model) => model.sample(0)),
  bingham: opener(checks.binghamFit, binghamFrom, (model) => model.sample(0)),
  kernelDensity: opener(
    checks.densityRecord,
    (record, manifold) => kernelDensityFrom(manifold(), record),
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
    (record, manifold) => mixtureFrom(manifold(), record.components),
    (model) => model.sample(0),
  ),
  dpTgmm: opener(
    checks.dpTgmmRecord,
    (record, manifold) => dpTgmmFrom(manifold(), record),
    (model) => [model.sample(0), model.predict(model.components.map(({ mean }) => mean))],
  ),
  embeddingClusters: opener(checks.embeddingRecord, embeddingClustersFrom),
  map: opener(checks.mapRecord, (record, manifold, hasManifold) =>
    mapFrom(hasManifold ? manifold() : "cosine", record),
  ),
  gmm: opener(checks.gmmRecord, gmmFrom, (model) => model.sample(0)),
  land: opener(checks.landRecord, landFrom, (model) => model.sample(0)),
  kMeans: opener(
    checks.kMeansRecord,
    (record, manifold) => kMeansFrom(manifold(), record),
    (model) => model.predict(model.means.slice(0, 1)),
  ),
  gaussian: opener(
    givenGaussian,
    (record, manifold) => gaussianFrom(manifold(), record),
    (model) => model.logConstant,
  ),
  fittedGaussian: opener(
    checks.gaussianRecord,
    (record, manifold) => fittedGaussianFrom(manifold(), record),
    (model) => model.logConstant,
  ),
  pga: opener(
    checks.pgaRecord,
    (record, manifold) => pgaFrom(manifold(), record),
    (model) => model.transform([model.mean]),
  ),
  nmf: opener(checks.nmfRecord, nmfFrom, (model) => model.transform(model.factors)),
  mglm: opener(
    checks.mglmRecord,
    (record, manifold) => mglmFrom(manifold(), record),
    (model) => model.predict([model.center]),
  ),
  dpMglm: opener(
    checks.dpMglmRecord,
    (record, manifold) => dpMglmFrom(manifold(), record),
    (model) => model.predict([model.center]),
  ),
  smoother: opener(
    checks.smootherRecord,
    (record, manifold) => smootherFrom(manifold(), record),
    (model) => model.predict([model.periods]),
  ),
};
