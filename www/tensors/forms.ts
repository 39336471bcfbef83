// This page reads a tensor together with its covariates.
import { forms as covariances } from "../kinds/covariances/forms";
import { ENTRIES, tensorsIn } from "../kinds/covariances/tensor-columns";
import { measurements, named } from "../shell/intake/columns";
import type { Forms } from "../shell/intake/forms";
import type { Column } from "../shell/intake/profile";
import type { Reading } from "../shell/intake/readings";

const COVARIATE = /^([ijkxyzt]|age|time)$/;
const MOST_COVARIATES = 10;

export const forms: Forms = {
  tensor: {
    ...covariances.sixEntries,
    label: "a 3 × 3 tensor with its covariates",
    meaning: "a tensor’s xx, xy, xz, yy, yz and zz, and then its covariates",
    rest: { label: "Covariates", least: 1, most: MOST_COVARIATES },
  },
};

export function suggest(columns: Column[]): Reading[] {
  const isEntry = ({ name }: Column): boolean =>
    Object.values(ENTRIES).some((pattern) => pattern.test(name));
  return tensorsIn(columns).map((reading) => {
    const free = columns.filter(
      (column) =>
        !reading.columns.includes(column) &&
        !isEntry(column) &&
        column.kind !== "text" &&
        column.low < column.high,
    );
    const covariates = [named(free, COVARIATE), measurements(free)].find(
      ({ length }) => length > 0,
    );
    return {
      ...reading,
      form: "tensor",
      columns: [...reading.columns, ...(covariates ?? free).slice(0, MOST_COVARIATES)],
      doubt: covariates ? undefined : "No column is plainly a covariate.",
    };
  });
}
