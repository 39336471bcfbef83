// Checks the names and types of options. Their ranges are the Rust crate's business.
import * as v from "valibot";
import { describe, type ErrorCode, fail } from "./errors.js";
import { flattenList } from "./layout.js";

/** Taken by every call that reads many points. */
export interface PointOptions {
  /** Move points onto the manifold however far off they are. By default, 1e-3 is the limit. */
  project?: boolean | undefined;
}

/** Taken by every call that draws random numbers. */
export interface SeedOptions {
  /** A whole number from 0 to 2⁵³ − 1. One seed always gives the same bits. Drawn if absent. */
  seed?: number | undefined;
}

const TOO_LARGE = "a size far above the limits";

/** @internal */
export const real = v.pipe(v.number("a number"), v.finite("a finite number"));
/** @internal */
export const whole = v.pipe(
  v.number("a whole number"),
  v.integer("a whole number"),
  v.minValue(0, "a whole number, not negative"),
  // A larger one would wrap round on its way into wasm.
  v.maxValue(2 ** 31 - 1, TOO_LARGE),
);
/** @internal */
export const flag = v.boolean("true or false");
/** @internal */
export const seed = v.custom<number>(
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
  "a whole number from 0 to 2^53 - 1",
);

/** @internal */
export const weightList = v.pipe(
  v.unknown(),
  v.transform((weights) => flattenList("weights", weights)),
);

/**
 * One item or an array of them, as an array.
 * @internal
 */
export function oneOrMore<Item extends v.GenericSchema>(item: Item) {
  return v.pipe(
    v.unknown(),
    v.transform((value) => (Array.isArray(value) ? value : [value])),
    v.array(item),
  );
}

/** @internal */
export function choice<const Names extends string[]>(...names: Names) {
  return v.picklist(names, names.map((name) => `"${name}"`).join(" or "));
}

/**
 * An object that may have these fields, and no others.
 * @internal
 */
export function fields<
  const Optional extends v.ObjectEntries,
  const Required extends v.ObjectEntries,
>(optional: Optional, required: Required = {} as Required) {
  const entries = { ...v.partial(v.object(optional)).entries, ...required };
  const schema = v.strictObject(entries, Object.keys(entries).join(", "));
  type Output = v.InferOutput<typeof schema>;
  // An undefined field is an absent one, so that the crate's default applies.
  const dropUndefined = (object: Output): Output =>
    Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as Output;
  const isRecord = (value: unknown): boolean =>
    typeof value === "object" && value !== null && !Array.isArray(value);
  return v.pipe(
    v.custom<v.InferInput<typeof schema>>(isRecord, "an object"),
    schema,
    v.transform(dropUndefined),
  );
}

/**
 * Checks a value, which `name` stands for in an error.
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
  const place = [name, ...(issue.path ?? []).map((step) => String(step.key).slice(0, 40))].join(
    ".",
  );
  if (issue.message === TOO_LARGE) fail("too-large", `${place} is ${issue.input}, ${TOO_LARGE}`);
  if (issue.path?.at(-1)?.origin !== "key") {
    fail(code, `${place} is ${describe(issue.input)}; expected ${issue.message}`);
  }
  if (issue.expected !== "never") fail(code, `${place} is required`);
  return fail(code, `${place} is unknown; the known names are ${issue.message}`);
}

/** @internal */
export function readOptions<Schema extends v.GenericSchema>(schema: Schema, options: unknown = {}) {
  return check("options", schema, options);
}

/**
 * A function that has gained a second argument may still be handed to `map`, which passes an index.
 * @internal
 */
export function unlessIndex(argument: unknown): unknown {
  return typeof argument === "number" ? undefined : argument;
}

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
