// What a row of the visitor's table can be on this page, and how to tell from the table.
import { measurements, named, runsOf } from "../shell/intake/columns";
import type { Forms } from "../shell/intake/forms";
import type { Column } from "../shell/intake/profile";
import type { Evidence, Reading } from "../shell/intake/readings";

const ENTRIES = {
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
const COVARIATE = /^([ijkxyzt]|age|time)$/;

export const forms: Forms = {
  tensor: {
    label: "a 3 × 3 tensor with its covariates",
    meaning: "a tensor’s xx, xy, xz, yy, yz and zz, and then its covariates",
    roles: Object.keys(ENTRIES),
    rest: { label: "Covariates", least: 1, most: 10 },
    fault([xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0]) {
      const determinant =
        xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz);
      return xx > 0 && xx * yy > xy * xy && determinant > 0
        ? undefined
        : "the tensor is not positive definite.";
    },
  },
};

export function suggest(columns: Column[]): Reading[] {
  function withCovariates(entries: Column[], names: Evidence): Reading {
    const isEntry = ({ name }: Column): boolean =>
      Object.values(ENTRIES).some((pattern) => pattern.test(name));
    const free = columns.filter(
      (column) =>
        !entries.includes(column) &&
        !isEntry(column) &&
        column.kind !== "text" &&
        column.low < column.high,
    );
    const covariates = [named(free, COVARIATE), measurements(free)].find(
      ({ length }) => length > 0,
    );
    return {
      form: "tensor",
      columns: [...entries, ...(covariates ?? free).slice(0, 10)],
      names,
      // Six positive measurements often make a positive definite matrix by chance.
      values: names === "clear" || entries.some(({ low }) => low < 0) ? "some" : "none",
      doubt: covariates ? undefined : "No column is plainly a covariate.",
    };
  }
  const entries = Object.values(ENTRIES).flatMap((pattern) => named(columns, pattern).slice(0, 1));
  // 11 to 33 are also among the numbers of a longer vector's or a larger matrix's entries.
  const isOfMore = columns.some(
    ({ name }) => name === entries[0]?.name.replace(/11$/, "14") && /14$/.test(name),
  );
  if (entries.length === 6 && !isOfMore) return [withCovariates(entries, "clear")];
  return runsOf(measurements(columns).slice(0, 20), 6).flatMap((run) =>
    ORDERS.map((order) =>
      withCovariates(
        order.map((place) => run[place] as Column),
        "none",
      ),
    ),
  );
}
