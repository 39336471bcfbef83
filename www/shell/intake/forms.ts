// The ways in which a page can read a table's rows, and the rows that a choice of columns gives.
import type { OwnData, Sheet } from "../data";
import { type Column, mostRows } from "./columns";

export interface Form {
  readonly label: string;
  /** The columns that it needs, by what they hold. */
  readonly roles?: readonly string[];
  /** Any number of further columns. They follow the roles in the data. */
  readonly rest?: { label: string; least: number; most: number };
  /** Why a row cannot be of this form, if it cannot. */
  fault?(row: number[]): string | undefined;
  /** Whether a row of zeros stands for a missing one. */
  readonly skipsZeros?: boolean;
  /** The name of a column of speeds. Where that is zero, a row has no direction. */
  readonly speed?: RegExp;
  /** Made by the page itself or from an image, so never offered for a table. */
  readonly internal?: boolean;
}

export type Forms = Readonly<Record<string, Form>>;

/** A way to read the rows that their names or values suggest. */
export interface Suggestion {
  form: string;
  /** Those of the roles, then the rest. */
  columns: Column[];
  /** Whether the file leaves no doubt. Otherwise the visitor is asked. */
  isSure: boolean;
  /** What it takes for granted, which the visitor is told. */
  assumes?: string;
}

/** The likeliest first. Those whose rows do not pass the form's check are dropped afterwards. */
export type Suggester = (columns: Column[]) => Suggestion[];

export function passing(suggestions: Suggestion[], forms: Forms): Suggestion[] {
  const seen = new Set<string>();
  return suggestions.filter(({ form: name, columns }) => {
    const [form, indices] = [forms[name], columns.map(({ index }) => index)];
    const key = `${name} ${indices}`;
    const isNew = !seen.has(key) && new Set(indices).size === indices.length;
    seen.add(key);
    return (
      isNew &&
      form &&
      !faultOfWidth(columns.length, form) &&
      mostRows(columns, (row) => !form.fault?.(row))
    );
  });
}

export interface Selection {
  data: OwnData;
  /** Rows that lack a number in a chosen column, or are all zeros. */
  incomplete: number;
  zeros: number;
  /** Rows whose speed is zero. */
  calms: number;
  /** Rows that fail the form's check, and what is wrong with the first. */
  faulty: number;
  fault?: string | undefined;
}

/** The sound rows of the chosen columns. */
export function select(
  sheet: Sheet,
  id: number,
  forms: Forms,
  name: string,
  chosen: number[],
): Selection {
  const [form = { label: "" }, width] = [forms[name], sheet.columns.length];
  if (new Set(chosen).size < chosen.length) throw new Error("One column is chosen twice.");
  const misfit = faultOfWidth(chosen.length, form);
  if (misfit) throw new Error(misfit);
  const height = sheet.values.length / width;
  const values = new Float64Array(height * chosen.length);
  const counts: Omit<Selection, "data"> = { incomplete: 0, zeros: 0, calms: 0, faulty: 0 };
  const speed = sheet.columns.findIndex(
    (name, column) => form.speed?.test(name) && !chosen.includes(column),
  );
  const used = new Int32Array(height);
  let filled = 0;
  for (let index = 0; index < height; index++) {
    // Adding 0 turns -0 into 0, as a link would.
    const row = chosen.map((column) => Number(sheet.values[index * width + column]) + 0);
    if (!row.every(Number.isFinite)) counts.incomplete++;
    else if (form.skipsZeros && !row.some(Boolean)) counts.zeros++;
    else if (speed >= 0 && sheet.values[index * width + speed] === 0) counts.calms++;
    else if (!form.fault?.(row)) {
      used[filled] = index;
      values.set(row, chosen.length * filled++);
    } else if (counts.faulty++ === 0) {
      const place = sheet.lines ? `line ${sheet.lines[index]}` : `row ${index}, counting from 0`;
      counts.fault = `On ${place}, ${form.fault?.(row)}`;
    }
  }
  const columns = chosen.map((column) => sheet.columns[column] ?? "");
  const data = {
    name: sheet.name,
    form: name,
    columns,
    width: chosen.length,
    values: values.slice(0, filled * chosen.length),
    source: { id, rows: height, used: used.slice(0, filled), columns: chosen },
  };
  return { data, ...counts };
}

function faultOfWidth(width: number, form: Form): string | undefined {
  const further = width - (form.roles?.length ?? 0);
  const { label = "Further columns", least = 0, most = 0 } = form.rest ?? {};
  const range = least === most ? `${least}` : `from ${least} to ${most}`;
  return further < least || further > most ? `${label}: choose ${range} columns.` : undefined;
}

export function faultOfData(data: OwnData, forms: Forms): string | undefined {
  const form = Object.hasOwn(forms, data.form) ? forms[data.form] : undefined;
  if (!form) return "This page does not read that kind of data.";
  if (form.internal) return undefined;
  const empty = data.values.length > 0 ? undefined : "No row has a number in every chosen column.";
  return faultOfWidth(data.width, form) ?? empty;
}

/** A check that each role lies in its range of degrees. */
export function withinDegrees(
  ranges: Record<string, [low: number, high: number]>,
): Pick<Form, "roles" | "fault"> {
  const entries = Object.entries(ranges);
  return {
    roles: Object.keys(ranges),
    fault(row) {
      const at = entries.findIndex(
        ([, [low, high]], role) => !(Number(row[role]) >= low && Number(row[role]) <= high),
      );
      const [role, [low, high] = []] = entries[at] ?? [];
      return (
        role && `the ${role.toLowerCase()} is ${row[at]}, which is not from ${low}° to ${high}°.`
      );
    },
  };
}
