// The six entries of a 3 × 3 tensor, by their names or in any of the usual orders.
import { measurements, named, runsOf } from "../../shell/intake/columns";
import type { Column } from "../../shell/intake/profile";
import type { Evidence, Reading } from "../../shell/intake/readings";

export const ENTRIES = {
  xx: /(xx|11)$/,
  xy: /(xy|yx|12|21)$/,
  xz: /(xz|zx|13|31)$/,
  yy: /(yy|22)$/,
  yz: /(yz|zy|23|32)$/,
  zz: /(zz|33)$/,
};
/** Where FSL, DIPY, MRtrix and Voigt's notation put each of those entries. */
const ORDERS = [
  [0, 1, 2, 3, 4, 5],
  [0, 1, 3, 2, 4, 5],
  [0, 3, 4, 1, 5, 2],
  [0, 5, 4, 1, 3, 2],
];

export function tensorsIn(columns: Column[]): Reading[] {
  const reading = (entries: Column[], names: Evidence): Reading => ({
    form: "sixEntries",
    columns: entries,
    names,
    // Six positive measurements often make a positive definite matrix by chance.
    values: names === "clear" || entries.some(({ low }) => low < 0) ? "some" : "none",
  });
  const entries = Object.values(ENTRIES).flatMap((pattern) => named(columns, pattern).slice(0, 1));
  // The endings 11 to 33 also occur in a longer vector or a larger matrix, but then 14 or 00 does
  // too.
  const isPartOfLarger = ["14", "00"].some((ending) =>
    columns.some(
      ({ name }) => name.endsWith(ending) && name === entries[0]?.name.replace(/11$/, ending),
    ),
  );
  if (entries.length === 6 && !isPartOfLarger) return [reading(entries, "clear")];
  return runsOf(measurements(columns).slice(0, 20), 6).flatMap((run) =>
    ORDERS.map((order) =>
      reading(
        order.map((place) => run[place] as Column),
        "none",
      ),
    ),
  );
}
