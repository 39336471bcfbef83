// Comparisons of groups. With 1,500 samples, a true 5% falls within 3.2–6.8% 998 times in 1,000.
import * as ms from "manifold-stats";
import { fromDecInc } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import {
  average,
  expectClose,
  expectFailure,
  randomSource,
  range,
  scaled,
  sum,
} from "../support/helpers.js";
import { examples, pointsAround } from "../support/manifolds.js";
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
const line = ms.euclidean(1);
const { compareMeans, compareSpreads, compareDistributions } = ms;
const comparisons = { compareMeans, compareSpreads, compareDistributions };
const expectLevel = async (test) => expectClose(await rejectionRate(1500, test), 0.05, 0.018);

describe("compareMeans", () => {
  test("has the p-value of all relabellings, even where a few rows lie opposite the rest", async () => {
    const near = [350, 354, 358, 2, 6, 10];
    const angles = [...near.slice(0, 4), 176, 178, ...near.slice(2), 181, 183];
    const halves = range(2 ** 12)
      .map((bits) => range(12).map((row) => (bits >> row) & 1))
      .filter((groups) => sum(groups) === 6 && groups[0] === 0);
    const pValues = [];
    for (const groups of halves)
      pValues.push(
        (await ms.compareMeans(compass, angles, groups, { permutations: 999, seed: 1 })).pValue,
      );
    // Of an exact test's p-values over all labellings, a share α are at most α.
    for (const level of [0.05, 0.25, 0.5])
      expectClose(
        average(pValues.map((pValue) => pValue <= level)),
        level,
        0.04 * Math.sqrt(4 * level),
      );
  });

  test("sees no difference in a few bearings on either side of the antipode, and says that the means are in doubt", async () => {
    const shared = [350, 352, 354, 356, 358, 2, 4, 6, 8, 10];
    const angles = [...shared, 176, 177, 178, 179, ...shared, 181, 182, 183, 184];
    const result = await ms.compareMeans(compass, angles, inGroups(14, 14), { seed: 1 });
    expect(result.pValue).toBeGreaterThan(0.2);
    expect(noteOf(result, "not-unique").message).toContain("compareDistributions");
  });

  test("parts two tight groups that are nearly opposite, as normal and reversed lavas are", async () => {
    for (const seed of range(20)) {
      const around = (declination, inclination, count) =>
        ms
          .vonMisesFisher({ mean: fromDecInc(declination, inclination), kappa: 30 })
          .sample(count, { seed: seed + count });
      const sites = [...around(0, 50, 22), ...around(177, -43, 13)];
      const { pValue } = await ms.compareMeans(ms.sphere(2), sites, inGroups(22, 13), {
        permutations: 999,
        seed,
      });
      expect(pValue).toBeLessThan(0.005);
    }
  });

  test("holds its level for κ 0.5 against κ 5", async () => {
    const random = randomSource(1);
    await expectLevel((options) => {
      const angles = [...vonMises(random, 40, 0.5, 20), ...vonMises(random, 40, 5, 20)];
      return ms.compareMeans(compass, angles, inGroups(20, 20), options);
    });
  });

  test.each([
    [8, [15, 15]],
    [3, [8, 12, 30]],
    [60, [10, 25]],
    [1, [10, 10, 10, 10, 10, 10]],
  ])(
    "holds its level in %i dimensions for groups of %j, the first three times as wide",
    async (dim, sizes) => {
      const random = randomSource(2);
      const groups = inGroups(...sizes);
      await expectLevel((options) => {
        const rows = groups.map((group) => scaled(random.normals(dim), group === 0 ? 3 : 1));
        return ms.compareMeans(ms.euclidean(dim), rows, groups, options);
      });
    },
  );

  test("gives Welch's t² and η² on a line", async () => {
    const values = [1, 2, 3, 4, 10, 4, 6, 8, 7, 9, 11, 11];
    const result = await ms.compareMeans(
      line,
      values.map((x) => [x]),
      inGroups(5, 7),
      { seed: 1 },
    );
    expectClose(result.statistic, 16 / (12.5 / 5 + 40 / 6 / 7), 1e-10);
    const between = (16 * 5 * 7) / 12;
    expectClose(result.effectSize, between / (between + 50 + 40), 1e-10);
  });

  test("finds three rows that are far from forty", async () => {
    const random = randomSource(3);
    const groups = inGroups(3, 40);
    const power = await rejectionRate(100, (options) => {
      const rows = groups.map((group) => random.normals(8).map((z) => z + 10 * group));
      return ms.compareMeans(ms.euclidean(8), rows, groups, options);
    });
    expect(power).toBeGreaterThan(0.9);
  });

  test("gives a caveat with Watson and Williams's test where the concentrations differ", async () => {
    const random = randomSource(4);
    const caveatFor = async (kappa) => {
      const angles = [...vonMises(random, 0, kappa, 60), ...vonMises(random, 0, 20, 60)];
      const result = await ms.compareMeans(compass, angles, inGroups(60, 60), { permutations: 1 });
      return listed(result, "watson-williams").caveat;
    };
    expect(await caveatFor(3)).toMatch(/concentration/);
    expect(await shareOf(200, () => caveatFor(20))).toBeLessThan(0.1);
  });
});

