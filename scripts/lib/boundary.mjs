// From the crate's JSON Schema to TypeScript: the types that cross the boundary, and their checks.
// A type whose name ends in "Options" is filled in by callers. Any other is read by them.

/**
 * What schemars writes, and the keywords that the crate adds to it.
 * @typedef {object} Schema
 * @property {string} [$ref]
 * @property {string | string[]} [type]
 * @property {string} [format]
 * @property {string} [description]
 * @property {unknown} [default]
 * @property {string} [const]
 * @property {string[]} [enum]
 * @property {Schema[]} [oneOf]
 * @property {Schema[]} [anyOf]
 * @property {Schema} [items]
 * @property {Schema[]} [prefixItems]
 * @property {Record<string, Schema>} [properties]
 * @property {string[]} [required]
 * @property {string} [typedArray]
 * @property {"one-or-more" | "list" | "point" | "infinity"} [accepts] A looser form for callers.
 * @property {boolean} [isOpen] A choice of words to which later releases may add.
 * @property {string} [typeScript] The type of a text, where no list of words can serve.
 * @property {string} [refinedBy] A further check, from core/checks.ts.
 */
/** @typedef {Record<string, Schema>} Definitions */
/** @typedef {{ type: string, check: string }} Code */

const NOTICE = "// Generated from the crate by scripts/lib/boundary.mjs.\n";
/** @type {Record<string, string>} */
const ARRAY_CHECKS = { Int32Array: "c.labels", Float64Array: "c.floats" };

/** @type {(name: string) => string} */
const lowerFirst = (name) => name.charAt(0).toLowerCase() + name.slice(1);

/** @type {(schema: Schema) => string | undefined} */
const referenceOf = ({ $ref }) => $ref?.split("/").at(-1);

/** @type {(schema: Schema) => string[] | undefined} */
function wordsOf({ enum: words, oneOf }) {
  const constants = oneOf?.flatMap((variant) => variant.const ?? []);
  return words ?? (constants?.length ? constants : undefined);
}

/**
 * Rust's names and links, as TypeScript spells them.
 * @param {string} text
 * @returns {string}
 */
