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
  /** The texts' language, such as "tr", if its words or capitals follow rules of their own. Default "en", which splits other scripts too. */
  locale?: string | undefined;
  /** Aborts the call, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** The texts of a cluster, or of all of them. */
interface Tally {
  texts: number;
  /** The sum of the counts. */
  words: number;
  /** The texts that each word is in. */
  counts: Map<string, number>;
}

const SLICE_MS = 8;
/** The segmenter of some engines takes a time that grows with the square of a text's length. */
const PIECE = /[\s\S]{1,400}(?=\s|$)|[\s\S]{1,400}/gu;
/** A word that is this many times as common in a cluster as outside it gets half of its full score. */
const HALF_SCORE_RATIO = 10;
/** A word must be more than this many times as common. Any common word is a little ahead in some cluster. */
const LEAST_RATIO = 2;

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
      for (const { segment } of segmenter.segment(piece.normalize("NFC").toLocaleLowerCase(locale)))
        if (/\p{L}/u.test(segment)) words.add(segment);
      await pause();
    }
    // Texts of the same words count once.
    const key = `${cluster} ${[...words].join(" ")}`;
    if (seen.has(key)) continue;
    seen.add(key);
    const tally = tallies.get(cluster) ?? emptyTally();
    tallies.set(cluster, tally);
    addText(tally, words);
    addText(all, words);
  }

  const keywords: string[][] = [];
  const last = clusters.reduce((most, cluster) => Math.max(most, cluster), -1);
  for (let cluster = 0; cluster <= last; cluster++) {
    const tally = tallies.get(cluster);
    keywords.push(tally ? rankWords(tally, all).slice(0, count) : []);
    await pause();
  }
  return keywords;
}

/**
 * A word's score is Dunning's log-likelihood ratio G², of its rate in the cluster against its rate
 * outside, times r / (r + 10), where r is the ratio of those rates. G² alone favours the commonest words.
 */
function rankWords(cluster: Tally, all: Tally): string[] {
  const share = cluster.words / all.words;
  const leastTexts = Math.min(2, cluster.texts);
  const term = (found: number, expected: number): number =>
    found > 0 ? found * Math.log(found / expected) : 0;
  const scored: { word: string; score: number }[] = [];
  for (const [word, inside] of cluster.counts) {
    const total = Number(all.counts.get(word));
    const outside = total - inside;
    const isRareOutside = inside * (1 - share) > LEAST_RATIO * outside * share;
    if (inside < leastTexts || !isRareOutside) continue;
    const likelihood = term(inside, share * total) + term(outside, (1 - share) * total);
    const ratio = inside / share / ((outside + 0.5) / (1 - share));
    scored.push({ word, score: (likelihood * ratio) / (ratio + HALF_SCORE_RATIO) });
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

/** Each row's place in the result, or a negative number if it has none. */
function clustersOf(labels: unknown): Int32Array {
  const { codes, kinds } = encodeLabels("labels", labels);
  if (!kinds.every(Number.isInteger)) return codes;
  for (const kind of kinds) checkSize("a label", Number(kind), limits.rows);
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

/** Gives the event loop a turn whenever the thread has been held for a slice. */
function pacer(signal: AbortSignal | undefined): () => Promise<void> {
  let sliceEnd = 0;
  return async () => {
    if (performance.now() < sliceEnd) return;
    await nextTask();
    if (signal?.aborted) throw signal.reason;
    sliceEnd = performance.now() + SLICE_MS;
  };
}
