import { readFileSync } from "node:fs";
import fc from "fast-check";
import { loadModel, ManifoldStatsError } from "manifold-stats";
import { describe, expect, test } from "vitest";
import { expectClose, expectFailure } from "../support/helpers.js";
import { modelKinds } from "../support/models.js";

const stored = (kind) =>
  JSON.parse(
    readFileSync(new URL(`../fixtures/stored/model-v1-${kind}.json`, import.meta.url), "utf8"),
  );

function pathsOf(value, path = []) {
  const entries =
    value && typeof value === "object"
      ? Object.entries(value).slice(0, Array.isArray(value) ? 2 : 99)
      : [];
  return entries.flatMap(([key, part]) => [[...path, key], ...pathsOf(part, [...path, key])]);
}

describe.each(Object.entries(modelKinds))("a saved %s", (kind, { make, ask }) => {
  test("opens whole, with the same answers to the bit", async () => {
    const model = await make();
    const text = JSON.stringify(model);
    const opened = loadModel(text);
    expect([model.kind, opened.kind]).toEqual([kind, kind]);
    expect(opened.toJSON()).toEqual(JSON.parse(text));
    expect(Object.keys(opened).sort()).toEqual(Object.keys(model).sort());
    expect(ask(opened)).toEqual(ask(model));
  });

  test("of format version 1 gives the answer that was stored with it", () => {
    const { saved, answer } = stored(kind);
    expectClose(ask(loadModel(saved)), answer, 1e-8);
  });

  test("with any one part damaged gives numbers or a typed error", () => {
    const junk = fc.constantFrom(
      undefined,
      null,
      -1,
      0,
      0.5,
      1e300,
      2 ** 32,
      "x",
      [],
      [[]],
      {},
      [1],
      true,
    );
    const damage = (path, value) => {
      const { saved } = stored(kind);
      path.slice(0, -1).reduce((part, key) => part[key], saved)[path.at(-1)] = value;
      let answer;
      try {
        answer = ask(loadModel(saved));
      } catch (error) {
        expect(error).toBeInstanceOf(ManifoldStatsError);
        return void expect(error.code, error.message).not.toBe("internal");
      }
      expect(answer.some(Number.isNaN)).toBe(false);
    };
    fc.assert(fc.property(fc.constantFrom(...pathsOf(stored(kind).saved)), junk, damage), {
      seed: 1,
      numRuns: 150,
    });
  });
});

test("other text, and a later version, are named", async () => {
  await expectFailure(() => loadModel("{"), "unsupported-format", /is JSON/);
  await expectFailure(() => loadModel("[1]"), "unsupported-format", /not a saved model/);
  await expectFailure(
    () => loadModel({ ...stored("gmm").saved, version: 2 }),
    "unsupported-format",
    /version 2/,
  );
});
