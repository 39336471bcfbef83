// The native crate beside the npm package: its examples run, and each opens the other's models.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { init, loadModel } from "manifold-stats";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { capture } from "../../scripts/lib/shell.mjs";
import { modelKinds } from "../support/models.js";

const folder = mkdtempSync(join(tmpdir(), "manifold-stats-"));
const read = (...path) => readFileSync(join(folder, ...path), "utf8");
// The test profile reuses what `cargo test` has compiled.
const runExample = (name) =>
  capture("cargo", ["run", "--quiet", "--locked", "--profile=test", `--example=${name}`]);

beforeAll(init);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

describe("saved models", () => {
  const originals = {};

  beforeAll(async () => {
    for (const side of ["package", "returned", "crate"]) mkdirSync(join(folder, side));
    for (const [kind, { make }] of Object.entries(modelKinds)) {
      originals[kind] = await make();
      writeFileSync(join(folder, "package", kind), JSON.stringify(originals[kind]));
    }
    // It opens each of those and saves it again, and then saves its own fit of each kind.
    const exchange = ["--test=rust", "--", "--ignored", "exchange_with_the_package"];
    capture("cargo", ["test", "--locked", ...exchange], {
      env: { ...process.env, MODEL_EXCHANGE: folder },
    });
  });

  test.each(Object.keys(modelKinds))("a %s comes back from the crate whole", (kind) => {
    const returned = loadModel(read("returned", kind));
    expect(returned.toJSON()).toEqual(originals[kind].toJSON());
    const { ask } = modelKinds[kind];
    expect(ask(returned)).toEqual(ask(originals[kind]));
  });

  test("the package opens the crate's own fit of every kind, and keeps all its fields", () => {
    const kinds = readdirSync(join(folder, "crate"));
    expect(kinds.toSorted()).toEqual(Object.keys(modelKinds).toSorted());
    for (const kind of kinds) {
      const saved = JSON.parse(read("crate", kind));
      // Only the crate's means have a variance.
      delete saved.model.variance;
      expect(loadModel(saved).toJSON()).toEqual(saved);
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
    const model = loadModel(runExample("clusters"));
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
