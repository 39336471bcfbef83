import { readFileSync } from "node:fs";
import { zipSync } from "fflate";
import * as ms from "manifold-stats";
import { readNpz, readTable } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { expectFailure } from "../support/helpers.js";
import { modelKinds } from "../support/models.js";

const globe = ms.sphere(2);
const directions = (count) => ms.syntheticClusters(globe, count, { k: 2, seed: 1 }).points;
const codesOf = ({ notes }) => notes.map(({ code }) => code);

function storedModel(kind) {
  const file = new URL(`../fixtures/stored/model-v1-${kind}.json`, import.meta.url);
  return JSON.parse(readFileSync(file, "utf8")).saved;
}

function expectInStep({ warnings, notes }) {
  expect(notes.map(({ message }) => message)).toEqual(warnings);
  // Backticks and underscores are the crate's spelling.
  for (const { message, option = "" } of notes) expect(message + option).not.toMatch(/[`_]/);
}

const unevenRows = () => directions(40).map(([x, y]) => [1000 * x, y]);
const positiveRows = () => directions(40).map((row) => row.map(Math.abs));
const once = { maxIterations: 1 };

test.each([
  ["a mean", "not-converged", () => ms.frechetMean(globe, directions(20), once)],
  ["a median", "not-converged", () => ms.frechetMedian(globe, directions(20), once)],
  ["PGA", "not-unique", () => ms.pga(ms.circle(), [0, Math.PI / 2, Math.PI, -Math.PI / 2])],
  ["k-means", "empty-clusters", () => ms.fitKMeans(ms.circle(), [1, 1, 2, 2], { k: 3, seed: 1 })],
  ["NMF", "not-converged", () => ms.fitNmf(positiveRows(), { components: 2, seed: 1, ...once })],
  ["a Gaussian", "too-few-rows", () => ms.fitGaussian(globe, directions(4))],
  ["a region", "too-few-rows", () => ms.meanConfidence(globe, directions(3))],
  ["a comparison", "too-few-rows", () => ms.compareMeans(globe, directions(4), [0, 0, 1, 1])],
  ["a test of uniformity", "too-few-rows", () => ms.uniformityTest(globe, directions(4))],
  ["a learned metric", "uneven-columns", () => ms.learnedMetric(unevenRows())],
  ["embeddings", "too-few-rows", () => ms.fitEmbeddingClusters(directions(3), { seed: 1 })],
])("the warning of %s has the code %s", async (_, code, make) => {
  const result = await make();
  expect(codesOf(result)).toContain(code);
  expectInStep(result);
});

test("a note spells names as JavaScript does, and has no empty fields", async () => {
  const { notes } = await ms.fitNmf(positiveRows(), { components: 2, seed: 1, ...once });
  expect(notes).toStrictEqual([
    {
      code: "not-converged",
      message: "The error was still falling after 1 iterations. Raise maxIterations.",
      option: "maxIterations",
    },
  ]);
});

test("so does an error", async () => {
  const mean = (points, options) => () => ms.frechetMean(globe, points, options);
  await expectFailure(mean([[1, 0, 0]], { maxIterations: 0 }), "invalid-option", /^maxIterations /);
  await expectFailure(mean([[2, 0, 0]]), "off-manifold", /^row 0: .*, or set project: true$/);
});

test("a note lists the outliers, and a pool changes nothing", async () => {
  const points = directions(300).map(([x, y]) => [x, y]);
  points[7] = [-9999, -9999];
  const fit = (more) => ms.fitDpTgmm(ms.euclidean(2), points, { sweeps: 20, seed: 1, ...more });
  const { notes } = await fit();
  expect(notes.find(({ code }) => code === "outliers").rows).toEqual([7]);

  const pool = ms.createWorkerPool({ size: 2 });
  try {
    expect((await fit({ pool })).notes).toEqual(notes);
    // Replicas exchange runs of k-means whole, notes included.
    const options = { k: 3, restarts: 4, seed: 1, pool };
    expect(codesOf(await ms.fitKMeans(ms.circle(), [1, 1, 2, 2], options))).toEqual([
      "empty-clusters",
    ]);
  } finally {
    pool.close();
  }
});

const kindsThatWarn = Object.keys(modelKinds).filter((kind) => storedModel(kind).model.warnings);

describe.each(kindsThatWarn)("a %s", (kind) => {
  test("has a note for each warning, and keeps them when it is saved", async () => {
    const model = await modelKinds[kind].make();
    expectInStep(model);
    expect(ms.loadModel(JSON.stringify(model)).notes).toEqual(model.notes);
  });

  test("that was saved without notes gets generic ones", () => {
    const saved = storedModel(kind);
    saved.model.warnings = ["Raise `my_option`."];
    expect(ms.loadModel(saved).notes).toEqual([{ code: "other", message: "Raise `my_option`." }]);
  });
});

test("a code from a later release is kept", () => {
  const saved = storedModel("classifier");
  saved.model.warnings = ["Something new."];
  saved.model.notes = [{ code: "something-new", message: "Something new." }];
  expect(ms.loadModel(saved).notes).toEqual(saved.model.notes);
});

test("an archive has a note for each array that is left out", () => {
  function npy(type) {
    const header = `{'descr': '${type}', 'fortran_order': False, 'shape': (1,), }\n`;
    const text = `\x93NUMPY\x01\x00${String.fromCharCode(header.length)}\x00${header}${"\0".repeat(8)}`;
    return Uint8Array.from(text, (letter) => letter.charCodeAt(0));
  }
  const archive = readNpz(zipSync({ "numbers.npy": npy("<f8"), "words.npy": npy("<U2") }));
  expect(codesOf(archive)).toEqual(["left-out"]);
  expectInStep(archive);
});

test("a reader's note keeps its finding apart from its advice", () => {
  const [note] = readTable("id,code\n1,N30E\n2,S40W\n3,N10W\n").notes;
  expect(note).toMatchObject({ code: "notation", column: "code" });
  expect(note.finding).toMatch(/was left as text\.$/);
  expect(note.message).toBe(
    `${note.finding} If it holds bearings, set the option notations to true.`,
  );
});
