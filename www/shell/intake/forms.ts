// The ways in which a page can read a table's rows.
import type { UserData } from "../data";
import type { Column } from "./profile";

export interface Form {
  readonly label: string;
  /** What its columns are read as, where the end of the label does not say. */
  readonly meaning?: string;
  /** The columns that it needs, by what they hold. */
  readonly roles?: readonly string[];
  /** Any number of further columns. They follow the roles in the data. */
  readonly rest?: { label: string; least: number; most: number };
  /** Why a row cannot be of this form, if it cannot. */
  fault?(row: number[]): string | undefined;
  /** Whether a row of zeros stands for a missing one. */
  readonly skipsZeros?: boolean;
  /** Whether its entries may take any value, so that none is a fill value. */
  readonly hasNoFills?: boolean;
  /** The column of speeds that goes with a direction. Where that is zero, a row is a calm. */
  speedOf?(direction: Column, columns: Column[]): Column | undefined;
  /** Made by the page itself or from an image, so never offered for a table. */
  readonly internal?: boolean;
}

export type Forms = Readonly<Record<string, Form>>;

export function faultOfWidth(width: number, form: Form): string | undefined {
  const further = width - (form.roles?.length ?? 0);
  const { label = "Further columns", least = 0, most = 0 } = form.rest ?? {};
  const range = least === most ? `${least}` : `from ${least} to ${most}`;
  return further < least || further > most ? `${label}: choose ${range} columns.` : undefined;
}

export function faultOfData(data: UserData, forms: Forms): string | undefined {
  const form = Object.hasOwn(forms, data.form) ? forms[data.form] : undefined;
  if (!form) return "This page does not read that kind of data.";
  if (form.internal) return undefined;
  const empty = data.values.length > 0 ? undefined : "No row has a number in every chosen column.";
  return faultOfWidth(data.width, form) ?? empty;
}

/** The range of an azimuth that may be written either way round. */
export const EITHER_WAY: [number, number] = [-360, 360];

/** A check that each role lies in its range of degrees. */
export function withinDegrees(
  ranges: Record<string, [low: number, high: number]>,
): Pick<Form, "roles" | "fault"> {
  const entries = Object.entries(ranges);
  return {
    roles: Object.keys(ranges),
    fault(row) {
      for (const [index, [role, [low, high]]] of entries.entries()) {
        const angle = Number(row[index]);
        if (!(angle >= low && angle <= high))
          return `the ${role.toLowerCase()} is ${row[index]}, which is not from ${low}° to ${high}°.`;
      }
      return undefined;
    },
  };
}