describe.each(Object.keys(comparisons))("%s", (name) => {
  const compare = comparisons[name];
  // compareSpreads takes the larger of two p-values, so with few subjects it rejects under 5%.
  const expectLevelOfFew = async (test) =>
    name === "compareSpreads"
      ? expect(await rejectionRate(1500, test)).toBeLessThanOrEqual(0.05)
      : expectLevel(test);

  test("gives the same answer for poses in metres and in millimetres", async () => {
    const [poses, origin] = examples.pose;
    const random = randomSource(5);
    const groups = inGroups(7, 7);
    const turned = groups.map((group) =>
      random.normals(6).map((z, axis) => 0.02 * z + (axis === 4 ? 0.2 * group : 0)),
    );
    const points = pointsAround(poses, origin, turned);
    const inUnit = (factor) =>
      compare(
        poses,
        points.map(([place, turn]) => [scaled(place, factor), turn]),
        groups,
        { seed: 1 },
      );
    const [metres, millimetres] = [await inUnit(1), await inUnit(1000)];
    expectClose(
      [millimetres.pValue, millimetres.effectSize],
      [metres.pValue, metres.effectSize],
      1e-6,
    );
    expect(metres.pValue < 0.01).toBe(name !== "compareSpreads");
  });

  test("holds its level with five repeats of each subject, if they are named", async () => {
    const random = randomSource(6);
    const subjects = range(80).map((row) => `subject ${Math.floor(row / 5)}`);
    const draw = () =>
      random
        .normals(16)
        .flatMap((effect) => random.normals(5).map((z) => 90 + 20 * effect + 5 * z));
    await expectLevelOfFew((options) =>
      compare(compass, draw(), inGroups(30, 50), { ...options, subjects }),
    );
    const unnamed = () => compare(compass, draw(), inGroups(30, 50), { permutations: 1 });
    expect(
      await shareOf(
        100,
        async () => noteOf(await unnamed(), "dependent-rows")?.option === "subjects",
      ),
    ).toBeGreaterThan(0.95);
  });

  test("holds its level for three treatments of each subject, some of them missing", async () => {
    const random = randomSource(7);
    const rows = range(36).filter((row) => row % 7 > 0);
    const subjects = rows.map((row) => Math.floor(row / 3));
    await expectLevelOfFew((options) => {
      const effects = random.normals(12);
      const angles = subjects.map((subject) => 90 + 20 * effects[subject] + 5 * random.normal());
      return compare(
        compass,
        angles,
        rows.map((row) => row % 3),
        { ...options, subjects },
      );
    });
  });

  test("gives the same bits on a pool", async () => {
    const angles = vonMises(randomSource(8), 0, 2, 40);
    const run = (more) => compare(compass, angles, inGroups(15, 25), { seed: 1, ...more });
    const pool = ms.createWorkerPool({ size: 2 });
    expect(await run({ pool }).finally(pool.close)).toEqual(await run());
  });

  test("refuses a group of one subject, and subjects of another length", async () => {
    const run = (subjects) => () => compare(compass, [1, 2, 3, 4], [0, 0, 1, 1], { subjects });
    await expectFailure(run(["a", "a", "b", "c"]), "invalid-input", /row 0 has one subject/);
    await expectFailure(run(["a", "b"]), "invalid-input", /subjects has 2 entries/);
  });
});

