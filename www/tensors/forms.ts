// What a row of the visitor's table can be on this page, and how to tell from the table.
import { type Column, measurements, named, runsOf } from "../shell/intake/columns";
import type { Forms, Suggestion } from "../shell/intake/forms";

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

export function suggest(columns: Column[]): Suggestion[] {
  const withCovariates = (entries: Column[], isSure: boolean): Suggestion => {
    const isEntry = ({ name }: Column): boolean =>
      Object.values(ENTRIES).some((pattern) => pattern.test(name));
    const free = columns.filter(
      (column) => !entries.includes(column) && !isEntry(column) && new Set(column.sample).size > 1,
    );
    const covariates = [named(free, COVARIATE), measurements(free)].find(
      ({ length }) => length > 0,
    );
    return {
      form: "tensor",
      columns: [...entries, ...(covariates ?? free).slice(0, 10)],
      isSure: isSure && covariates !== undefined,
    };
  };
  const entries = Object.values(ENTRIES).flatMap((pattern) => named(columns, pattern).slice(0, 1));
  if (entries.length === 6) return [withCovariates(entries, true)];
  return runsOf(measurements(columns).slice(0, 20), 6).flatMap((run) =>
    ORDERS.map((order) =>
      withCovariates(
        order.map((place) => run[place] as Column),
        false,
      ),
    ),
  );
}
