// Tables for the experiments, printed as Markdown.

/**
 * @typedef {object} Experiment
 * @property {string} name
 * @property {boolean} needsData
 * @property {() => Promise<void>} run
 */

/** @type {(count: number) => number[]} */
export const range = (count) => Array.from({ length: count }, (_, index) => index);

/** @type {(values: ArrayLike<number>) => number} */
export const average = (values) =>
  Array.from(values).reduce((sum, value) => sum + value, 0) / values.length;

/**
 * @param {number[]} values
 * @param {number} digits
 * @returns {string} The mean and standard deviation.
 */
export function spreadOf(values, digits) {
  const mean = average(values);
  const deviation = Math.sqrt(average(values.map((value) => (value - mean) ** 2)));
  return `${mean.toFixed(digits)} ± ${deviation.toFixed(digits)}`;
}

/**
 * @template Item
 * @param {readonly Item[]} items
 * @param {(item: Item) => unknown} holds
 * @returns {string} The share of the items for which it holds, or a blank if there are no items.
 */
export function percentage(items, holds) {
  if (items.length === 0) return "";
  return `${Math.round((100 * items.filter(holds).length) / items.length)}%`;
}

/**
 * Runs `work` on each item, one after another.
 * @template Item, Result
 * @param {readonly Item[]} items
 * @param {(item: Item) => Promise<Result>} work
 * @returns {Promise<Result[]>}
 */
export async function inTurn(items, work) {
  const results = [];
  for (const item of items) results.push(await work(item));
  return results;
}

/**
 * @param {string[]} header
 * @param {(string | number)[][]} rows Fractions are given to three decimals.
 * @returns {void}
 */
export function printTable(header, rows) {
  for (const row of [header, header.map(() => "---"), ...rows]) {
    const cells = row.map((cell) =>
      typeof cell === "number" && !Number.isInteger(cell) ? cell.toFixed(3) : cell,
    );
    console.log(`| ${cells.join(" | ")} |`);
  }
  console.log();
}

/**
 * The share of points that have the commonest true label of their cluster.
 * @type {(truth: (string | number)[], labels: Int32Array) => number}
 */
export function purity(truth, labels) {
  const commonest = [...new Set(labels)].map((label) => {
    const members = truth.filter((_, row) => labels[row] === label);
    return Math.max(...members.map((name) => members.filter((other) => other === name).length));
  });
  return commonest.reduce((sum, count) => sum + count) / truth.length;
}
