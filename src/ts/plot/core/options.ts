// Checks the names and types of a figure's options. The package's schema library is left out, for size.
import { describe, fail } from "../../core/errors.js";
import { flattenRows, isList, type Layout } from "../../core/layout.js";
import { extentOf } from "./numbers.js";

/** A test, and the words for what passes it. */
export type Rule = readonly [passes: (value: unknown) => boolean, expected: string];
export type Rules = Readonly<Record<string, Rule>>;

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;
const isText = (value: unknown): value is string => typeof value === "string";
/** "teal", "#0f7fc4" or "rgb(0 0 0 / 50%)". Not `url(…)`, which would make a saved figure fetch something. */
const CSS_COLOR = /^(#?\w+|(?!url)\w+\([\w\s,.%/-]*\))$/i;
const isColor = (value: unknown): boolean => isText(value) && CSS_COLOR.test(value);

export const ANY: Rule = [() => true, ""];
export const FLAG: Rule = [(value) => typeof value === "boolean", "true or false"];
export const TEXT: Rule = [isText, "text"];
export const LIST: Rule = [isList, "an array"];
export const OBJECT: Rule = [isObject, "an object"];
export const COLOR: Rule = [isColor, "a CSS colour"];
export const CALLBACK: Rule = [(value) => typeof value === "function", "a function"];
export const MODEL: Rule = [
  (value) => typeof Object(value).logDensity === "function",
  "a model with logDensity",
];

export function between(
  low: number,
  high: number,
  kind: "number" | "whole number" = "number",
): Rule {
  return [
    (value) =>
      typeof value === "number" &&
      value >= low &&
      value <= high &&
      (kind === "number" || Number.isInteger(value)),
    `a ${kind} from ${low} to ${high}`,
  ];
}

export function oneOf(...choices: string[]): Rule {
  return [(value) => choices.includes(value as string), `one of "${choices.join('", "')}"`];
}

export function listOf([passes, expected]: Rule): Rule {
  return [
    (value) => isList(value) && Array.from(value).every((entry) => passes(entry)),
    `an array, each entry ${expected}`,
  ];
}

export function either([first, one]: Rule, [second, other]: Rule): Rule {
  return [(value) => first(value) || second(value), `${one}, or ${other}`];
}

export const FINITE: Rule = [Number.isFinite, "a finite number"];
export const INDEX = between(0, 2 ** 31, "whole number");

export const FIGURE_RULES: Rules = {
  points: ANY,
  labels: LIST,
  names: listOf(TEXT),
  colors: listOf(COLOR),
  values: LIST,
  legendTitle: TEXT,
  legend: FLAG,
  title: TEXT,
  description: TEXT,
  height: between(20, 10_000),
  selected: [(value) => !isObject(value), "a label"],
  highlighted: LIST,
  view: [
    (value) => ["x", "y"].every((key) => Number.isFinite(Object(value)[key])) && hasZoom(value),
    "{ x, y, zoom }, with a zoom from 1 to a million",
  ],
  describe: CALLBACK,
  onSelect: CALLBACK,
  onView: CALLBACK,
};

function hasZoom(view: unknown): boolean {
  const [passes] = between(1, 1e6);
  return passes(Object(view).zoom);
}

/** `name` stands for the options in an error. */
export function checkOptions(name: string, options: unknown, rules: Rules): void {
  if (!isObject(options) || isList(options))
    fail("invalid-option", `${name} is ${describe(options)}; expected an object`);
  for (const [key, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, key) ? rules[key] : undefined;
    const place = `${name}.${key.slice(0, 40)}`;
    if (!rule)
      fail(
        "invalid-option",
        `${place} is unknown; the known names are ${Object.keys(rules).join(", ")}`,
      );
    const [passes, expected] = rule;
    if (value !== undefined && !passes(value))
      fail("invalid-option", `${place} is ${describe(value)}; expected ${expected}`);
  }
}

/** The numbers of many points, one after another. Unlike a fit, a figure may have none. */
export function readRows(name: string, points: unknown, layout: Layout): Float64Array {
  if (isList(points) && points.length === 0) return new Float64Array();
  const values = flattenRows(name, points, layout);
  // A flat array is copied unchecked.
  for (let at = 0; at < values.length; at++)
    if (!Number.isFinite(values[at]))
      fail("invalid-input", `${name}: number ${at} is ${values[at]}; expected a finite number`);
  return values;
}

/** Densities as shares of their peak, exp(log f − max log f). NaN becomes 0. */
export function readLogDensities(logs: unknown, count: number): number[] {
  const given = isList(logs) ? Array.from(logs) : [];
  const areNumbers = given.length === count && given.every((log) => typeof log === "number");
  const [, peak] = extentOf(areNumbers ? given : []);
  if (!areNumbers || !Number.isFinite(peak))
    fail("invalid-input", `density must give ${count} log densities, with a finite peak`);
  return given.map((log) => Math.exp(log - peak) || 0);
}

/** The shape of the first point: [3] for a vector, [3, 3] for a matrix, and [] for a number or none. */
export function shapeOfPoint(points: unknown): number[] {
  const { shape } = Object(points);
  if (!isList(points)) return Array.isArray(shape) ? shape.slice(1, 3).map(Number) : [];
  const first = points[0];
  if (!isList(first)) return [];
  return isList(first[0]) ? [first.length, first[0].length] : [first.length];
}

export function checkLength(name: string, list: ArrayLike<unknown>, count: number): void {
  if (list.length !== count)
    fail("invalid-input", `${name} has ${list.length} entries, but there are ${count} points`);
}
