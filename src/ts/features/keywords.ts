import * as v from "valibot";
import { fields, whole } from "../core/checks.js";
import { checkSize, describe, fail } from "../core/errors.js";
import { fitFields } from "../core/fit.js";
import { nextTask } from "../core/host.js";
import { encodeLabels, type Label } from "../core/labels.js";
import { readOptions } from "../core/options.js";
import { limits } from "../generated/limits.js";

/** Options of {@link clusterKeywords}. */
export interface KeywordOptions {
  /** The most words for each cluster. Default 10. */
  count?: number | undefined;
  /**
   * The texts' language, such as "tr", if it has its own rules for word boundaries or capitals.
   * Default "en", which also splits texts in other scripts into words.
   */
  locale?: string | undefined;
  /** Aborts the call, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** The word counts of one cluster, or of all the clusters together. */
interface Tally {
  /** The number of texts. */
  texts: number;
  /** The sum of `counts`. */
  words: number;
  /** For each word, the number of texts that it is in. */
  counts: Map<string, number>;
}

/** How long the thread is held, in milliseconds, before the event loop gets a turn. */
const SLICE_MS = 8;
/**
 * Matches up to 400 characters, ending before a space if it can. Texts are segmented in such pieces,
 * because some engines' segmenters take a time that grows with the square of a text's length.
 */
const PIECE = /[\s\S]{1,400}(?=\s|$)|[\s\S]{1,400}/gu;
/** A word that is this many times as common in a cluster as outside it gets half of its full score. */
const HALF_SCORE_RATIO = 10;
/**
 * A keyword must be more than this many times as common in its cluster as outside it. Without such a
 * limit any common word would qualify, since each is a little more common in some cluster.
 */
const MIN_RATIO = 2;
/** A keyword must be in this many of its cluster's texts, unless the cluster has fewer. */
const MIN_TEXTS = 2;
/** It is added to a word's count outside the cluster, so that the ratio of rates is finite. */
const PSEUDOCOUNT = 0.5;

const keywordOptions = fields({ count: whole, locale: v.string("text"), signal: fitFields.signal });

/**
 * The words that mark each cluster, the most telling first. A word marks a cluster if it is in many
 * of its texts and rare in the others, so no list of stop words is needed.
 *
 * If the labels are whole numbers, entry i is for label i, and rows with a negative label are in no
 * cluster. Other labels come in the order of their first use. A cluster whose texts share no such word gets none.
 */
export async function clusterKeywords(
  texts: readonly string[],
  labels: ArrayLike<Label>,
  options?: KeywordOptions,
): Promise<string[][]> {
  const { count = 10, locale = "en", signal } = readOptions(keywordOptions, options);
  if (count < 1) fail("invalid-option", "count must be at least 1");
  const clusters = clustersOf(labels);
  checkTexts(texts, clusters.length);
  const segmenter = segmenterFor(locale);

  const all = emptyTally();
  const tallies = new Map<number, Tally>();
  const seen = new Set<string>();
  const pause = pacer(signal);
  for (const [row, cluster] of clusters.entries()) {
    const words = new Set<string>();
    for (const [piece] of String(texts[row]).matchAll(PIECE)) {
      const lowerCase = piece.normalize("NFC").toLocaleLowerCase(locale);
      for (const { segment } of segmenter.segment(lowerCase)) {
        const hasLetter = /\p{L}/u.test(segment);
        if (hasLetter) words.add(segment);
      }
      await pause();
    }
    // Within a cluster, texts with the same words in the same order count once.
    const key = `${cluster} ${[...words].join(" ")}`;
    if (seen.has(key)) continue;
    seen.add(key);
    const tally = tallies.get(cluster) ?? emptyTally();
    tallies.set(cluster, tally);
    addText(tally, words);
    addText(all, words);
  }

  const keywords: string[][] = [];
  const lastCluster = clusters.reduce((largest, cluster) => Math.max(largest, cluster), -1);
  for (let cluster = 0; cluster <= lastCluster; cluster++) {
    const tally = tallies.get(cluster);
    keywords.push(tally ? rankWords(tally, all).slice(0, count) : []);
    await pause();
  }
  return keywords;
}

/**
 * A cluster's keywords, by falling score. A word that is in `a` texts of the cluster and `b` texts
 * outside it has the score
 *
 *     (G² / 2) · r / (r + HALF_SCORE_RATIO)
 *     G² / 2 = a ln(a / (s n)) + b ln(b / ((1 − s) n))
 *     r      = (a / s) / ((b + PSEUDOCOUNT) / (1 − s))
 *
 * where n = a + b, and s is the cluster's share of all the word counts. G² is Dunning's log-likelihood
 * ratio, and r is the ratio of the word's rate in the cluster to its rate outside. The second factor is
 * there because G² alone favours the commonest words.
 */
function rankWords(cluster: Tally, all: Tally): string[] {
  const share = cluster.words / all.words;
  const minTexts = Math.min(MIN_TEXTS, cluster.texts);
  const term = (observed: number, expected: number): number =>
    observed > 0 ? observed * Math.log(observed / expected) : 0;
  const scored: { word: string; score: number }[] = [];
  for (const [word, inside] of cluster.counts) {
    const total = Number(all.counts.get(word));
    const outside = total - inside;
    const isRareOutside = inside * (1 - share) > MIN_RATIO * outside * share;
    if (inside < minTexts || !isRareOutside) continue;
    const logLikelihoodRatio = term(inside, share * total) + term(outside, (1 - share) * total);
    const rateInside = inside / share;
    const rateOutside = (outside + PSEUDOCOUNT) / (1 - share);
    const ratio = rateInside / rateOutside;
    scored.push({ word, score: (logLikelihoodRatio * ratio) / (ratio + HALF_SCORE_RATIO) });
  }
  scored.sort((a, b) => b.score - a.score || (a.word < b.word ? -1 : 1));
  return scored.map(({ word }) => word);
}

function emptyTally(): Tally {
  return { texts: 0, words: 0, counts: new Map() };
}

function addText(tally: Tally, words: Set<string>): void {
  tally.texts += 1;
  tally.words += words.size;
  for (const word of words) tally.counts.set(word, (tally.counts.get(word) ?? 0) + 1);
}

/** The index of each row's cluster in the result, or −1 if the row is in no cluster. */
function clustersOf(labels: unknown): Int32Array {
  const { codes, kinds } = encodeLabels("labels", labels);
  if (!kinds.every(Number.isInteger)) return codes;
  for (const label of kinds) checkSize("a label", Number(label), limits.rows);
  return codes.map((code) => Math.max(-1, Number(kinds[code])));
}

function checkTexts(texts: unknown, rows: number): void {
  if (!Array.isArray(texts))
    fail("invalid-input", `texts is ${describe(texts)}; expected an array of strings`);
  if (texts.length !== rows)
    fail("invalid-input", `labels has ${rows} entries, but there are ${texts.length} texts`);
  const row = texts.findIndex((text) => typeof text !== "string");
  if (row >= 0)
    fail(
      "invalid-input",
      `texts: row ${row} is ${describe(texts[row])}; expected a string, which may be empty`,
    );
}

function segmenterFor(locale: string): Intl.Segmenter {
  if (typeof Intl.Segmenter !== "function")
    fail(
      "unsupported-platform",
      "clusterKeywords needs Intl.Segmenter, which Firefox has from version 125",
    );
  try {
    return new Intl.Segmenter(locale, { granularity: "word" });
  } catch (error) {
    const expected = 'expected a language tag, such as "de"';
    return fail("invalid-option", `options.locale is ${describe(locale)}; ${expected}`, error);
  }
}

/** Makes a function that gives the event loop a turn if the thread has been held for `SLICE_MS`. */
function pacer(signal: AbortSignal | undefined): () => Promise<void> {
  let sliceEnd = 0;
  return async () => {
    if (performance.now() < sliceEnd) return;
    await nextTask();
    if (signal?.aborted) throw signal.reason;
    sliceEnd = performance.now() + SLICE_MS;
  };
}