test.each([0, 3])(
  "a paired shift that is lost among the subjects is found, with %i pairs incomplete",
  async (missing) => {
    const random = randomSource(9);
    const rows = range(24).filter((row) => row % 2 === 0 || row >= 2 * missing);
    const groups = rows.map((row) => row % 2);
    const power = (subjects) =>
      rejectionRate(200, (options) => {
        const effects = random.normals(12);
        const angles = rows.map(
          (row) => 180 + 30 * effects[row >> 1] + 8 * (row % 2) + 3 * random.normal(),
        );
        return ms.compareMeans(compass, angles, groups, { ...options, subjects });
      });
    expect(await power(rows.map((row) => row >> 1))).toBeGreaterThan(0.9);
    expect(await power(undefined)).toBeLessThan(0.1);
  },
);

test("compareMeans holds its level over eight visits of subjects who each have their own slope", async () => {
  const random = randomSource(16);
  const subjects = range(80).map((row) => row >> 3);
  const visits = range(80).map((row) => row % 8);
  await expectLevel((options) => {
    const slopes = random.normals(10);
    const values = visits.map((visit, row) => [
      slopes[subjects[row]] * visit + 0.5 * random.normal(),
    ]);
    return ms.compareMeans(line, values, visits, { ...options, subjects });
  });
});

test("two arms that are each measured twice are compared between the arms too", async () => {
  const random = randomSource(17);
  const subjects = range(40).map((row) => row >> 1);
  const groups = range(40).map((row) => (row % 2) + (row < 20 ? 0 : 2));
  const values = groups.map((group) => [random.normal() + (group < 2 ? 0 : 10)]);
  for (const compare of [ms.compareMeans, ms.compareDistributions])
    expect((await compare(line, values, groups, { subjects, seed: 1 })).pValue).toBeLessThan(0.001);

  const controls = { subjects: range(40).map((row) => (row < 20 ? row >> 1 : row)) };
  const unmixable = () =>
    ms.compareMeans(
      line,
      values,
      groups.map((group) => Math.min(group, 2)),
      controls,
    );
  await expectFailure(unmixable, "invalid-input", /rows 0 and 20 .*separate calls/);
});

test.each(Object.keys(comparisons))(
  "%s holds its level if one group's subjects have many more rows",
  async (name) => {
    const random = randomSource(18);
    const subjects = inGroups(...Array(8).fill(1), ...Array(20).fill(5));
    await expectLevel((options) => {
      const effects = random.normals(28);
      const values = subjects.map((subject) => [0.3 * effects[subject] + random.normal()]);
      return comparisons[name](line, values, inGroups(8, 100), { ...options, subjects });
    });
  },
);

test("compareSpreads holds its level for skewed groups that lie apart", async () => {
  const random = randomSource(19);
  const groups = inGroups(12, 12);
  await expectLevel((options) =>
    ms.compareSpreads(
      line,
      groups.map((group) => [5 * group - Math.log(random.uniform())]),
      groups,
      options,
    ),
  );
});

test("compareSpreads finds a wider spread in pairs, which is lost among the subjects", async () => {
  const random = randomSource(21);
  const groups = range(60).map((row) => row % 2);
  const power = (subjects) =>
    rejectionRate(300, (options) => {
      const effects = random.normals(30);
      const values = groups.map((group, row) => [
        (1 + 0.3 * group) * (4 * effects[row >> 1] + random.normal()),
      ]);
      return ms.compareSpreads(line, values, groups, { ...options, subjects });
    });
  expect(await power(range(60).map((row) => row >> 1))).toBeGreaterThan(0.7);
  expect(await power(undefined)).toBeLessThan(0.2);
});

test("a tight angle of a torus is not lost beside a diffuse one", async () => {
  const random = randomSource(20);
  const groups = inGroups(30, 30);
  const points = groups.map((group) => [50 + random.normal() + 5 * group, 60 * random.normal()]);
  expect(
    (await ms.compareDistributions(ms.product(compass, compass), points, groups, { seed: 1 }))
      .pValue,
  ).toBeLessThan(0.001);
});

