// Inputs on which clusters of embeddings have gone wrong, over many draws each.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import * as cases from "../../experiments/embeddings/cases.mjs";
import { inTurn } from "../../experiments/lib/report.mjs";
import { seeded } from "../../experiments/scoreboard/random.mjs";
import {
  average,
  dot,
  expectClose,
  expectFailure,
  range,
  testWithData,
} from "../support/helpers.js";

const DRAWS = 20;
const overDraws = (work, count = DRAWS) =>
  inTurn(range(count), (seed) => work(seeded(`test ${seed}`), seed));
const fit = (rows, options) => ms.fitEmbeddingClusters(rows, { seed: 1, ...options });

function outcomes(draw) {
  return overDraws(async (random, seed) => {
    const { rows, truth } = draw(random);
    const { components, labels } = await fit(rows, { seed });
    const found = cases.classesFound(truth, labels);
    return { k: components.length, index: ms.adjustedRandIndex(truth, labels), found };
  });
}
const each = (results, figure) => results.map((result) => result[figure]);

test("shapeless clouds, with or without near-copies, are one cluster 99 times in 100", async () => {
  const counts = each((await inTurn(Object.values(cases.shapeless), outcomes)).flat(), "k");
  expect(average(counts.map((k) => k === 1))).toBeGreaterThanOrEqual(0.99);
});

test("four topics stay four when 20 rows have 20 copies each", async () => {
  const results = await outcomes((random) => {
    const topics = cases.subset(cases.topics([50, 50, 50, 50], random), 200, random);
    return cases.withCopies(topics, 20, 20, (row) => cases.jittered(row, 1e-7, random));
  });
  expect(results).toEqual(Array(DRAWS).fill({ k: 4, index: 1, found: 4 }));
});

test("near-copies are counted, and are not exemplars together", async () => {
  const random = seeded("copies");
  const { rows } = cases.withCopies(cases.topics([60, 60], random), 120, 1, (row) =>
    cases.jittered(row, 0.1, random),
  );
  const { diagnostics, exemplars } = await fit(rows);
  expect(diagnostics).toMatchObject({ nearCopies: 120, sampleSize: 120, structured: true });
  expect(new Set(exemplars.flat().map((row) => row % 120)).size).toBe(10);
});

test("four topics of 20 are found beside one of 2,000", async () => {
  const results = await outcomes((random) => cases.topics([2000, 20, 20, 20, 20], random));
  expect(results).toMatchObject(Array(DRAWS).fill({ k: 5, found: 5 }));
});

test("ten rows far from a cloud are found", async () => {
  const results = await outcomes((random) => cases.rareCluster(32, random));
  expect(each(results, "index")).toEqual(Array(DRAWS).fill(1));
});

testWithData("rewording a fifth of the search snippets changes little", async () => {
  const base = (random) => cases.subset(cases.realSet("searchsnippets"), 1200, random);
  const plain = await outcomes(base);
  const again = await outcomes((random) =>
    cases.withCopies(base(random), 240, 1, (row) => cases.reworded(row, random)),
  );
  expectClose(average(each(again, "index")), average(each(plain, "index")), 0.04);
  expect(Math.max(...each(again, "k"))).toBeLessThan(2 * average(each(plain, "k")));
});

testWithData("a few texts, and weak embeddings, have clusters", async () => {
  const news = await outcomes((random) => cases.subset(cases.realSet("bbc"), 75, random));
  expect(Math.min(...each(news, "k"))).toBeGreaterThan(1);
  expect(average(each(news, "index"))).toBeGreaterThan(0.5);
  const first = cases.rowsAt(cases.realSet("bbc"), range(75));
  expect(ms.adjustedRandIndex(first.truth, (await fit(first.rows)).labels)).toBeGreaterThan(0.5);
  const weak = await outcomes((random) =>
    cases.subset(cases.realSet("newsgroups_wordllama"), 950, random),
  );
  expect(Math.min(...each(weak, "k"))).toBeGreaterThan(1);
});

testWithData("20 texts of four classes have clusters three times in four", async () => {
  const twenty = (name) =>
    outcomes((random) => cases.fewClasses(cases.realSet(name), 4, 5, random));
  const counts = each((await inTurn(cases.SETS.slice(0, 7), twenty)).flat(), "k");
  expect(average(counts.map((k) => k > 1))).toBeGreaterThan(0.75);
});

testWithData("95% subsets of the news have like counts", async () => {
  const counts = each(
    await outcomes((random) => cases.subset(cases.realSet("bbc_wordllama"), 950, random)),
    "k",
  );
  expect(Math.max(...counts) - Math.min(...counts)).toBeLessThanOrEqual(1);
});

testWithData("off-topic rows score as outliers as they do by their ten neighbours", async () => {
  const shortfalls = await overDraws(async (random) => {
    const { rows, first } = cases.offTopic(random);
    const plain = rows.map(
      (row) =>
        -average(
          rows
            .map((other) => dot(row, other))
            .sort((a, b) => b - a)
            .slice(1, 11),
        ),
    );
    return (
      cases.areaUnderCurve(plain, first) -
      cases.areaUnderCurve((await fit(rows)).outlierScores(rows), first)
    );
  });
  expect(average(shortfalls)).toBeLessThan(0.01);
});

describe("bits packed into bytes", () => {
  const packed = (row) =>
    range(48).map((byte) =>
      row.slice(8 * byte, 8 * byte + 8).reduce((sum, x) => 2 * sum + (x > 0), 0),
    );
  const codes = ({ notes }) => notes.map(({ code }) => code);

  test("get a note, signed or not, and give their topics once unpacked", () =>
    overDraws(async (random, seed) => {
      const { rows, truth } = cases.topics([25, 25, 25, 25], random);
      const bytes = rows
        .map(packed)
        .map((row) => (seed % 2 ? Uint8Array.from(row) : row.map((byte) => byte - 128)));
      expect(codes(await fit(bytes))).toContain("packed-bits");
      expect((await ms.nearestNeighbors("cosine", bytes)).warnings.join()).toMatch(/unpackBits/);
      const model = await fit(ms.unpackBits(bytes));
      expect([ms.adjustedRandIndex(truth, model.labels), codes(model)]).toEqual([1, []]);
    }));

  test("are unpacked highest bit first, and other numbers are refused", async () => {
    const { data, shape } = ms.unpackBits([[0b10100000, -2]]);
    expect([[...data].map((x) => (x + 1) / 2).join(""), shape]).toEqual([
      "1010000011111110",
      [1, 16],
    ]);
    await expectFailure(
      () =>
        ms.unpackBits([
          [1, 2],
          [3, 0.5],
        ]),
      "invalid-input",
      /row 1, column 1 is 0.5/,
    );
  });

  test("are not confused with numbers rounded to bytes", async () => {
    const { rows } = cases.topics([50, 50], seeded("bytes"));
    const largest = Math.max(...rows.flat().map(Math.abs));
    expect(
      codes(await fit(rows.map((row) => row.map((x) => Math.round((127 * x) / largest))))),
    ).toEqual([]);
  });
});
