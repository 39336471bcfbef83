// Checks the names and types of options. The Rust crate checks their ranges.
import * as v from "valibot";
import { fields, flag, seed, TOO_LARGE } from "./checks.js";
import { describe, type ErrorCode, fail, MAX_QUOTED_LENGTH } from "./errors.js";

/** Taken by every call that reads many points. */
export interface PointOptions {
  /** Move points onto the manifold however far off they are. By default, a point more than 1e-3 off is an error. */
  project?: boolean | undefined;
}

/** Taken by every call that draws random numbers. */
export interface SeedOptions {
  /** A whole number from 0 to 2⁵³ − 1. One seed always gives the same bits. Drawn if absent. */
  seed?: number | undefined;
}

/**
 * Checks a value against a schema, and returns the schema's output. `name` is what an error message
 * calls the value.
 * @internal
 */
export function check<Schema extends v.GenericSchema>(
  name: string,
  schema: Schema,
  value: unknown,
  code: ErrorCode = "invalid-option",
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, value, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const keys = (issue.path ?? []).map((step) => String(step.key).slice(0, MAX_QUOTED_LENGTH));
  const place = [name, ...keys].join(".");
  if (issue.message === TOO_LARGE) fail("too-large", `${place} is ${issue.input}, ${TOO_LARGE}`);
  const isAboutKey = issue.path?.at(-1)?.origin === "key";
  if (!isAboutKey) fail(code, `${place} is ${describe(issue.input)}; expected ${issue.message}`);
  // The key is either missing or unknown. For an unknown one, valibot expects "never".
  if (issue.expected !== "never") fail(code, `${place} is required`);
  return fail(code, `${place} is unknown; the known names are ${issue.message}`);
}

/** @internal */
export function readOptions<Schema extends v.GenericSchema>(schema: Schema, options: unknown = {}) {
  return check("options", schema, options);
}

/**
 * Drops an optional second argument if it is a number. A function that was released with one
 * parameter may be handed to an array's `map`, which passes an index there.
 * @internal
 */
export function unlessIndex(argument: unknown): unknown {
  return typeof argument === "number" ? undefined : argument;
}

/** A result whose fields and arrays the caller may change. */
export type Mutable<Result> = {
  -readonly [Key in keyof Result]: Result[Key] extends readonly (infer Item)[]
    ? Item[]
    : Result[Key];
};

const pointOptions = /* @__PURE__ */ fields({ project: flag });
const seedOptions = /* @__PURE__ */ fields({ seed });

/** @internal */
export function readProject(options: unknown): boolean | undefined {
  return readOptions(pointOptions, options).project;
}

/** @internal */
export function readSeed(options: unknown): number | undefined {
  return readOptions(seedOptions, options).seed;
}
