// The rows that a choice of columns gives, and why each of the others is left out.
import type { Sheet, UserData } from "../data";
import { FULL_TURN, isHeap, UNINDEXED } from "./fills";
import { type Forms, faultOfWidth } from "./forms";
import type { Column } from "./profile";
import { findRepeats, type Repeats } from "./repeats";

export interface Condition {
  column: number;
  value: string;
}

export interface Choice {
  form: string;
  /** The columns for the form's roles, then any further ones. */
  columns: number[];
  /** The column whose zeros mark calms. */
  speed?: number | undefined;
  /** Keeps only the rows that have each of these values. */
  only?: Condition[] | undefined;
  /** Takes a row of zeros for a missing one, as some forms always do. */
  skipsZeros?: boolean | undefined;
  /** Takes fill values for measurements. */
  keepsFills?: boolean | undefined;
}

/** In the order in which they are tried. A "faulty" row fails the form's check. */
export type Reason = "filtered" | "calm" | "fill" | "empty" | "text" | "zeros" | "faulty";

export interface Selection {
  data: UserData;
  /** The count for each reason. Fills and text also list the first few different cells. */
  leftOut: Partial<Record<Reason, { count: number; examples: string[] }>>;
  /** What is wrong with the first faulty row. */
  fault?: string | undefined;
  repeats?: Repeats | undefined;
  /** The fill values that were left out, but could be real measurements. */
  doubtfulFills: number[];
  /** The count of rows that are all zeros, if there are far more than of any other value. */
  zeroHeap: number;
}

const EXAMPLES = 3;

export function select(
  sheet: Sheet,
  id: number,
  profiles: Column[],
  forms: Forms,
  choice: Choice,
): Selection {
  const { columns: chosen, speed, only = [] } = choice;
  const form = forms[choice.form] ?? { label: "" };
  if (new Set(chosen).size < chosen.length) throw new Error("One column is chosen twice.");
  const widthFault = faultOfWidth(chosen.length, form);
  if (widthFault) throw new Error(widthFault);
  const width = sheet.columns.length;
  const height = sheet.values.length / width;
  const fillsOf = new Map(profiles.map(({ index, fills }) => [index, fills]));
  const fills = chosen.map((column) =>
    choice.keepsFills || form.hasNoFills ? [] : (fillsOf.get(column) ?? []),
  );
  let fault: string | undefined;
  const doubtfulFills = new Set<number>();
  // A bearing that is otherwise never negative cannot be −99, but a longitude can.
  const firstColumn = profiles.find(({ index }) => index === chosen[0]);
  const isUnsigned = Boolean(form.speedOf) && Number(firstColumn?.low) > -1;
  const mayBeMeasured = (fill: number, row: number[]): boolean =>
    Math.abs(fill) <= FULL_TURN &&
    !(fill < 0 && isUnsigned) &&
    !form.fault?.(row) &&
    fill !== UNINDEXED;

  function reasonToLeaveOut(index: number, row: number[]): [Reason, example?: string] | undefined {
    if (only.some(({ column, value }) => `${sheet.cell(index, column) ?? ""}` !== value))
      return ["filtered"];
    if (speed !== undefined && sheet.values[index * width + speed] === 0) return ["calm"];
    const fill = row.find((value, role) => fills[role]?.includes(value));
    if (fill !== undefined) {
      if (mayBeMeasured(fill, row)) doubtfulFills.add(fill);
      return ["fill", `${fill}`];
    }
    const gap = chosen[row.findIndex((value) => !Number.isFinite(value))];
    if (gap !== undefined) {
      const cell = sheet.cell(index, gap);
      return cell === null ? ["empty"] : ["text", `${cell}`.slice(0, 20)];
    }
    if ((form.skipsZeros || choice.skipsZeros) && !row.some(Boolean)) return ["zeros"];
    const flaw = form.fault?.(row);
    if (!flaw) return undefined;
    fault ??= `On ${locationOf(sheet, index)}, ${flaw}`;
    return ["faulty"];
  }

  const values = new Float64Array(height * chosen.length);
  const rows = new Int32Array(height);
  const leftOut: Selection["leftOut"] = {};
  let filled = 0;
  for (let index = 0; index < height; index++) {
    // Adding 0 turns -0 into 0, as a link would.
    const row = chosen.map((column) => Number(sheet.values[index * width + column]) + 0);
    const [reason, example] = reasonToLeaveOut(index, row) ?? [];
    if (!reason) {
      rows[filled] = index;
      values.set(row, chosen.length * filled);
      filled++;
      continue;
    }
    const tally = leftOut[reason] ?? { count: 0, examples: [] };
    leftOut[reason] = tally;
    tally.count++;
    if (example && tally.examples.length < EXAMPLES && !tally.examples.includes(example))
      tally.examples.push(example);
  }
  const used = rows.slice(0, filled);
  const data = {
    name: sheet.name,
    form: choice.form,
    columns: chosen.map((column) => sheet.columns[column] ?? ""),
    width: chosen.length,
    values: filled === height ? values : values.slice(0, filled * chosen.length),
    source: { id, rows: height, used, columns: chosen },
    ...(speed !== undefined && { speed: sheet.columns[speed], calms: leftOut.calm?.count ?? 0 }),
  };
  const others = profiles.filter(({ index }) => !chosen.includes(index));
  const isWorded = chosen.some((column) => sheet.wordings?.[column] === "compass");
  return {
    data,
    leftOut,
    fault,
    repeats: findRepeats(sheet, others, used),
    doubtfulFills: [...doubtfulFills],
    zeroHeap: form.roles && !form.rest && !isWorded ? zeroHeapIn(data) : 0,
  };
}

function locationOf({ lines }: Sheet, row: number): string {
  return lines ? `line ${lines[row]}` : `row ${row}, counting from 0`;
}

function zeroHeapIn({ values, width }: UserData): number {
  // Rows are compared by their norms, since rows that differ seldom have the same norm.
  const norms = new Float64Array(values.length / width);
  for (const [index, value] of values.entries()) {
    const row = Math.floor(index / width);
    norms[row] = Math.hypot(norms[row] as number, value);
  }
  return isHeap(0, norms) ? norms.filter((norm) => norm === 0).length : 0;
}
