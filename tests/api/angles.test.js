// Angles as they are logged: rounded, serial, coded, and in the wrong unit.
import * as ms from "manifold-stats";
import { describe, expect, test } from "vitest";
import { average, degrees, expectClose, randomSource, range, scaled } from "../support/helpers.js";
import {
  codesOf,
  inGroups,
  listed,
  noteOf,
  rejectionRate,
  shareOf,
  toCompass,
  vonMises,
} from "../support/simulation.js";

const compass = ms.circle({ period: 360 });
const inDegrees = { period: 360 };
const holds = ({ mean, interval }, truth) => compass.distance(mean, truth) <= interval[1] - mean;

describe("rounded bearings", () => {
  test("that are symmetric about north have a region that holds north, and no note", async () => {
    const angles = [273, 204, 100, 49, 37, 49, 100, 204].flatMap((count, point) =>
      Array(count).fill(45 * point),
    );
    const region = await ms.meanConfidence(compass, angles);
    expect(compass.distance(region.mean, 0)).toBeLessThan(0.5);
    expect([region.contains(0), region.warnings]).toEqual([true, []]);
  });

  test.each([45, 22.5, 10])("of a year, logged to %d°, give regions that cover", async (step) => {
    const random = randomSource(1);
    const hours = vonMises(random, 0, 1, 200_000);
    const covered = await shareOf(200, async () => {
      const truth = 360 * random.uniform();
      // A random sign makes the pool's own mean exactly zero.
      const year = range(8760).map(() => hours[Math.floor(random.uniform() * hours.length)]);
      const logged = year.map((angle) =>
        toCompass(360 + truth + (random.uniform() < 0.5 ? angle : -angle), step),
      );
      return (await ms.meanConfidence(compass, logged)).contains(truth);
    });
    expectClose(covered, 0.95, 0.045);
  });

  test("get a note if the step is coarse for their spread", async () => {
    const angles = vonMises(randomSource(2), 12, 20, 3000).map((angle) => toCompass(angle, 45));
    expect(codesOf(await ms.meanConfidence(compass, angles))).toEqual(["tied-values"]);
  });

  test.each([90, 45, 10])("to %d° are not taken for a departure from uniformity", async (step) => {
    const random = randomSource(3);
    const results = [];
    for (const _ of range(300))
      results.push(
        await ms.uniformityTest(
          compass,
          vonMises(random, 0, 0, 500).map((angle) => toCompass(angle, step)),
        ),
      );
    expectClose(average(results.map(({ pValue }) => pValue <= 0.05)), 0.05, 0.04);
    for (const name of ["kuiper", "watson-u2", "close-pairs"])
      expect(average(results.map((result) => listed(result, name).pValue <= 0.05))).toBeLessThan(
        0.09,
      );
  });
});

describe("uniformityTest", () => {
  test.each([3, 4, 6])("sees %i evenly spaced modes", async (modes) => {
    const random = randomSource(4);
    const draw = () =>
      range(120).map(
        () => (360 / modes) * (Math.floor(modes * random.uniform()) + 0.1 * random.normal()),
      );
    expect(await rejectionRate(50, () => ms.uniformityTest(compass, draw()))).toBeGreaterThan(0.95);
  });

  test("sees a band round the torus", async () => {
    const random = randomSource(5);
    const draw = () => vonMises(random, 0, 0, 60).map((phi) => [phi, phi + 5 * random.normal()]);
    expect(
      await rejectionRate(50, () => ms.uniformityTest(ms.product(compass, compass), draw())),
    ).toBe(1);
  });

  test("sees the six poles of a cube on the sphere", async () => {
    const random = randomSource(6);
    const points = range(90).map((row) =>
      random.normals(3).map((z, axis) => 0.15 * z + (axis === row % 3 ? (-1) ** row : 0)),
    );
    expect((await ms.uniformityTest(ms.sphere(2), points, { project: true })).pValue).toBeLessThan(
      1e-4,
    );
  });

  test("gives Rayleigh's exact p-value for eight angles, and Zar's V-test", async () => {
    const result = await ms.uniformityTest(compass, [45, 55, 81, 96, 110, 117, 132, 154], {
      direction: 90,
    });
    expectClose(listed(result, "rayleigh").pValue, 0.00165, 1e-5);
    const cosines = [45, 35, 9, 6, 20, 27, 42, 64].map((angle) => Math.cos(angle * degrees));
    expectClose(listed(result, "v-test").statistic, 4 * average(cosines), 1e-12);
  });

  test("gives the p-value of two and of three directions in closed form", async () => {
    const rayleigh = async (angles) =>
      listed(await ms.uniformityTest(compass, angles), "rayleigh").pValue;
    expectClose(await rayleigh([0, 45]), 45 / 180, 0.01);
    // Kluyver: n unit steps end within one step of the start with chance 1 / (n + 1).
    expectClose(await rayleigh([0, 180, 90]), 3 / 4, 0.01);
  });
});

