// What a row of the visitor's table can be on this page, and how to tell from the table.
import { type Column, familiesOf, measurements, membersOf } from "../shell/intake/columns";
import type { Forms, Suggestion } from "../shell/intake/forms";

export const forms: Forms = {
  table: { label: "a point", rest: { label: "Coordinates", least: 2, most: 100 } },
  painted: { label: "a painted point", internal: true },
};

/** Coordinates that are named as such, or else every measurement. */
export function suggest(columns: Column[]): Suggestion[] {
  const places = familiesOf(columns).flatMap((family) => {
    const members = membersOf(family, "xyz") ?? membersOf(family, "xy");
    return members ? [{ form: "table", columns: members, isSure: family.stem === "" }] : [];
  });
  return [...places, { form: "table", columns: measurements(columns), isSure: places.length < 2 }];
}
