import { centroidSize, type Matrix, planarShapes, spatialShapes } from "manifold-stats";
import { significant } from "../formats";
import { coloringIn, drawScores } from "../scores";
import type { Job, Space } from "../space";

export function open({ data, script }: Job): Space<Matrix> {
  const dimensions = data.form === "planarLandmarks" ? 2 : 3;
  const count = data.width / dimensions;
  const manifold = script.call(
    "manifold",
    dimensions === 2 ? { planarShapes } : { spatialShapes },
    count,
  );
  const points = script.mapRows(
    data,
    `Array.from({ length: ${count} }, (_, at) => row.slice(${dimensions} * at, ${dimensions} * (at + 1)))`,
    (row) =>
      Array.from({ length: count }, (_, at) => row.slice(dimensions * at, dimensions * (at + 1))),
  );
  return {
    manifold,
    points,
    noun: `shapes of ${count} landmarks`,
    write: (shape) => shape.flat(),
    writeCode: "mean",
    headings: [],
    format: () => [],
    formatDistance: (distance) => significant(distance),
    mayBeUniform: false,
    added: () => ({
      "centroid size": points.map((shape) => Number(centroidSize(shape).toPrecision(7))),
    }),
    draw(layers) {
      // No confidence region is drawn. Its projection at each landmark would be taken for the
      // scatter.
      const { means, change } = layers;
      const centres = means && means.length > 1 ? { means } : {};
      return [
        script.draw("Landmarks", "landmarks", {
          points,
          ...coloringIn(layers),
          ...centres,
          ...change?.(),
        }),
        drawScores(script, manifold, points, layers),
      ];
    },
  };
}