describe("describeAngles", () => {
  test("gives the resultant's statistics in the period's unit", async () => {
    const length = Math.cos(15 * degrees);
    const hours = await ms.describeAngles(
      [23, 1, 23, 1].map((hour) => hour + 0.5),
      { period: 24 },
    );
    const spread = (Math.sqrt(-2 * Math.log(length)) * 12) / Math.PI;
    expectClose(
      [hours.mean, hours.resultantLength, hours.standardDeviation],
      [0.5, length, spread],
      1e-12,
    );
    expect(hours.interval[0]).toBeLessThan(0.5);
  });

  test("of axes is that of the doubled angles, halved", async () => {
    const doubled = vonMises(randomSource(7), 340, 3, 50);
    const ends = doubled.map((angle, row) => angle / 2 + 180 * (row % 2));
    const axial = await ms.describeAngles(ends, { ...inDegrees, axial: true });
    const plain = await ms.describeAngles(doubled, inDegrees);
    const figures = ({ mean, standardDeviation, interval }) => [
      mean,
      standardDeviation,
      ...interval,
    ];
    expectClose(scaled(figures(axial), 2), figures(plain), 1e-9);
  });

  test("weighs winds by their speed, and covers", async () => {
    const weighted = await ms.describeAngles([0, 90, 999], { ...inDegrees, weights: [3, 4, 0] });
    expectClose(
      [weighted.mean, weighted.resultantLength],
      [Math.atan2(4, 3) / degrees, 5 / 7],
      1e-12,
    );
    expect(codesOf(weighted)).not.toContain("out-of-range");
    const random = randomSource(8);
    const covered = await shareOf(1500, async () => {
      const weights = range(60).map(() => -Math.log(random.uniform()));
      return holds(
        await ms.describeAngles(vonMises(random, 5, 2, 60), { ...inDegrees, weights }),
        5,
      );
    });
    expectClose(covered, 0.955, 0.025);
  });

  test("gives the whole circle where no direction is preferred", async () => {
    const result = await ms.describeAngles([10, 100, 190, 280, 50, 230], inDegrees);
    expect([result.interval[1] - result.interval[0], codesOf(result)]).toEqual([
      360,
      ["not-unique"],
    ]);
  });
});

test("an hourly log gets a note, and its days as subjects restore the coverage", async () => {
  const random = randomSource(9);
  const days = range(720).map((hour) => Math.floor(hour / 24));
  const outcomes = [];
  for (const _ of range(600)) {
    let gust = 0;
    const log = days.map(() => {
      gust = 0.7 * gust + 20 * random.normal();
      return 200 + gust;
    });
    const [hourly, daily] = [
      await ms.meanConfidence(compass, log),
      await ms.meanConfidence(compass, log, { subjects: days }),
    ];
    const described = await ms.describeAngles(log, { ...inDegrees, subjects: days });
    outcomes.push([
      noteOf(hourly, "dependent-rows")?.option === "subjects",
      daily.notes.length > 0,
      daily.contains(200),
      holds(described, 200),
    ]);
  }
  expectClose(
    range(4).map((at) => average(outcomes.map((outcome) => outcome[at]))),
    [1, 0, 0.95, 0.95],
    0.035,
  );
});

describe("a bearing that is no bearing", () => {
  const winds = vonMises(randomSource(10), 250, 3, 200).map(Math.round);
  const fits = {
    frechetMean: (manifold, angles) => ms.frechetMean(manifold, angles),
    frechetMedian: (manifold, angles) => ms.frechetMedian(manifold, angles),
    meanConfidence: ms.meanConfidence,
    uniformityTest: ms.uniformityTest,
    kernelDensity: ms.kernelDensity,
    fitDpTgmm: (manifold, angles) => ms.fitDpTgmm(manifold, angles, { sweeps: 10, seed: 1 }),
    fitKMeans: (manifold, angles) => ms.fitKMeans(manifold, angles, { k: 2, seed: 1 }),
    compareMeans: (manifold, angles) =>
      ms.compareMeans(manifold, angles, inGroups(100, 100), { permutations: 9 }),
    describeAngles: (manifold, angles) =>
      ms.describeAngles(angles, manifold === compass ? inDegrees : {}),
    fitVonMisesFisher: (manifold, angles) =>
      ms.fitVonMisesFisher(angles, manifold === compass ? inDegrees : {}),
  };

  test.each(Object.keys(fits))(
    "is named by %s, as are degrees and radians in each other's place",
    async (name) => {
      const amiss = async (manifold, angles) =>
        noteOf(await fits[name](manifold, angles), "out-of-range");
      for (const code of [999, -99]) {
        const coded = winds.map((angle, row) => (row % 20 === 3 ? code : angle));
        expect((await amiss(compass, coded)).rows).toEqual(range(10).map((at) => 20 * at + 3));
      }
      expect((await amiss(ms.circle(), winds)).message).toContain("360 for degrees");
      expect((await amiss(compass, scaled(winds, degrees))).option).toBe("period");
      for (const sound of [
        winds,
        winds.map((angle) => angle - 180),
        winds.map((angle) => angle + 90),
      ])
        expect(await amiss(compass, sound)).toBeUndefined();
    },
  );
});
