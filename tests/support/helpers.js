import { ManifoldStatsError, tangentMixture } from "manifold-stats";
import { expect, test } from "vitest";
import { hasData, missingDataNote } from "../../scripts/lib/datasets.mjs";
import { DownloadError } from "../../scripts/lib/published-data.mjs";

export const degrees = Math.PI / 180;
export const range = (count) => Array.from({ length: count }, (_, index) => index);
export const sum = (values) => Array.from(values).reduce((total, value) => total + value, 0);
export const average = (values) => sum(values) / values.length;
export const dot = (a, b) => sum(a.map((value, index) => value * b[index]));
export const axis = (length, index, sign = 1) => range(length).map((i) => (i === index ? sign : 0));
export const scaled = (value, factor) =>
  Array.isArray(value) ? value.map((part) => scaled(part, factor)) : value * factor;

/** A test that needs the real data sets, and says so when it is skipped. */
export function testWithData(name, body) {
  test(name, (context) => {
    context.skip(!hasData, missingDataNote);
    return body();
  });
}

/** A test that calls `readPublished`. If pip cannot fetch the package, it is skipped and says why. */
export function testWithPackageData(name, body) {
  test(name, async (context) => {
    try {
      await body();
    } catch (error) {
      if (error instanceof DownloadError) context.skip(error.message);
      throw error;
    }
  });
}

/** Seeded numbers that owe nothing to the library under test. */
export function randomSource(seed) {
  let state = BigInt(seed) * 0x9e3779b97f4a7c15n + 1n;
  const uniform = () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return (Number(state >> 12n) + 0.5) / 2 ** 52;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, normals: (count) => range(count).map(normal) };
}

/** The rows of a random orthogonal matrix. */
export function randomRotation(size, seed) {
  const random = randomSource(seed);
  const rows = [];
  while (rows.length < size) {
    let row = random.normals(size);
    for (const earlier of [...rows, ...rows]) {
      const overlap = dot(row, earlier);
      row = row.map((value, index) => value - overlap * earlier[index]);
    }
    rows.push(scaled(row, 1 / Math.hypot(...row)));
  }
  return rows;
}

export const rotate = (rotation, vector) => rotation.map((row) => dot(row, vector));

/** `count` points from every component, with their true labels. */
export function clustersFrom(manifold, components, count, seed) {
  const points = components.flatMap((component, index) =>
    tangentMixture(manifold, [component]).sample(count, { seed: 1000 * seed + index }),
  );
  return { points, truth: points.map((_, row) => Math.floor(row / count)) };
}

export function expectClose(found, expected, tolerance) {
  const flat = (value) => (typeof value === "number" ? [value] : Array.from(value).flatMap(flat));
  const foundValues = flat(found);
  const expectedValues = flat(expected);
  expect(foundValues).toHaveLength(expectedValues.length);
  const largestError = foundValues.reduce(
    (worst, value, i) => Math.max(worst, Math.abs(value - expectedValues[i])),
    0,
  );
  expect(largestError).toBeLessThanOrEqual(tolerance);
}

/** Works for calls that throw and for calls that reject. */
export async function expectFailure(work, code, message) {
  const outcome = await (async () => work())().then(
    () => "no error",
    (error) => error,
  );
  expect(outcome).toBeInstanceOf(ManifoldStatsError);
  expect(outcome.message).toMatch(message);
  expect(outcome.code).toBe(code);
}

/** A Kolmogorov-Smirnov test at level 0.001, against an unnormalised density on [0, end]. */
export function expectDistribution(draws, end, density) {
  const masses = range(2000).map((cell) => density(((cell + 0.5) * end) / 2000));
  const sorted = Float64Array.from(draws).sort();
  const total = sum(masses);
  let cdf = 0;
  let drawsBelow = 0;
  let statistic = 0;
  masses.forEach((mass, cell) => {
    cdf += mass / total;
    while (sorted[drawsBelow] <= ((cell + 1) * end) / 2000) drawsBelow++;
    statistic = Math.max(statistic, Math.abs(drawsBelow / sorted.length - cdf));
  });
  expect(statistic).toBeLessThan(1.95 / Math.sqrt(sorted.length));
}

/** A Fibonacci lattice on the ordinary sphere. Each point stands for an area of 4π / count. */
export function sphereLattice(count) {
  return range(count).map((index) => {
    const z = 1 - (2 * index + 1) / count;
    const radius = Math.sqrt(1 - z * z);
    const angle = index * Math.PI * (3 - Math.sqrt(5));
    return [radius * Math.cos(angle), radius * Math.sin(angle), z];
  });
}

/** The first p columns of the n×n identity. */
export const axes = (n, p) => range(n).map((row) => axis(p, row));
export const transpose = (matrix) => matrix[0].map((_, j) => matrix.map((row) => row[j]));
export const multiply = (a, b) => a.map((row) => transpose(b).map((column) => dot(row, column)));

/** The bytes of a NumPy file. */
export function npy(header, body) {
  const text = Buffer.from(`${header}\n`);
  return Buffer.concat([
    Buffer.from("\x93NUMPY\x01\x00", "latin1"),
    Buffer.from([text.length, 0]),
    text,
    body,
  ]);
}

/** The rows of a flat table. */
export const rowsOf = ({ data, shape: [count, width] }) =>
  range(count).map((row) => [...data.subarray(row * width, (row + 1) * width)]);
