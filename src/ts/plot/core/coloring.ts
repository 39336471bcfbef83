// From labels or values to each row's colour, and to the legend's entries.
import { describe, fail } from "../../core/errors.js";
import { isLabel, type Label } from "../../core/labels.js";
import { groupColor, rampColor } from "../palette.js";
import type { FigureOptions } from "../types.js";
import { extentOf, range, written } from "./numbers.js";
import { checkLength } from "./options.js";

export const NO_GROUP = -1;
const MOST_IN_LEGEND = 24;
/** Few enough that dots can be drawn a colour at a time, and too many to tell apart. */
const RAMP_STEPS = 48;

export interface LegendEntry {
  name: string;
  /** Absent for the theme's ink. */
  color: string | undefined;
  mark: "dot" | "line" | "box";
  opacity?: number;
  dashes?: readonly number[] | undefined;
  /** Selected by a click on the entry. */
  group?: number;
}

export interface Coloring {
  /** Each row's group, or NO_GROUP. */
  groups: Int32Array;
  /** The groups that have rows, in order. */
  present: number[];
  /** Each row's colour, as a number for `colorOfShade`. */
  shades: Int32Array;
  /** Absent for grey. */
  colorOfShade(shade: number): string | undefined;
  colorOf(group: number): string;
  nameOf(group: number): string;
  labelOf(group: number): Label;
  groupOf(label: Label | undefined): number | undefined;
  entries: LegendEntry[];
  /** The ends of the colour ramp, as written. */
  ramp?: [low: string, high: string] | undefined;
  /** What a tooltip adds about a row. */
  remarkOn(row: number): string;
}

function compareLabels(first: Label, second: Label): number {
  if (typeof first === "number" && typeof second === "number") return first - second;
  return `${first}`.localeCompare(`${second}`, "en", { numeric: true });
}

/** `sorted` is absent where the labels are the groups' numbers. */
function numberGroups(
  labels: FigureOptions["labels"],
  count: number,
): { groups: Int32Array; sorted?: Label[] } {
  if (!labels) return { groups: new Int32Array(count).fill(NO_GROUP) };
  checkLength("labels", labels, count);
  if (Object(labels)[Symbol.toStringTag] === "Int32Array")
    return { groups: (labels as Int32Array).map((label) => Math.max(label, NO_GROUP)) };
  const given = Array.from(labels);
  const invalid = given.findIndex((label) => label !== null && !isLabel(label));
  if (invalid >= 0) {
    const found = describe(given[invalid]);
    fail("invalid-input", `labels: row ${invalid} is ${found}; expected a number, text or null`);
  }
  const sorted = [...new Set(given)].filter(isLabel).sort(compareLabels);
  const numbers = new Map<unknown, number>(sorted.map((label, group) => [label, group]));
  return { groups: Int32Array.from(given, (label) => numbers.get(label) ?? NO_GROUP), sorted };
}

/** Colours a value v by the ramp at (v − low) / (high − low), rounded to a step. */
function byValue(given: ArrayLike<number | null>, count: number): Partial<Coloring> {
  checkLength("values", given, count);
  const values = Float64Array.from(given, (value, row) => {
    if (value !== null && typeof value !== "number")
      fail("invalid-input", `values: row ${row} is ${describe(value)}; expected a number or null`);
    return Number.isFinite(value) ? Number(value) : Number.NaN;
  });
  const [low, high] = extentOf(values);
  // Times since 1970 differ only in their last digits, so the digits that all values share are extra.
  const sharedDigits = Math.log10(Math.max(-low, high) / (high - low));
  const digits = sharedDigits > 1 && sharedDigits < 12 ? 3 + Math.ceil(sharedDigits) : 4;
  const shadeOf = (value: number): number =>
    Number.isNaN(value) ? NO_GROUP : Math.round((RAMP_STEPS * (value - low)) / (high - low || 1));
  return {
    shades: Int32Array.from(values, shadeOf),
    colorOfShade: (shade) => (shade < 0 ? undefined : rampColor(shade / RAMP_STEPS)),
    entries: [],
    ramp: low <= high ? [written(low, digits), written(high, digits)] : undefined,
    remarkOn: (row) => (Number.isNaN(values[row]) ? "" : written(values[row] as number, digits)),
  };
}

export function coloringOf(options: FigureOptions, count: number): Coloring {
  const names = [...(options.names ?? [])];
  const colors = [...(options.colors ?? [])];
  const { groups, sorted } = numberGroups(options.labels, count);
  const seen = new Set<number>();
  // Neighbouring rows often share a group, and a set is slow by the million.
  for (let row = 0; row < count; row++)
    if (groups[row] !== groups[row - 1]) seen.add(groups[row] as number);
  seen.delete(NO_GROUP);
  const present = sorted ? range(sorted.length) : [...seen].sort((a, b) => a - b);
  const labelOf = (group: number): Label => sorted?.[group] ?? group;
  const nameOf = (group: number): string => names[group] ?? `${labelOf(group)}`;
  const colorOf = (group: number): string => colors[group] ?? groupColor(group);
  const isListed = present.length <= MOST_IN_LEGEND && (present.length > 1 || names.length > 0);
  return {
    groups,
    present,
    shades: groups,
    colorOfShade(shade) {
      if (shade >= 0) return colorOf(shade);
      // A row with no group is grey among groups, and has the first colour where there are none.
      return options.labels ? undefined : colorOf(0);
    },
    colorOf,
    nameOf,
    labelOf,
    groupOf(label) {
      const group = sorted ? sorted.indexOf(label as Label) : (label as number);
      return present.includes(group) ? group : undefined;
    },
    entries: (isListed ? present : []).map((group) => ({
      name: nameOf(group),
      color: colorOf(group),
      mark: "dot",
      group,
    })),
    remarkOn: (row) => (Number(groups[row]) < 0 ? "" : nameOf(groups[row] as number)),
    ...(options.values && byValue(options.values, count)),
  };
}
