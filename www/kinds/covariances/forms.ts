// How a table can hold covariances, correlations or tensors, and how to tell.
import { measurements, mostRows } from "../../shell/intake/columns";
import type { Form, Forms } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Reading } from "../../shell/intake/readings";
import {
  isPositiveDefinite,
  LARGEST_MATRIX,
  matrixOf,
  type Places,
  placesOf,
  sizeOf,
} from "./layouts";
import { ENTRIES, tensorsIn } from "./tensor-columns";

const LABELS = {
  upperTriangle: "a covariance: its upper triangle, row by row",
  lowerTriangle: "a covariance: its lower triangle, row by row",
  fullMatrix: "a covariance: the whole matrix",
  correlations: "a correlation matrix: the entries above its diagonal, row by row",
};
/**
 * Rounding may separate entries (i, j) and (j, i) by this share of √(entry (i, i) × entry (j, j)).
 */
const ASYMMETRY = 1e-3;
/** Other numbers seldom make a positive definite matrix this large by chance. */
const CONVINCING_SIZE = 4;

function faultIn(form: string, row: number[]): string | undefined {
  const places = placesOf(form, row.length);
  if (!places) return `${row.length} entries do not make a matrix of this form.`;
  const matrix = matrixOf(row, places);
  const entryAt = (i: number, j: number): number => matrix[i]?.[j] as number;
  const isAsymmetric = ([i, j]: Places[0], entry: number): boolean =>
    Math.abs(entryAt(i, j) - Number(row[entry])) >
    ASYMMETRY * Math.sqrt(Math.abs(entryAt(i, i) * entryAt(j, j)));
  if (places.some(isAsymmetric)) return "the matrix is not symmetric.";
  return isPositiveDefinite(matrix) ? undefined : "the matrix is not positive definite.";
}

function matrixForm(form: string, label: string): Form {
  return {
    label,
    meaning: label.replace(":", ", by"),
    rest: { label: "Entries", least: 3, most: LARGEST_MATRIX ** 2 },
    hasNoFills: true,
    skipsZeros: true,
    fault: (row) => faultIn(form, row),
  };
}

export const forms: Forms = {
  sixEntries: {
    label: "a 3 × 3 tensor",
    meaning: "a tensor’s xx, xy, xz, yy, yz and zz",
    roles: Object.keys(ENTRIES),
    fault: (row) => faultIn("sixEntries", row.slice(0, 6))?.replace("matrix", "tensor"),
  },
  ...Object.fromEntries(
    Object.entries(LABELS).map(([form, label]) => [form, matrixForm(form, label)]),
  ),
};

/**
 * The columns whose names differ only in their indices, such as c00 to c77, or those without names.
 */
function blocksIn(columns: Column[]): Column[][] {
  const blocks = new Map<string, Column[]>();
  for (const column of measurements(columns)) {
    const [, stem] = /^(.*?)(?:[\d_,. [\]]*\d\]?|[xyz]{2}|^)$/.exec(column.name) ?? [];
    if (stem !== undefined) blocks.set(stem, [...(blocks.get(stem) ?? []), column]);
  }
  return [...blocks.values()];
}

/** Whether each name ends in its entry's indices, counted from 0, from 1 or by x, y and z. */
function isNamedByIndices(block: Column[], places: Places): boolean {
  const spellings = [
    (index: number) => `${index}`,
    (index: number) => `${index + 1}`,
    (index: number) => "xyz"[index],
  ];
  return spellings.some((spell) =>
    places.every(([i, j], entry) =>
      block[entry]?.name.replace(/[\W_]/g, "").endsWith(`${spell(i)}${spell(j)}`),
    ),
  );
}

export function suggest(columns: Column[]): Reading[] {
  const tensors = tensorsIn(columns);
  const isNamedTensor = tensors[0]?.names === "clear";
  const matrices = blocksIn(columns).flatMap((block) =>
    Object.keys(LABELS).flatMap((form): Reading[] => {
      const places = placesOf(form, block.length);
      if (!places || (isNamedTensor && block.length === 6)) return [];
      const isValid = mostRows(block, (row) => !faultIn(form, row));
      if (isNamedByIndices(block, places) && (isValid || form !== "fullMatrix"))
        return [{ form, columns: block, names: "clear", values: "some" }];
      // Any small numbers pass for correlations, so only their names can tell.
      const isEvidentFromValues =
        form === "fullMatrix" || (form !== "correlations" && sizeOf(places) >= CONVINCING_SIZE);
      return isEvidentFromValues && isValid
        ? [{ form, columns: block, names: "some", values: "clear" }]
        : [];
    }),
  );
  return [...matrices, ...tensors];
}
