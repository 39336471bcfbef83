// Converts callers' labels to the whole numbers that wasm takes.
import { limits } from "../generated/limits.js";
import { checkSize, describe, fail } from "./errors.js";
import { isList } from "./layout.js";

/** The name of a class, a group or a subject. */
export type Label = number | string | boolean;

export const isLabel = (value: unknown): value is Label =>
  typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);

/** `kinds` has each distinct label once, in the order of first use. `codes` has each row's index in it. */
export function encodeLabels(name: string, labels: unknown): { codes: Int32Array; kinds: Label[] } {
  if (!isList(labels)) fail("invalid-input", `${name} is ${describe(labels)}; expected an array`);
  checkSize(`the length of ${name}`, labels.length, limits.rows);
  const codeOfLabel = new Map<Label, number>();
  const codes = Int32Array.from({ length: labels.length }, (_, row) => {
    const label = labels[row];
    if (!isLabel(label))
      fail("invalid-input", `${name}: row ${row} is ${describe(label)}; expected a number or text`);
    const code = codeOfLabel.get(label) ?? codeOfLabel.size;
    codeOfLabel.set(label, code);
    return code;
  });
  return { codes, kinds: [...codeOfLabel.keys()] };
}
