import { readFileSync } from "node:fs";
import { describeAngles } from "manifold-stats";
import { rose } from "manifold-stats/plot";
import { expect, test } from "vitest";
import { expectClose, expectFailure, range, sum } from "../../support/helpers.js";
import { piecesOf, readRose } from "./svg.js";

const { wind } = JSON.parse(readFileSync("tests/fixtures/peer-figures.json", "utf8"));
const draw = (options) => readRose(rose(options));
const repeated = (counts) =>
  Object.entries(counts).flatMap(([angle, count]) => Array(count).fill(Number(angle)));

test.each([
  ["area", 2],
  ["length", 1],
])("a petal's %s is its count, and north's takes both sides", (scale, power) => {
  const drawn = draw({ points: repeated({ 355: 5, 5: 4, 90: 4, 225: 1 }), bins: 8, scale });
  expectClose(
    drawn.petals.map(({ bearing }) => bearing),
    [0, 90, 225],
    0.01,
  );
  expectClose(
    drawn.petals.map((petal) => drawn.countOf(petal, power)),
    [9, 4, 1],
    0.01,
  );
});

test.each([
  [
    "radians go anticlockwise from the right",
    { points: [Math.PI / 4, Math.PI], bins: 8 },
    [45, 270],
  ],
  ["an hour's petal starts on the hour", { points: [6, 6.9], period: 24 }, [97.5]],
  ["an angle may be negative, or past a turn", { points: [-90, 630], bins: 4 }, [270]],
  ["small degrees can be told from radians", { points: [1, 2], period: 360, bins: 4 }, [0]],
])("%s", (_, options, bearings) => {
  expectClose(
    draw(options).petals.map(({ bearing }) => bearing),
    bearings,
    0.01,
  );
});

test("a record in tens of degrees gets a petal for each, so that none is favoured", () => {
  const { petals } = draw({ points: range(72).map((step) => 10 * step) });
  expect(petals).toHaveLength(36);
  expectClose(
    petals.map(({ outer }) => outer),
    Array(36).fill(petals[0].outer),
    0.02,
  );
});

test("an axis has two like petals, whichever end is given", () => {
  const drawn = draw({ points: repeated({ 45: 3, 225: 2, 90: 1 }), axial: true, bins: 8 });
  expectClose(
    drawn.petals.map(({ bearing }) => bearing),
    [45, 90, 225, 270],
    0.01,
  );
  expectClose(
    drawn.petals.map((petal) => drawn.countOf(petal, 2)),
    [5, 1, 5, 1],
    0.01,
  );
  expect(drawn.notes).toContain("6 rows");
});

test.each([
  [7710, "7,710 rows"],
  [100_000, "100,000 rows"],
])("all of %i rows are in the petals, stacked by group", (count, note) => {
  const points = range(count).map((row) => (row * row) % 359);
  const drawn = draw({ points, labels: range(count).map((row) => row % 3) });
  expectClose(sum(drawn.petals.map((petal) => drawn.countOf(petal, 2))) / count, 1, 1e-4);
  expect(new Set(drawn.petals.map(({ fill }) => fill)).size).toBe(3);
  expect(drawn.notes).toContain(note);
});

test("the petals stacked by speed are windrose's table", () => {
  const drawn = draw({
    points: wind.directions,
    speeds: wind.speeds,
    speedBins: wind.edges,
    bins: 16,
  });
  const fills = drawn.all("key").map(({ fill }) => fill);
  const table = fills.map(() => Array(16).fill(0));
  for (const petal of drawn.petals)
    table[fills.indexOf(petal.fill)][Math.round(petal.bearing / 22.5) % 16] =
      (drawn.countOf(petal, 1) * wind.speeds.length) / 100;
  expectClose(table, wind.table, 0.01);
  expect(drawn.texts("legend")).toEqual(["Speed", "0.5–2", "2–4", "4–6", "6–8", "≥ 8"]);
});

test.each([
  ["length", 1],
  ["area", 2],
])("calms count in the shares, and have no petal (%s)", (scale, power) => {
  const drawn = draw({
    points: [0, 0, 90, 90, 90, 180],
    speeds: [0, 0.2, 1, 1, 1, 9],
    speedBins: [0.5, 5],
    calms: 4,
    scale,
  });
  expect(drawn.texts("calm")).toEqual(["Calm", "60%"]);
  expect(drawn.notes).toContain("10 rows, with 6 calms");
  expectClose(
    drawn.petals.map((petal) => drawn.countOf(petal, power)),
    [30, 10],
    0.01,
  );
});

test("a mean's spoke and its interval across north are at their bearings", async () => {
  const points = [340, 350, 355, 0, 5, 10, 15, 30];
  const described = await describeAngles(points, { period: 360 });
  const { all, bearingOf } = draw({ points, regions: described });
  const [[from, middle, to]] = piecesOf(all("region")[0]);
  const [low, high] = described.interval;
  expectClose([from, middle, to].map(bearingOf), [low + 360, described.mean, high], 0.01);
  expectClose(bearingOf(piecesOf(all("mean")[0])[0][1]), described.mean, 0.01);
});

test("an even density is drawn at the count that each petal expects", () => {
  const density = { logDensity: (angles) => angles.map(() => -3) };
  const { all, petals } = draw({ points: range(80).map((row) => 45 * row), density });
  for (const [x, y] of piecesOf(all("density")[0])[0])
    expectClose(Math.hypot(x - 250, y - 250), petals[0].outer, 0.02);
});

test.each([
  [{ speeds: [1, -999] }, "invalid-input", /row 1 is -999/],
  [{ speeds: [1, 2], speedBins: [2, 1] }, "invalid-option", /must rise/],
  [{ axial: true, bins: 9 }, "invalid-option", /even/],
  [{ labels: ["a"] }, "invalid-input", /1 entries.*2 points/],
  [{ colour: "red" }, "invalid-option", /unknown/],
])("%o is refused", (options, code, message) =>
  expectFailure(() => rose({ points: [10, 20], ...options }), code, message),
);
