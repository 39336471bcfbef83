// The unions of all the models that can be saved.
import type { Nmf } from "../features/nmf.js";
import type { Classifier } from "../inference/classifier.js";
import type { KernelDensity } from "../inference/density.js";
import type { Bingham, Kent } from "../inference/orientation.js";
import type { FittedVonMisesFisher, VonMisesFisher } from "../inference/von-mises-fisher.js";
import type { DpMglm } from "../models/dp-mglm.js";
import type { DpTgmm } from "../models/dp-tgmm.js";
import type { EmbeddingClusters } from "../models/embedding.js";
import type { FittedGaussian, Gaussian } from "../models/gaussian.js";
import type { Gmm } from "../models/gmm.js";
import type { KMeans } from "../models/kmeans.js";
import type { Land } from "../models/land.js";
import type { NeighborMap } from "../models/map.js";
import type { Mglm } from "../models/mglm.js";
import type { TangentMixture } from "../models/mixture.js";
import type { Smoother } from "../models/smoother.js";
import type { Pga } from "../stats/pga.js";

/**
 * What {@link loadModel} returns. It has one member for each `kind`, so comparing `kind` narrows it
 * to one model. `P` is the type of a point. Later releases may add members.
 */
export type LoadedModel<P = unknown> =
  // Fitted models extend these three, so each is limited here to the kind that was not fitted.
  | (TangentMixture<P> & { readonly kind: "tangentMixture" })
  | (Gaussian<P> & { readonly kind: "gaussian" })
  | (VonMisesFisher<P> & { readonly kind: "vonMisesFisher" })
  | DpTgmm<P>
  | KMeans<P>
  | Gmm
  | Land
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
  | FittedVonMisesFisher<P>;

/**
 * Any model that can be saved, whether it was built, fitted or loaded. `P` is the type of a point.
 * To tell models apart by `kind`, use {@link LoadedModel}.
 */
export type Model<P> = LoadedModel<P> | TangentMixture<P> | Gaussian<P> | VonMisesFisher<P>;
