// Error rates by simulation, and draws that owe nothing to the library under test.
import { degrees, range } from "./helpers.js";

export async function shareOf(runs, happens) {
  let count = 0;
  for (const run of range(runs)) if (await happens(run)) count++;
  return count / runs;
}

/** The share of runs with p ≤ 0.05. With 99 permutations, that is exactly 5% under a true null. */
export const rejectionRate = (runs, test) =>
  shareOf(runs, async (seed) => (await test({ permutations: 99, seed })).pValue <= 0.05);

/** Angles in degrees from 0 to 360, by rejection sampling from the uniform distribution. */
export function vonMises(random, mean, kappa, count) {
  const angles = [];
  while (angles.length < count) {
    const angle = 360 * random.uniform();
    if (Math.log(random.uniform()) < kappa * (Math.cos((angle - mean) * degrees) - 1))
      angles.push(angle);
  }
  return angles;
}

export function shuffled(random, items) {
  const keyed = items.map((item) => [random.uniform(), item]);
  return keyed.sort(([a], [b]) => a - b).map(([, item]) => item);
}

export const toCompass = (angle, step) => (step * Math.round(angle / step)) % 360;
export const inGroups = (...sizes) => sizes.flatMap((size, group) => Array(size).fill(group));
export const codesOf = ({ notes }) => notes.map(({ code }) => code);
export const noteOf = ({ notes }, code) => notes.find((note) => note.code === code);
export const listed = ({ tests }, name) => tests.find(({ test }) => test === name);
export const inRows = (values, width) =>
  range(values.length / width).map((row) => values.slice(row * width, (row + 1) * width));
