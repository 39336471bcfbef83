// Claims about types. This file is only compiled, and each expected error must occur.
import * as ms from "manifold-stats";

declare const text: string;
declare function value<T>(): T;

// Every kind is a member of the union, and the union has no other.
value<ms.ModelKind>() satisfies ms.LoadedModel["kind"];
value<ms.LoadedModel["kind"]>() satisfies ms.ModelKind;

/** The model that each kind must narrow to. */
interface Models<P> extends Record<ms.ModelKind, ms.Saveable> {
  tangentMixture: ms.TangentMixture<P>;
  dpTgmm: ms.DpTgmm<P>;
  kMeans: ms.KMeans<P>;
  gmm: ms.Gmm;
  land: ms.Land;
  gaussian: ms.Gaussian<P>;
  fittedGaussian: ms.FittedGaussian<P>;
  pga: ms.Pga<P>;
  nmf: ms.Nmf;
  mglm: ms.Mglm<P>;
  dpMglm: ms.DpMglm<P>;
  smoother: ms.Smoother<P>;
  embeddingClusters: ms.EmbeddingClusters;
  map: ms.NeighborMap<P>;
  classifier: ms.Classifier<P>;
  kent: ms.Kent;
  bingham: ms.Bingham;
  kernelDensity: ms.KernelDensity<P>;
  vonMisesFisher: ms.VonMisesFisher<P>;
  fittedVonMisesFisher: ms.FittedVonMisesFisher<P>;
}
type Narrowed = { [Kind in ms.ModelKind]: Extract<ms.LoadedModel<number>, { kind: Kind }> };
value<Narrowed>() satisfies Models<number>;
// A member that allowed two kinds would leave one of them with no member of its own.
value<{ [Kind in ms.ModelKind]: Kind }>() satisfies {
  [Kind in ms.ModelKind]: Narrowed[Kind]["kind"];
};

const model = ms.loadModel(text);
// @ts-expect-error Not every model has labels.
model.labels;
// @ts-expect-error There is no such kind.
model.kind === "dbscan";

if (model.kind === "dpTgmm") {
  model.meanRegions();
  model.predict([[0, 0, 1]]) satisfies Int32Array;
  // @ts-expect-error This belongs to k-means.
  model.inertia;
  // @ts-expect-error No manifold was named, so the type of a point is unknown.
  model.components[0].mean satisfies ms.Vector;
}
if (model.kind === "gmm") model.components[0].mean satisfies ms.Vector;

// Only the fitted kind of each pair has what a fit adds.
if (model.kind === "fittedGaussian") model.goodnessOfFit.pValue satisfies number;
// @ts-expect-error It was not fitted.
if (model.kind === "gaussian") model.goodnessOfFit;
if (model.kind === "fittedVonMisesFisher") model.alpha95 satisfies number;
// @ts-expect-error It was not fitted.
if (model.kind === "vonMisesFisher") model.alpha95;
// @ts-expect-error It was not fitted.
if (model.kind === "tangentMixture") model.converged;

// A fitted model still serves wherever the plain one does.
value<ms.FittedGaussian<number>>() satisfies ms.Gaussian<number>;
value<ms.FittedVonMisesFisher<number>>() satisfies ms.VonMisesFisher<number>;
value<ms.DpTgmm<number>>() satisfies ms.TangentMixture<number>;
value<ms.Gmm>() satisfies ms.TangentMixture<ms.Vector>;
value<Models<number>[ms.ModelKind]>() satisfies ms.Model<number>;

// The expected space gives points their type.
const ofAngles = ms.loadModel(text, ms.circle({ period: 360 }));
if (ofAngles.kind === "kMeans") {
  ofAngles.means satisfies number[];
  // @ts-expect-error An angle is not a matrix.
  ofAngles.means satisfies ms.Matrix[];
}
const ofTensors = ms.loadModel(text, ms.spd(3));
if (ofTensors.kind === "mglm") ofTensors.predict([35]) satisfies ms.Matrix[];
// @ts-expect-error A number is not a matrix.
if (ofTensors.kind === "pga") ofTensors.transform([1, 2]);
const ofPoses = ms.loadModel(text, ms.product(ms.euclidean(3), ms.rotations()));
if (ofPoses.kind === "fittedGaussian") ofPoses.mean satisfies [ms.Vector, ms.Matrix];
const previous = ms.loadModel(text, "cosine");
if (previous.kind === "embeddingClusters") ms.fitEmbeddingClusters([[1, 0]], { previous });
// @ts-expect-error This is not a space.
ms.loadModel(text, "sphere");

// The ways of calling it that were released still compile.
ms.loadModel<ms.DpTgmm<ms.Vector>>(text).labels satisfies Int32Array;
export const annotated: ms.KMeans<number> = ms.loadModel(text);
export const general: ms.Model<unknown> = model;
export const asserted = model as ms.Pga<ms.Matrix>;
export const many: object[] = [text].map(ms.loadModel);