test("compareSpreads ignores a shift of the means, and sees a doubled spread through it", async () => {
  const random = randomSource(10);
  const run = (spread) => (options) => {
    const angles = inGroups(30, 30).map((group) =>
      group ? 150 + spread * random.normal() : 10 * random.normal(),
    );
    return ms.compareSpreads(compass, angles, inGroups(30, 30), options);
  };
  await expectLevel(run(10));
  expect(await rejectionRate(200, run(20))).toBeGreaterThan(0.85);
  const exact = await ms.compareSpreads(line, [[0], [1], [2], [50], [53], [56]], inGroups(3, 3));
  expectClose(exact.effectSize, 3, 1e-10);
});

describe("compareDistributions", () => {
  test("has the energy statistic of its definition", async () => {
    const random = randomSource(11);
    const [first, second] = [12, 17].map((count) => range(count).map(() => random.normals(3)));
    const meanDistance = (a, b) =>
      average(a.flatMap((x) => b.map((y) => Math.hypot(...x.map((entry, i) => entry - y[i])))));
    const energy =
      2 * meanDistance(first, second) - meanDistance(first, first) - meanDistance(second, second);
    const { statistic } = await ms.compareDistributions(
      ms.euclidean(3),
      [...first, ...second],
      inGroups(12, 17),
    );
    expectClose(statistic, (energy * 12 * 17) / 29, 1e-10);
  });

  test("tells apart two bipolar groups, which have no means to compare", async () => {
    const random = randomSource(12);
    const groups = inGroups(30, 30);
    const power = await rejectionRate(100, (options) => {
      const angles = groups.map(
        (group) => 90 * group + (random.uniform() < 0.5 ? 0 : 180) + 15 * random.normal(),
      );
      return ms.compareDistributions(compass, angles, groups, options);
    });
    expect(power).toBeGreaterThan(0.9);
  });

  test("finds no difference between equal groups of compass points, by Watson's U² either", async () => {
    const angles = vonMises(randomSource(13), 0, 1, 400).map((angle) => toCompass(angle, 45));
    const result = await ms.compareDistributions(
      compass,
      [...angles, ...angles],
      inGroups(400, 400),
      { permutations: 99 },
    );
    expectClose([result.pValue, listed(result, "watson-u2").statistic], [1, 0], 1e-12);
  });
});

describe("with more rows than the table of distances holds", () => {
  const random = randomSource(14);
  const rows = (groups, change) =>
    groups.map((group) => [group ? change(random.normal()) : random.normal()]);

  test.each([
    ["compareDistributions", [1000, 200], (z) => z + 0.35],
    ["compareSpreads", [1000, 200], (z) => 1.3 * z],
    ["compareDistributions", [1190, 10], (z) => z + 2],
  ])("%s keeps its level and its power for groups of %j", async (name, sizes, change) => {
    const groups = inGroups(...sizes);
    const rate = (runs, how) =>
      rejectionRate(runs, (options) =>
        comparisons[name](line, rows(groups, how), groups, { ...options, permutations: 19 }),
      );
    expectClose(await rate(200, (z) => z), 0.05, 0.045);
    expect(await rate(30, change)).toBeGreaterThan(0.8);
  });

  test("past the limit, a test is refused at once", async () => {
    const angles = range(ms.limits.pairwiseRows + 1).map((row) => row % 360);
    const groups = angles.map((angle) => angle % 2);
    await expectFailure(
      () => ms.compareSpreads(compass, angles, groups),
      "too-large",
      /limit of 50000/,
    );
    await expectFailure(
      () => ms.dependenceTest(compass, angles, compass, angles),
      "too-large",
      /limit/,
    );
  });
});

test("ordinary groups get no note", async () => {
  const random = randomSource(15);
  const noted = await shareOf(300, async () => {
    const result = await ms.compareMeans(compass, vonMises(random, 0, 4, 40), inGroups(20, 20), {
      permutations: 1,
    });
    return codesOf(result).length > 0;
  });
  expect(noted).toBeLessThan(0.03);
});
