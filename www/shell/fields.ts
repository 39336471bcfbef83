// A page's settings, described once as a table. The controls and their validation follow from it.

/**
 * Holds if each named setting has one of its listed values. The name `form` stands for the form of
 * the visitor's data.
 */
export type Condition = Readonly<Record<string, readonly string[]>>;

interface Labelled {
  readonly label: string;
  /** The field is shown only while this condition holds, or any one of a list. */
  readonly when?: Condition | readonly Condition[];
  /** The value for a version 1 link that lacks this setting, if that is not `initial`. */
  readonly formerly?: string | number | boolean;
  /** Whether it changes only how a fit is summarised, so that no new fit is needed. */
  readonly isAfterFit?: boolean;
  /** Whether the page's view has a control for it, so that the sidebar needs none. */
  readonly isInView?: boolean;
}

export type Field = Labelled &
  (
    | { kind: "choice"; initial: string; options: Readonly<Record<string, string>> }
    | { kind: "slider"; initial: number; steps: readonly number[] }
    | { kind: "number"; initial: number; min: number; max: number; whole?: boolean }
    | { kind: "text"; initial: string; maxLength: number }
    | { kind: "switch"; initial: boolean }
    | { kind: "column"; initial: string; isInView: true }
  );

export type Fields = Readonly<Record<string, Field>>;

type ValueOf<F> = F extends { options: infer Options }
  ? keyof Options
  : F extends { initial: number }
    ? number
    : F extends { initial: boolean }
      ? boolean
      : string;

export type Settings<F extends Fields> = { -readonly [Name in keyof F]: ValueOf<F[Name]> };

/** For each data set, the settings that are applied when it is chosen. */
export type Presets<F extends Fields> = Readonly<Record<string, Partial<Settings<F>>>>;

export const watchField = {
  kind: "switch",
  label: "Watch it work",
  initial: true,
} as const satisfies Field;

export const seedField = {
  kind: "number",
  label: "Seed",
  initial: 1,
  min: 0,
  max: 2 ** 32 - 1,
  whole: true,
} as const satisfies Field;

export function initialSettings<F extends Fields>(fields: F): Settings<F> {
  const entries = Object.entries(fields).map(([name, field]) => [name, field.initial]);
  return Object.fromEntries(entries) as Settings<F>;
}

/** What is wrong with a value, if anything. */
export function faultOf(field: Field, value: unknown): string | undefined {
  const faultUnless = (isValid: boolean, expected: string): string | undefined =>
    isValid ? undefined : `${field.label} must be ${expected}.`;
  const between = (min: number, max: number): boolean =>
    typeof value === "number" && value >= min && value <= max;
  switch (field.kind) {
    case "choice":
      return faultUnless(
        typeof value === "string" && Object.hasOwn(field.options, value),
        `one of ${Object.keys(field.options).join(", ")}`,
      );
    case "slider":
      return faultUnless(field.steps.includes(value as number), `one of ${field.steps.join(", ")}`);
    case "number":
      return faultUnless(
        between(field.min, field.max) && (!field.whole || Number.isInteger(value)),
        `a ${field.whole ? "whole " : ""}number from ${field.min} to ${field.max}`,
      );
    case "text":
      return faultUnless(
        typeof value === "string" && value.trim() !== "" && value.length <= field.maxLength,
        `1 to ${field.maxLength} characters`,
      );
    case "column":
      return faultUnless(typeof value === "string", "the title of a column");
    case "switch":
      return faultUnless(typeof value === "boolean", "true or false");
  }
}

export function wholeNumbers(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}
