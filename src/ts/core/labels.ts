// Between callers' labels and the whole numbers that wasm takes.
import { limits } from "../generated/limits.js";
import { checkSize, describe, fail } from "./errors.js";
import { isList } from "./layout.js";

export const isLabel = (value: unknown): value is number | string | boolean =>
  typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);

/** `kinds` has each label once, in the order of first use, and `codes` index it. */
export function encodeLabels(
  name: string,
  labels: unknown,
): { codes: Int32Array; kinds: (number | string | boolean)[] } {
  if (!isList(labels)) fail("invalid-input", `${name} is ${describe(labels)}; expected an array`);
  checkSize(`the length of ${name}`, labels.length, limits.rows);
  const known = new Map<number | string | boolean, number>();
  const codes = Int32Array.from({ length: labels.length }, (_, row) => {
    const label = labels[row];
    if (!isLabel(label))
      fail("invalid-input", `${name}: row ${row} is ${describe(label)}; expected a number or text`);
    const code = known.get(label) ?? known.size;
    known.set(label, code);
    return code;
  });
  return { codes, kinds: [...known.keys()] };
}
