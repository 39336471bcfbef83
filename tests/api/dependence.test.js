import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import {
  average,
  degrees,
  dot,
  expectClose,
  expectFailure,
  randomSource,
  range,
  sum,
} from "../support/helpers.js";
import { codesOf, listed, rejectionRate, vonMises } from "../support/simulation.js";

const compass = ms.circle({ period: 360 });
const line = ms.euclidean(1);
const column = (values) => values.map((value) => [value]);

function doubleCentered(manifold, points) {
  const distances = points.map((x) => points.map((y) => manifold.distance(x, y)));
  const margins = distances.map(average);
  return distances.flatMap((row, i) =>
    row.map((entry, j) => entry - margins[i] - margins[j] + average(margins)),
  );
}

test("the distance correlation is that of its definition, across blocks of rows", async () => {
  const random = randomSource(1);
  const angles = vonMises(random, 0, 1, 300);
  const rows = angles.map((angle) => [
    Math.sin(angle * degrees) + random.normal(),
    random.normal(),
  ]);
  const [a, b] = [doubleCentered(compass, angles), doubleCentered(ms.euclidean(2), rows)];
  const { correlation } = await ms.dependenceTest(compass, angles, ms.euclidean(2), rows, {
    permutations: 9,
  });
  expectClose(correlation, Math.sqrt(dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b))), 1e-10);
});

test("the circular correlations are those of their formulas", async () => {
  const random = randomSource(2);
  const first = vonMises(random, 30, 2, 25).map((angle) => angle * degrees);
  const second = first.map((angle) => 1 - angle + 0.5 * random.normal());
  const sines = (angles) => angles.flatMap((x) => angles.map((y) => Math.sin(x - y)));
  const cosine = (a, b) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
  const ofAngles = await ms.dependenceTest(ms.circle(), first, ms.circle(), second, { seed: 1 });
  expectClose(listed(ofAngles, "fisher-lee").statistic, cosine(sines(first), sines(second)), 1e-10);
  expect(listed(ofAngles, "fisher-lee").pValue).toBeLessThan(0.001);

  const centered = (values) => values.map((value) => value - sum(values) / values.length);
  const [x, c, s] = [second, first.map(Math.cos), first.map(Math.sin)].map(centered);
  const [xc, xs, cs] = [cosine(x, c), cosine(x, s), cosine(c, s)];
  const mardia = Math.sqrt((xc * xc + xs * xs - 2 * xc * xs * cs) / (1 - cs * cs));
  const mixed = await ms.dependenceTest(line, column(second), ms.circle(), first, { seed: 1 });
  expectClose(listed(mixed, "mardia").statistic, mardia, 1e-10);
});

test("a tide that comes twice a turn is seen", async () => {
  const random = randomSource(3);
  const power = await rejectionRate(100, (options) => {
    const angles = vonMises(random, 0, 0, 60);
    const heights = angles.map((angle) => Math.cos(2 * angle * degrees) + 0.3 * random.normal());
    return ms.dependenceTest(compass, angles, line, column(heights), options);
  });
  expect(power).toBeGreaterThan(0.9);
});

describe("with more rows than a table of distances holds", () => {
  const random = randomSource(4);
  const rate = (runs, otherOf) =>
    rejectionRate(runs, (options) => {
      const x = random.normals(1100);
      return ms.dependenceTest(line, column(x), line, column(x.map(otherOf)), {
        ...options,
        permutations: 19,
      });
    });

  test("the level holds, even for a category of two rows", async () => {
    expectClose(await rate(200, () => random.normal()), 0.05, 0.045);
    expectClose(await rate(200, (_, row) => Number(row % 700 === 7)), 0.05, 0.045);
  });

  test.each([
    ["slope", (x) => 0.12 * x + random.normal()],
    ["bend", (x) => 0.2 * x * x + random.normal()],
  ])("a slight %s is found", async (_, otherOf) => {
    expect(await rate(30, otherOf)).toBeGreaterThan(0.8);
  });
});

test("two drifting series get a note, and one does not", async () => {
  const random = randomSource(5);
  const drift = () => {
    let level = 0;
    return range(300).map(() => {
      level = 0.9 * level + random.normal();
      return [level];
    });
  };
  const codes = async (other) =>
    codesOf(await ms.dependenceTest(line, drift(), line, other, { permutations: 9 }));
  expect(await codes(drift())).toEqual(["dependent-rows"]);
  expect(await codes(column(random.normals(300)))).toEqual([]);
});

test("unpaired or constant points are refused", async () => {
  const run = (other) => () => ms.dependenceTest(compass, [1, 2, 3, 5], compass, other);
  await expectFailure(run([1, 2, 3]), "invalid-input", /4 points, but 3/);
  await expectFailure(run([7, 7, 7, 7]), "invalid-input", /other points are all the same/);
});
