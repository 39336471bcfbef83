// What a row of the visitor's table can be on this page, and how to tell from the table.
import { type Column, familiesOf, measurements } from "../shell/intake/columns";
import type { Forms, Suggestion } from "../shell/intake/forms";

/** Fewer columns than this are likelier to be measurements of different things. */
const LEAST_SURE = 16;

export const forms: Forms = {
  embedding: {
    label: "an embedding",
    rest: { label: "Entries", least: 2, most: 16_384 },
    skipsZeros: true,
  },
  bits: {
    label: "bits packed into bytes",
    rest: { label: "Bytes", least: 1, most: 2048 },
    fault(row) {
      const other = row.find((value) => !Number.isInteger(value) || value < -128 || value > 255);
      return other === undefined ? undefined : `${other} is not a byte.`;
    },
  },
};

export function suggest(columns: Column[]): Suggestion[] {
  const families = familiesOf(columns)
    .map(({ members }) => [...members.values()])
    .filter(({ length }) => length >= LEAST_SURE);
  const all = measurements(columns);
  return [
    ...families.map((members) => ({
      form: "embedding",
      columns: members,
      isSure: families.length === 1,
    })),
    { form: "embedding", columns: all, isSure: families.length === 0 && all.length >= LEAST_SURE },
  ];
}
