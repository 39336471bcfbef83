import { euclidean, type Vector } from "manifold-stats";
import { MOST_ENTRIES, significant } from "../formats";
import { drawInPlane, drawScores } from "../scores";
import type { Job, Space } from "../space";

/** A constant column gets a deviation of 1, so that it can be divided by. */
function momentsOf(rows: number[][], column: number): { mean: number; deviation: number } {
  const mean = rows.reduce((sum, row) => sum + Number(row[column]), 0) / rows.length;
  const squares = rows.reduce((sum, row) => sum + (Number(row[column]) - mean) ** 2, 0);
  return { mean, deviation: Math.sqrt(squares / (rows.length - 1)) || 1 };
}

/** The columns may be in any units, so each is standardised to mean 0 and standard deviation 1. */
export function open({ data, script }: Job): Space<Vector> {
  const rows = script.rows(data);
  const moments = data.columns.map((_, column) => momentsOf(rows, column));
  const centres = script.data(
    "centres",
    moments.map(({ mean }) => mean),
  );
  const scales = script.data(
    "scales",
    moments.map(({ deviation }) => deviation),
  );
  const manifold = script.call("manifold", { euclidean }, data.width);
  const points = script.mapRows(
    data,
    "row.map((value, at) => (value - centres[at]) / scales[at])",
    (row) => row.map((value, at) => (value - Number(centres[at])) / Number(scales[at])),
  );
  const write = script.step(
    "inUnits",
    "(point) => point.map((value, at) => centres[at] + value * scales[at])",
    (point: Vector) => point.map((value, at) => Number(centres[at]) + value * Number(scales[at])),
  );
  /** To a hundredth of the column's standard deviation. */
  function formatEntry(value: number, column: number): string {
    const digits = Math.ceil(Math.log10(Math.abs(value) / Number(scales[column]))) + 2;
    return significant(value, Math.max(3, Math.min(15, digits)));
  }
  return {
    manifold,
    points,
    noun: `rows of ${data.width} standardised measurements`,
    write,
    writeCode: "inUnits(mean)",
    isAbridged: data.width > MOST_ENTRIES,
    headings: data.columns.slice(0, MOST_ENTRIES),
    format: (point) => write(point).slice(0, MOST_ENTRIES).map(formatEntry),
    formatDistance: (distance) => `${significant(distance)} sd`,
    mayBeUniform: false,
    draw(layers) {
      if (data.width > 2) return [drawScores(script, manifold, points, layers)];
      const [xTitle = "", yTitle = ""] = data.columns;
      const project = script.step(
        "toPlane",
        "(subset) => subset.map(inUnits)",
        (subset: Vector[]) => subset.map(write),
      );
      return [drawInPlane(script, points, { project, xTitle, yTitle }, layers)];
    },
  };
}
