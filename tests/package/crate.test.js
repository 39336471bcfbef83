// The native crate beside the npm package: its examples run, and each opens the other's models.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as ms from "manifold-stats";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { capture } from "../../scripts/lib/shell.mjs";
import { moons } from "../../synthetic/shapes.js";
import { randomSource, range } from "../support/helpers.js";
import { modelKinds } from "../support/models.js";

const folder = mkdtempSync(join(tmpdir(), "manifold-stats-"));
const read = (...path) => readFileSync(join(folder, ...path), "utf8");
// The test profile reuses what `cargo test` has compiled.
const runExample = (name) =>
  capture("cargo", ["run", "--quiet", "--locked", "--profile=test", `--example=${name}`]);

beforeAll(() => ms.init());
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const seeded = { seed: 1 };
const draws = (model) => model.sample(3, seeded);
const quaternions = ms.rotations({ as: "wxyz" });
const torus = ms.product(ms.circle({ period: 360 }), ms.product(ms.circle(), ms.sphere(1)));

/** Models with the parts that a plain one of their kind lacks. Each names a field that shows its part. */
const variants = {
  spiked: {
    field: "spiked",
    make() {
      const cloudAt = (axis) => {
        const mean = range(200).map((entry) => Number(entry === axis));
        return ms.vonMisesFisher({ mean, kappa: 900 }).sample(60, { seed: axis });
      };
      return ms.fitDpTgmm(ms.sphere(199), [0, 1].flatMap(cloudAt), { sweeps: 10, ...seeded });
    },
    ask: draws,
  },
  background: {
    field: "background",
    make() {
      const { uniform } = randomSource(1);
      const noise = range(40).map(() => [6 * uniform() - 2.5, 6 * uniform() - 3]);
      return ms.fitLand([...moons(300, 1).points, ...noise], { k: 2, ...seeded });
    },
    ask: (model) => model.logDensity([[0.5, 0.5]]),
  },
  quaternions: {
    field: "as",
    make: () => ms.syntheticClusters(quaternions, 5, { k: 2, ...seeded }).mixture,
    ask: draws,
  },
  nestedProduct: {
    field: "product",
    make: () => ms.syntheticClusters(torus, 5, { k: 2, ...seeded }).mixture,
    ask: draws,
  },
  learnedMetric: {
    field: "learned",
    make() {
      const { points } = moons(40, 1);
      return ms.fitKMeans(ms.learnedMetric(points), points, { k: 2, restarts: 1, ...seeded });
    },
    ask: (model) => model.predict([[0.5, 0.5]]),
  },
};
const exchanged = { ...modelKinds, ...variants };

describe("saved models", () => {
  const originals = {};

  beforeAll(async () => {
    for (const side of ["package", "returned", "crate"]) mkdirSync(join(folder, side));
    for (const [kind, { make }] of Object.entries(exchanged)) {
      originals[kind] = await make();
      writeFileSync(join(folder, "package", kind), JSON.stringify(originals[kind]));
    }
    // It opens each of those and saves it again, and then saves its own fit of each kind.
    const exchange = ["--test=rust", "--", "--ignored", "exchange_with_the_package"];
    capture("cargo", ["test", "--locked", ...exchange], {
      env: { ...process.env, MODEL_EXCHANGE: folder },
    });
    // It may have to wait while cargo compiles the Rust tests.
  }, 1_800_000);

  test.each(Object.keys(exchanged))("%s comes back from the crate whole", (kind) => {
    const returned = ms.loadModel(read("returned", kind));
    expect(returned.toJSON()).toEqual(originals[kind].toJSON());
    const { ask, field = "model" } = exchanged[kind];
    expect(read("returned", kind)).toContain(`"${field}":`);
    expect(ask(returned)).toEqual(ask(originals[kind]));
  });

  test("the package opens the crate's own fit of every kind, and keeps all its fields", () => {
    const kinds = readdirSync(join(folder, "crate"));
    expect(kinds.toSorted()).toEqual(Object.keys(modelKinds).toSorted());
    for (const kind of kinds) {
      const saved = JSON.parse(read("crate", kind));
      // Only the crate's means have a variance.
      delete saved.model.variance;
      expect(ms.loadModel(saved).toJSON()).toEqual(saved);
    }
  });
});

describe("the examples", () => {
  test("angles finds a mean near north, and a difference", () => {
    const printed = runExample("angles");
    expect(printed).toMatch(/control: mean 35\d°/);
    expect(printed).toMatch(/p = 0\.000\d against equal means/);
  });

  test("clusters prints a model of four clusters, which the package opens", () => {
    const model = ms.loadModel(runExample("clusters"));
    expect(model.components).toHaveLength(4);
    expect([...model.predict(model.components.map(({ mean }) => mean))]).toEqual([0, 1, 2, 3]);
  });

  test("own_manifold finds geometric means, and refuses a negative number", () => {
    const printed = runExample("own_manifold");
    expect(printed).toContain("mean 10.0,");
    expect(printed).toMatch(/centers \[(1\.0, 100\.0|100\.0, 1\.0)\]/);
    expect(printed).toContain("refused: row 1: -3 is not positive");
  });
});
