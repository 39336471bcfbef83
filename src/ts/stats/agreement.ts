// How well a partition agrees with the true one.
import { checkSize, describe, fail } from "../core/errors.js";
import { isList } from "../core/layout.js";
import { call } from "../core/runtime.js";
import { limits } from "../generated/limits.js";

/** One label per point. Only their equality matters. */
export type Labels = ArrayLike<number | string>;

/** Mutual information over the arithmetic mean of the two entropies, from 0 to 1. */
export function normalizedMutualInformation(truth: Labels, labels: Labels): number {
  const pair = encodePair(truth, labels);
  return call((wasm) => wasm.normalizedMutualInformation(...pair));
}

/** 1 for equal partitions, and 0 on average for unrelated ones. */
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
  return [encode("truth", truth), encode("labels", labels)];
}

function encode(name: string, labels: unknown): Uint32Array {
  if (!isList(labels)) fail("invalid-input", `${name} is ${describe(labels)}; expected an array`);
  checkSize(`the length of ${name}`, labels.length, limits.rows);
  const codes = new Map<unknown, number>();
  return Uint32Array.from({ length: labels.length }, (_, row) => {
    const label = labels[row];
    if (typeof label !== "string" && !Number.isFinite(label)) {
      fail("invalid-input", `${name}: row ${row} is ${describe(label)}; expected a number or text`);
    }
    const code = codes.get(label) ?? codes.size;
    codes.set(label, code);
    return code;
  });
}
