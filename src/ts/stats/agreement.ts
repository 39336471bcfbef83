// How well a partition agrees with the true one.
import { encodeLabels } from "../core/labels.js";
import { call } from "../core/runtime.js";

/** One label per point. Only their equality matters. */
export type Labels = ArrayLike<number | string>;

/**
 * The mutual information I of two partitions over the arithmetic mean of their entropies H:
 * `2 I(truth; labels) / (H(truth) + H(labels))`. It lies between 0 and 1.
 */
export function normalizedMutualInformation(truth: Labels, labels: Labels): number {
  const pair = encodePair(truth, labels);
  return call((wasm) => wasm.normalizedMutualInformation(...pair));
}

/**
 * The share of pairs of points on which two partitions agree, corrected for chance. It is 1 for equal
 * partitions, and 0 on average for unrelated ones.
 */
export function adjustedRandIndex(truth: Labels, labels: Labels): number {
  const pair = encodePair(truth, labels);
  return call((wasm) => wasm.adjustedRandIndex(...pair));
}

/** The F₁ score of each true class with its best cluster, averaged by class size. */
export function fMeasure(truth: Labels, labels: Labels): number {
  const pair = encodePair(truth, labels);
  return call((wasm) => wasm.fMeasure(...pair));
}

function encodePair(truth: unknown, labels: unknown): [Uint32Array, Uint32Array] {
  const encode = (name: string, given: unknown) => new Uint32Array(encodeLabels(name, given).codes);
  return [encode("truth", truth), encode("labels", labels)];
}
