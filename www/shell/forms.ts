// The ways in which a page can read a table, and guesses from the names of its columns.
import type { OwnData, Sheet } from "./protocol";

export interface Form {
  readonly label: string;
  /** The columns that it needs, each with the names that suggest it. */
  readonly roles?: Readonly<Record<string, RegExp>>;
  /** Any number of further columns. They follow the roles in the data. */
  readonly rest?: { label: string; least: number; most: number; suggested?: RegExp };
  /** Made by the page itself or from an image, so never offered for a table. */
  readonly internal?: boolean;
}

export type Forms = Readonly<Record<string, Form>>;

/** Indices of columns. */
export interface Choice {
  roles: number[];
  rest: number[];
}

const NOT_A_MEASUREMENT = /^(id|index|label|class|cluster|group|row|no\.?|#|unnamed.*)$/i;

export function numericColumns({ columns, values }: Sheet): number[] {
  const width = columns.length;
  return [...columns.keys()].filter((column) => {
    for (let at = column; at < values.length; at += width)
      if (Number.isFinite(values[at])) return true;
    return false;
  });
}

function named(sheet: Sheet, pattern: RegExp): number[] {
  return numericColumns(sheet).filter((column) => pattern.test(sheet.columns[column] ?? ""));
}

/** The first form whose columns are all named, or else the last that is offered. */
export function guessForm(sheet: Sheet, forms: Forms): string {
  const offered = Object.entries(forms).filter(([, form]) => !form.internal);
  const match = offered.find(
    ([, { roles }]) =>
      roles && Object.values(roles).every((pattern) => named(sheet, pattern).length > 0),
  );
  return (match ?? offered.at(-1))?.[0] ?? "";
}

export function guessColumns(sheet: Sheet, form: Form): Choice {
  const guesses = Object.values(form.roles ?? {}).map((pattern) => named(sheet, pattern)[0]);
  const free = numericColumns(sheet).filter(
    (column) => !guesses.includes(column) && !NOT_A_MEASUREMENT.test(sheet.columns[column] ?? ""),
  );
  const roles = guesses.map((guess) => guess ?? free.shift() ?? 0);
  if (!form.rest) return { roles, rest: [] };
  const { suggested, least, most } = form.rest;
  const likely = suggested ? named(sheet, suggested).filter((column) => free.includes(column)) : [];
  return { roles, rest: (likely.length >= least ? likely : free).slice(0, most) };
}

/** The chosen columns, without the rows that lack a number in one of them. */
export function select(
  sheet: Sheet,
  form: string,
  choice: Choice,
): { data: OwnData; leftOut: number } {
  const [chosen, width] = [[...choice.roles, ...choice.rest], sheet.columns.length];
  if (new Set(chosen).size < chosen.length) throw new Error("One column is chosen twice.");
  const values = new Float64Array((sheet.values.length / width) * chosen.length);
  let [filled, leftOut] = [0, 0];
  for (let start = 0; start < sheet.values.length; start += width) {
    // Adding 0 turns -0 into 0, as a link would.
    const row = chosen.map((column) => Number(sheet.values[start + column]) + 0);
    if (row.every(Number.isFinite)) values.set(row, chosen.length * filled++);
    else leftOut++;
  }
  const columns = chosen.map((column) => sheet.columns[column] ?? "");
  const data = {
    name: sheet.name,
    form,
    columns,
    width: chosen.length,
    values: values.slice(0, filled * chosen.length),
  };
  return { data, leftOut };
}

export function faultOfData(data: OwnData, forms: Forms): string | undefined {
  const form = Object.hasOwn(forms, data.form) ? forms[data.form] : undefined;
  if (!form) return "This page does not read that kind of data.";
  if (form.internal) return undefined;
  const further = data.width - Object.keys(form.roles ?? {}).length;
  const { label = "Further columns", least = 0, most = 0 } = form.rest ?? {};
  if (further < least || further > most)
    return `${label}: choose from ${least} to ${most} columns.`;
  return data.values.length > 0 ? undefined : "No row has a number in every chosen column.";
}
