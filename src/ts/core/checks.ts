// Basic run-time checks, as valibot schemas. The checks that are generated from the crate are built
// from these, and so are the checks of options that exist only in JavaScript.
// A schema's message says what it expects, and `check` in options.ts puts that into a sentence.
import * as v from "valibot";
import { limits } from "../generated/limits.js";
import { decodeBase64 } from "./host.js";
import { flattenList } from "./layout.js";

/** The message of a check whose failure has the code "too-large". */
export const TOO_LARGE = "a size far above the limits";

export const real = v.pipe(v.number("a number"), v.finite("a finite number"));
export const whole = v.pipe(
  v.number("a whole number"),
  v.integer("a whole number"),
  v.minValue(0, "a whole number, not negative"),
  // A larger number would overflow the 32-bit integer that wasm takes.
  v.maxValue(2 ** 31 - 1, TOO_LARGE),
);
export const flag = v.boolean("true or false");
export const seed = v.custom<number>(
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
  "a whole number from 0 to 2^53 - 1",
);

export const weightList = v.pipe(
  v.unknown(),
  v.transform((weights) => flattenList("weights", weights)),
);

/** Accepts one item or an array of items, and always gives an array. */
export function oneOrMore<Item extends v.GenericSchema>(item: Item) {
  return v.pipe(
    v.unknown(),
    v.transform((value) => (Array.isArray(value) ? value : [value])),
    v.array(item),
  );
}

/** One of the given strings. */
export function choice<const Names extends string[]>(...names: Names) {
  return v.picklist(names, names.map((name) => `"${name}"`).join(" or "));
}

/**
 * An object that must have the `required` fields, may have the `optional` ones, and has no others.
 * @internal
 */
export function fields<
  const Optional extends v.ObjectEntries,
  const Required extends v.ObjectEntries,
>(optional: Optional, required: Required = {} as Required) {
  const entries = { ...v.partial(v.object(optional)).entries, ...required };
  const schema = v.strictObject(entries, Object.keys(entries).join(", "));
  type Output = v.InferOutput<typeof schema>;
  // A field that is undefined counts as absent, so that the crate's default applies.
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

/** A point. Anything passes here, because the point's manifold checks it later. */
export const point = v.custom<ArrayLike<number>>(() => true);

/** A number of rows, where `Infinity` stands for all of them. */
export const rowsOrAll = v.pipe(
  v.unknown(),
  v.transform((size) => (size === Number.POSITIVE_INFINITY ? limits.rows : size)),
  whole,
);

export const numbers = v.custom<readonly number[]>(
  (value) => Array.isArray(value) && !value.includes(undefined) && value.every(Number.isFinite),
  "an array of finite numbers",
);
export const floats = v.pipe(
  numbers,
  v.transform((values): Float64Array => Float64Array.from(values)),
);

function isBase64(text: string): boolean {
  const withoutPadding = text.replace(/==?$/, "");
  return text.length % 4 === 0 && !/[^A-Za-z\d+/]/.test(withoutPadding);
}

/** Single-precision numbers are saved as their little-endian bytes, in base64. */
const singles = v.pipe(
  v.string(),
  v.check(isBase64),
  v.transform(decodeBase64),
  v.check((bytes) => bytes.length % Float32Array.BYTES_PER_ELEMENT === 0),
  v.transform((bytes): Float32Array => new Float32Array(bytes.buffer)),
);
export const singlesOrFloats = v.union([singles, floats], "an array of finite numbers, or base64");

const isUint32 = (value: number): boolean => value >>> 0 === value;

export const labels = v.pipe(
  numbers,
  v.check((values) => values.every(isUint32), "whole numbers"),
  v.transform((values): Int32Array => Int32Array.from(values)),
);

/** A table that has at least one row, and whose last row is complete. */
export function wholeRows<Table extends { values: Float64Array; width: number }>(
  table: v.GenericSchema<unknown, Table>,
) {
  const isWhole = ({ values, width }: Table): boolean =>
    values.length > 0 && values.length % width === 0;
  return v.pipe(table, v.check(isWhole, "whole rows"));
}

/** Builds a check on first use, so that importing does no work and checks can refer to each other. */
export function once<Schema extends v.GenericSchema>(build: () => Schema) {
  let schema: Schema | undefined;
  return v.lazy((): Schema => {
    schema ??= build();
    return schema;
  });
}

/** A copy of a table of fields, without the named ones. */
export function without<Table extends object, Key extends keyof Table>(
  table: Table,
  ...keys: Key[]
): Omit<Table, Key> {
  const kept = Object.entries(table).filter(([key]) => !keys.includes(key as Key));
  return Object.fromEntries(kept) as Omit<Table, Key>;
}
