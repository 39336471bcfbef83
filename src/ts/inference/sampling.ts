// How rows were sampled: which belong together, and what each weighs.
import * as v from "valibot";
import { encodeLabels, type Label } from "../core/labels.js";
import type * as Rust from "../generated/boundary.js";

/** Taken where rows need not be independent. */
export interface SubjectOptions {
  /** An id for each row, such as an animal, a site or a day. Rows that share one are not independent. */
  subjects?: ArrayLike<Label> | undefined;
}

/** Taken where rows need be neither independent nor of equal weight. */
export interface SamplingOptions extends SubjectOptions {
  /** One non-negative weight per row, such as a wind's speed. Only their ratios matter, so they are not counts. */
  weights?: ArrayLike<number> | undefined;
}

/** @internal */
export const subjectList = v.pipe(
  v.unknown(),
  v.transform((subjects) => encodeLabels("subjects", subjects).codes),
);

/**
 * Separates checked settings into the `sampling` and the `options` of a fit's request.
 * @internal
 */
export function splitSampling({ subjects, weights, ...options }: Record<string, unknown>) {
  return { sampling: { subjects, weights } as Rust.SamplingInput, options };
}
