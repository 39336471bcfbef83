// How often a test rejects a true null, or a region misses the truth.

/**
 * @typedef {object} Outcome
 * @property {boolean} isWrong
 * @property {boolean} isNoted Whether a note or a caveat says that the result cannot be trusted.
 */

/**
 * @typedef {object} Rate
 * @property {number} runs
 * @property {number} wrong The share of all runs.
 * @property {number} silent The share that were wrong with no note.
 * @property {number} noted
 */

export const LEVEL = 0.05;
/** The highest rates of false rejections and of misses that a cell may have without a note. */
export const LIMITS = { test: 0.07, region: 0.08 };

const BATCH = 200;
/** A rate is clearly under its limit at so many standard errors below it. */
const CLEAR = 1.5;
/** It is far over its limit at so many standard errors above it. */
const FAR = 4;

/**
 * A note of outliers does not count, since it excuses no wrong result.
 * @type {(result: { notes: readonly { code: string }[] }) => boolean}
 */
export const isNoted = ({ notes }) => notes.some(({ code }) => code !== "outliers");

/** @type {(result: { pValue: number, notes: readonly { code: string }[] }) => Outcome} */
export const rejection = (result) => ({
  isWrong: result.pValue <= LEVEL,
  isNoted: isNoted(result),
});

/**
 * @param {(run: number) => Promise<Outcome>} trial
 * @param {number} limit
 * @param {number} [mostRuns] At 4,000 the standard error is 0.35%.
 * @returns {Promise<Rate>}
 */
export async function measureRate(trial, limit, mostRuns = 4000) {
  const counts = { wrong: 0, silent: 0, noted: 0 };
  let runs = 0;
  /** @type {(count: number) => number} By how many standard errors the rate exceeds the limit. */
  const errorsOver = (count) => (count / runs - limit) / Math.sqrt((limit * (1 - limit)) / runs);
  // A rate that seems too high gets all the runs, unless it is far too high and notes excuse it.
  const mayStop = () =>
    runs % BATCH === 0 &&
    errorsOver(counts.silent) < -CLEAR &&
    (errorsOver(counts.wrong) < -CLEAR || errorsOver(counts.wrong) > FAR);
  do {
    const { isWrong, isNoted } = await trial(runs++);
    counts.wrong += Number(isWrong);
    counts.silent += Number(isWrong && !isNoted);
    counts.noted += Number(isNoted);
  } while (runs < mostRuns && !mayStop());
  return {
    runs,
    wrong: counts.wrong / runs,
    silent: counts.silent / runs,
    noted: counts.noted / runs,
  };
}