function translated(text) {
  return text
    .replace(/\[(`[^`]+`)\](\([^)]*\))?/g, "$1")
    .replace(/`\w+`/g, (name) => name.replace(/_(\w)/g, (_, letter) => letter.toUpperCase()))
    .replace("fitKmeans", "fitKMeans");
}

/**
 * @param {Schema} schema
 * @param {Definitions} definitions
 * @param {boolean} isOption
 * @returns {string}
 */
function commentOf(schema, definitions, isOption) {
  const { description = "", default: fallback } = schema;
  const isPlain = ["number", "string", "boolean"].includes(typeof fallback);
  const shown =
    typeof fallback === "number" && fallback > 0 && fallback < 1e-3
      ? fallback.toExponential()
      : JSON.stringify(fallback);
  const variants =
    definitions[referenceOf(schema) ?? ""]?.oneOf?.filter((variant) => variant.const) ?? [];
  const lines = [
    ...`${description}${isOption && isPlain ? ` Default ${shown}.` : ""}`.split("\n"),
    ...variants.map(
      (variant) => `- "${variant.const}": ${variant.description?.replaceAll("\n", " ")}`,
    ),
  ];
  if (!description) return "";
  return translated(
    lines.length > 1 ? `/**\n * ${lines.join("\n * ")}\n */\n` : `/** ${lines[0]} */\n`,
  );
}

/**
 * @param {Schema} schema
 * @param {Definitions} definitions
 * @returns {Code}
 */
function codeOf(schema, definitions) {
  /** @type {(part: Schema) => Code} */
  const of = (part) => codeOf(part, definitions);
  const [name, words] = [referenceOf(schema), wordsOf(schema)];
  const { accepts, typedArray, items, prefixItems } = schema;
  const variants = (schema.oneOf ?? schema.anyOf)?.filter(({ type }) => type !== "null");
  if (schema.typeScript) return { type: schema.typeScript, check: 'v.string("text")' };
  if (name) {
    const target = definitions[name] ?? {};
    if (target.isOpen) return { ...of(target), type: name };
    if (wordsOf(target)) return of(target);
    const check = name.endsWith("Options") ? `c.fields(${lowerFirst(name)})` : lowerFirst(name);
    return { type: name, check };
  }
  if (words) {
    const quoted = words.map((word) => JSON.stringify(word));
    // `string & {}` admits any word, and editors still suggest the known ones.
    if (schema.isOpen)
      return { type: [...quoted, "(string & {})"].join(" | "), check: 'v.string("text")' };
    return { type: quoted.join(" | "), check: `c.choice(${quoted.join(", ")})` };
  }
  if (variants) {
    const codes = variants.map(of);
    const check = `v.union([${codes.map((code) => code.check).join(", ")}], "one of the known forms")`;
    return {
      type: codes.map(({ type }) => type).join(" | "),
      check: codes.length > 1 ? check : `${codes[0]?.check}`,
    };
  }
  if (typedArray)
    return { type: typedArray, check: ARRAY_CHECKS[typedArray] ?? "c.singlesOrFloats" };
  if (accepts === "list") return { type: "ArrayLike<number>", check: "c.weightList" };
  if (accepts === "point") return { type: "ArrayLike<number>", check: "c.point" };
  if (accepts === "infinity") return { type: "number", check: "c.rowsOrAll" };
  if (prefixItems) {
    const codes = prefixItems.map(of);
    return {
      type: `[${codes.map(({ type }) => type).join(", ")}]`,
      check: `v.tuple([${codes.map(({ check }) => check).join(", ")}])`,
    };
  }
  if (items) {
    const { type, check } = of(items);
    const list = `readonly (${type})[]`.replace(/\((\w+)\)/, "$1");
    if (accepts === "one-or-more")
      return { type: `${type} | ${list}`, check: `c.oneOrMore(${check})` };
    return { type: list, check: type === "number" ? "c.numbers" : `v.array(${check}, "an array")` };
  }
  if (schema.properties) return objectOf(schema, definitions, false);
  const [type] = [schema.type].flat();
  if (type === "integer")
    return { type: "number", check: schema.format === "uint64" ? "c.seed" : "c.whole" };
  const check = { number: "c.real", boolean: "c.flag", string: 'v.string("text")' }[`${type}`];
  if (!check) throw new Error(`no TypeScript for the schema ${JSON.stringify(schema)}`);
  return { type: `${type}`, check };
}

/**
 * For options, the check is the bare table of fields, to which a wrapper adds its own.
 * @param {Schema} schema
 * @param {Definitions} definitions
 * @param {boolean} isOptions
 * @returns {Code}
 */
function objectOf({ properties = {}, required = [], refinedBy }, definitions, isOptions) {
  const members = Object.entries(properties).map(([key, field]) => {
    const { type, check } = codeOf(field, definitions);
    const comment = commentOf(field, definitions, isOptions);
    if (isOptions)
      return { type: `${comment}${key}?: ${type} | undefined;`, check: `${key}: ${check}` };
    if (required.includes(key))
      return { type: `${comment}readonly ${key}: ${type};`, check: `${key}: ${check}` };
    // A default fills in what an older saved model lacks.
    const fallback = field.default ?? undefined;
    return fallback === undefined
      ? {
          type: `${comment}readonly ${key}?: ${type} | undefined;`,
          check: `${key}: v.optional(${check})`,
        }
      : {
          type: `${comment}readonly ${key}: ${type};`,
          check: `${key}: v.optional(${check}, ${JSON.stringify(fallback)})`,
        };
  });
  const table = `{ ${members.map(({ check }) => check).join(", ")} }`;
  const object = `v.object(${table}, "an object")`;
  return {
    type: `{\n${members.map(({ type }) => type.replace(/^/gm, "  ")).join("\n")}\n}`,
    check: isOptions ? table : refinedBy ? `c.${refinedBy}(${object})` : object,
  };
}

/**
 * @param {{ $defs: Definitions } & Schema} root
 * @returns {{ types: string, checks: string, names: string[] }}
 */
export function boundaryCode({ $defs: definitions, ...errorKind }) {
  const entries = Object.entries({ ...definitions, ErrorKind: errorKind }).map(([name, schema]) => {
    const isOptions = name.endsWith("Options");
    const code = schema.properties
      ? objectOf(schema, definitions, isOptions)
      : codeOf(schema, definitions);
    const types = [schema, ...(schema.anyOf ?? [])].flatMap((form) => form.type);
    const orNothing = types.includes("null") ? " | undefined" : "";
    const declaration = schema.properties
      ? `interface ${name} ${code.type}`
      : `type ${name} = ${code.type}${orNothing};`;
    const annotation = isOptions ? "" : `: v.GenericSchema<unknown, Rust.${name}>`;
    return {
      name,
      // A table that holds another comes after it.
      order: isOptions ? Number(code.check.includes("c.fields")) : 2,
      type: `${commentOf(schema, definitions, false)}export ${declaration}\n`,
      check: `/** @internal */\nexport const ${lowerFirst(name)}${annotation} = ${isOptions ? code.check : `/* @__PURE__ */ c.once(() => ${code.check})`};\n`,
    };
  });
  const imports = [
    'import * as v from "valibot";',
    'import * as c from "../core/checks.js";',
    'import type * as Rust from "./boundary.js";\n\n',
  ];
  const checks = entries.toSorted((a, b) => a.order - b.order).map(({ check }) => check);
  return {
    types: NOTICE + entries.map(({ type }) => type).join("\n"),
    checks: NOTICE + imports.join("\n") + checks.join(""),
    names: entries.map(({ name }) => name),
  };
}
