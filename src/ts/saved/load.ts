import type * as v from "valibot";
import { checkSize, describe, fail } from "../core/errors.js";
import { check } from "../core/options.js";
import { type Nmf, nmfFrom } from "../features/nmf.js";
import { limits } from "../generated/limits.js";
import { metricFrom } from "../geometry/learned.js";
import type { Manifold, ManifoldSpec } from "../geometry/manifold.js";
import { euclidean, grassmann, product, spd, sphere, stiefel } from "../geometry/spaces.js";
import { type DpMglm, dpMglmFrom } from "../models/dp-mglm.js";
import { type DpTgmm, dpTgmmFrom } from "../models/dp-tgmm.js";
import {
  type FittedGaussian,
  fittedGaussianFrom,
  type Gaussian,
  gaussianFrom,
} from "../models/gaussian.js";
import { type Gmm, gmmFrom } from "../models/gmm.js";
import { type KMeans, kMeansFrom } from "../models/kmeans.js";
import { type Land, landFrom } from "../models/land.js";
import { type Mglm, mglmFrom } from "../models/mglm.js";
import { mixtureFrom, type TangentMixture } from "../models/mixture.js";
import { type Pga, pgaFrom } from "../stats/pga.js";
import { FORMAT } from "./save.js";
import { manifoldSpec, records } from "./schemas.js";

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
  | Mglm<P>
  | DpMglm<P>;

type Records = { [Kind in keyof typeof records]: v.InferOutput<(typeof records)[Kind]> };

/** Each builds its model, and uses it once, so that the crate checks the numbers now. */
const openers: {
  [Kind in keyof Records]: (
    record: Records[Kind],
    manifold: () => Manifold<number[]>,
  ) => Model<number[]>;
} = {
  tangentMixture: (record, on) =>
    tried(mixtureFrom(on(), record.components), (model) => model.sample(0)),
  dpTgmm: (record, on) => tried(dpTgmmFrom(on(), record), (model) => model.sample(0)),
  gmm: (record) => tried(gmmFrom(record), (model) => model.sample(0)),
  land: (record) => tried(landFrom(record), (model) => model.sample(0)),
  kMeans: (record, on) =>
    tried(kMeansFrom(on(), record), (model) => model.predict(model.centers.slice(0, 1))),
  gaussian: (record, on) => tried(gaussianFrom(on(), record), (model) => model.logConstant),
  fittedGaussian: (record, on) =>
    tried(fittedGaussianFrom(on(), record), (model) => model.logConstant),
  pga: (record, on) => tried(pgaFrom(on(), record), (model) => model.transform([model.mean])),
  nmf: (record) => tried(nmfFrom(record), (model) => model.transform(model.factors)),
  mglm: (record, on) => tried(mglmFrom(on(), record), (model) => model.predict([model.center])),
  dpMglm: (record, on) => tried(dpMglmFrom(on(), record), (model) => model.predict([model.center])),
};

function tried<Opened>(model: Opened, use: (model: Opened) => unknown): Opened {
  use(model);
  return model;
}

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
  if (typeof kind !== "string" || !Object.hasOwn(records, kind))
    fail("unsupported-format", `The kind of model, ${describe(kind)}, is unknown`);
  return open(kind as keyof Records, model, manifold) as Expected;
}

function open<Kind extends keyof Records>(kind: Kind, model: unknown, manifold: unknown): object {
  const record = check("model", records[kind], model, "invalid-input") as Records[Kind];
  return openers[kind](
    record,
    () =>
      manifoldFrom(check("manifold", manifoldSpec(), manifold, "invalid-input")) as Manifold<
        number[]
      >,
  );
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

function manifoldFrom(spec: ManifoldSpec): object {
  if ("euclidean" in spec) return euclidean(spec.euclidean.dim);
  if ("sphere" in spec) return sphere(spec.sphere.dim);
  if ("spd" in spec) return spd(spec.spd.size);
  if ("stiefel" in spec) return stiefel(spec.stiefel.n, spec.stiefel.p);
  if ("grassmann" in spec) return grassmann(spec.grassmann.n, spec.grassmann.p);
  return "learned" in spec
    ? metricFrom(spec.learned)
    : product(...(spec.product.map(manifoldFrom) as Manifold<unknown>[]));
}
