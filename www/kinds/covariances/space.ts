import { type Matrix, spd } from "manifold-stats";
import { MOST_ENTRIES, significant } from "../formats";
import { coloringIn, drawScores, principalPlane } from "../scores";
import type { Job, Space } from "../space";
import { matrixOf, placesOf, sizeOf } from "./layouts";

/** More glyphs would cover one another. */
const MOST_GLYPHS = 2000;

const RESCALED =
  "A mean of correlation matrices has a diagonal below 1, so it is scaled back to correlations here. Distances and tests are those of the matrices.";

export function open({ data, script }: Job): Space<Matrix> {
  const places = placesOf(data.form, data.width);
  if (!places) throw new Error(`${data.width} entries do not make a matrix of this form.`);
  const size = sizeOf(places);
  const manifold = script.call("manifold", { spd }, size);
  script.data("entries", places);
  const points = script.mapRows(
    data,
    `{
  const matrix = Array.from({ length: ${size} }, () => new Array(${size}).fill(1));
  for (const [entry, [i, j]] of entries.entries()) matrix[i][j] = matrix[j][i] = row[entry];
  return matrix;
}`,
    (row) => matrixOf(row, places),
  );
  const isCorrelation = data.form === "correlations";
  const write = (matrix: Matrix): number[] =>
    places.map(([i, j]) => {
      const scale = isCorrelation ? Math.sqrt(Number(matrix[i]?.[i]) * Number(matrix[j]?.[j])) : 1;
      return Number(matrix[i]?.[j]) / scale;
    });
  // A larger matrix is shown by its first variances, and a correlation matrix by its first entries.
  const shown = [...places.keys()].filter(
    (entry) => size <= 3 || isCorrelation || new Set(places[entry]).size === 1,
  );
  shown.length = Math.min(shown.length, size <= 3 ? data.width : MOST_ENTRIES);
  return {
    manifold,
    points,
    noun: size === 3 && data.form === "sixEntries" ? "tensors" : `matrices of size ${size}`,
    write,
    writeCode: isCorrelation
      ? "entries.map(([i, j]) => mean[i][j] / Math.sqrt(mean[i][i] * mean[j][j]))"
      : "mean",
    remarks: isCorrelation ? [RESCALED] : [],
    isAbridged: shown.length < data.width,
    headings: shown.map((entry) => String(data.columns[entry])),
    format(matrix) {
      const row = write(matrix);
      return shown.map((entry) => significant(Number(row[entry])));
    },
    formatDistance: (distance) => significant(distance),
    mayBeUniform: false,
    draw(layers) {
      if (size > 3 || points.length > MOST_GLYPHS)
        return [drawScores(script, manifold, points, layers)];
      const { project, xTitle, yTitle } = principalPlane(script, manifold, points);
      const scores = script.step("scores", "toPlane(points)", project(points));
      const options = {
        points,
        places: scores,
        ...coloringIn(layers),
        means: layers.means,
        xTitle,
        yTitle,
      };
      return [script.draw("Ellipsoids at their principal scores", "ellipsoids", options)];
    },
  };
}
