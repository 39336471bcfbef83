// The second argument of loadModel.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { expectFailure } from "../support/helpers.js";
import { modelKinds } from "../support/models.js";

const globe = ms.sphere(2);
const plane = ms.euclidean(2);
const tensors = ms.spd(3);

/** The space of each example in `modelKinds`. */
const spaces = {
  tangentMixture: globe,
  dpTgmm: globe,
  gmm: plane,
  land: plane,
  kMeans: globe,
  gaussian: ms.product(globe, ms.euclidean(1)),
  fittedGaussian: globe,
  pga: tensors,
  embeddingClusters: "cosine",
  map: "cosine",
  classifier: globe,
  kent: globe,
  bingham: ms.axes(2),
  kernelDensity: globe,
  vonMisesFisher: ms.circle({ period: 360 }),
  fittedVonMisesFisher: globe,
  nmf: ms.euclidean(3),
  mglm: tensors,
  smoother: tensors,
  dpMglm: tensors,
};

describe.each(Object.entries(modelKinds))("a saved %s", (kind, { make, ask }) => {
  test("opens on its space, and on none of the others", async () => {
    const model = await make();
    const text = JSON.stringify(model);
    expect(ask(ms.loadModel(text, spaces[kind]))).toEqual(ask(model));
    for (const other of new Set(Object.values(spaces))) {
      if (other !== spaces[kind])
        await expectFailure(() => ms.loadModel(text, other), "invalid-input", /is on .*; expected/);
    }
  });
});

const savedOn = (manifold, mean) => JSON.stringify(ms.gaussian(manifold, { mean, sigma: 0.1 }));
const identity = [
  [1, 0],
  [0, 1],
];

test("the error names both spaces", async () => {
  await expectFailure(
    () => ms.loadModel(savedOn(ms.circle({ period: 24 }), 3), ms.circle({ period: 360 })),
    "invalid-input",
    'The saved "gaussian" model is on circle({ period: 24 }); expected circle({ period: 360 })',
  );
});

test.each([
  ["a dimension", globe, [0, 0, 1], ms.sphere(3)],
  ["a metric", ms.spd(2), identity, ms.spd(2, { metric: "log-euclidean" })],
  ["a notation", ms.rotations({ as: "wxyz" }), [1, 0, 0, 0], ms.rotations({ as: "xyzw" })],
  ["an order", ms.product(ms.circle(), plane), [1, [0, 0]], ms.product(plane, ms.circle())],
])("spaces that differ only in %s are told apart", async (_, manifold, mean, other) => {
  const text = savedOn(manifold, mean);
  expect(ms.loadModel(text, manifold).kind).toBe("gaussian");
  await expectFailure(() => ms.loadModel(text, other), "invalid-input", /is on/);
});

test("a default that is written out is the same space", () => {
  const radians = ms.circle({ period: 2 * Math.PI });
  const text = savedOn(ms.product(ms.circle(), ms.spd(2)), [1, identity]);
  const writtenOut = ms.product(radians, ms.spd(2, { metric: "affine-invariant" }));
  expect(ms.loadModel(text, writtenOut).kind).toBe("gaussian");
  const angles = ms.vonMisesFisher({ mean: 1, kappa: 2 });
  expect(ms.loadModel(JSON.stringify(angles), ms.circle()).mean).toBeCloseTo(1);
});

test("a LAND opens on its learned metric too", async () => {
  const model = await modelKinds.land.make();
  expect(ms.loadModel(JSON.stringify(model), model.manifold).kind).toBe("land");
});

test("a map of points on a manifold opens on that manifold", async () => {
  const { points } = ms.syntheticClusters(globe, 30, { k: 2, seed: 1 });
  const text = JSON.stringify(await ms.fitMap(globe, points, { seed: 1 }));
  expect(ms.loadModel(text, globe).kind).toBe("map");
  await expectFailure(() => ms.loadModel(text, "cosine"), "invalid-input", /on sphere\(2\)/);
});

test.each([
  ["null", null],
  ["a manifold's name", "sphere"],
  ["an empty object", {}],
  ["a constructor that was not called", ms.sphere],
  ["a copy of a manifold", { ...globe }],
])("%s is refused as a space", async (_, space) => {
  const text = savedOn(globe, [0, 0, 1]);
  await expectFailure(() => ms.loadModel(text, space), "invalid-input", /such as sphere\(2\)/);
});

test("loadModel can still be handed to map, which passes an index", () => {
  const text = savedOn(globe, [0, 0, 1]);
  const kinds = [text, text].map(ms.loadModel).map(({ kind }) => kind);
  expect(kinds).toEqual(["gaussian", "gaussian"]);
});
