// Turns a fitted model into what the page draws.
import { type DpMglm, type LocalModel, type Matrix, type Mglm, pga } from "manifold-stats";
import { extent } from "../shell/extent";
import { flatArrayOf } from "../shell/flat";
import type { Dataset } from "./datasets";
import type { CurveFrame, FieldFrame } from "./settings";

const STRIP_LENGTH = 20;
/** A smaller cluster's geodesic is not drawn. */
const LEAST_DRAWN_SIZE = 5;

/** Evenly spaced values, with both ends. */
const between = (low: number, high: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => low + ((high - low) * index) / (count - 1));

/**
 * For one covariate. What does not depend on the model is computed once, before the first frame.
 */
export function curveFramer(
  { x, y, names }: Dataset,
  single: Mglm<Matrix>,
): (model: DpMglm<Matrix>) => CurveFrame {
  const { manifold } = single;
  const axis = pga(manifold, y, { components: 1 });
  /** Pairs each covariate value with its tensor's score on the first principal geodesic. */
  const trace = (values: number[], tensors: Matrix[]): number[][] =>
    axis.transform(tensors).map(([score = 0], row) => [Number(values[row]), score]);
  const grid = between(...extent(x.flat()), 90);
  const fixed = {
    name: names[0] ?? "",
    points: flatArrayOf(trace(x.flat(), y)),
    single: trace(grid, single.predict(grid)),
  };
  const order = [...x.keys()].sort((a, b) => Number(x[a]?.[0]) - Number(x[b]?.[0]));
  const rows = between(0, x.length - 1, Math.min(STRIP_LENGTH, x.length)).map((rank) =>
    Number(order[Math.round(rank)]),
  );
  const along = rows.map((row) => x[row] ?? []);
  const strip = { rows, observed: rows.map((row) => y[row] ?? []), single: single.predict(along) };
  return (model) => {
    /** A cluster's geodesic, over two standard deviations of its covariate on either side. */
    function piece({
      base,
      slopes,
      covariateMean,
      covariateSpread,
    }: LocalModel<Matrix>): number[][] {
      const [slope = []] = slopes;
      const [mean = 0] = covariateMean;
      const [spread = 0] = covariateSpread;
      const values = between(mean - 2 * spread, mean + 2 * spread, 8);
      const tensors = values.map((value) => {
        const offset = value - Number(model.center[0]);
        const tangent = slope.map((row) => row.map((entry) => entry * offset));
        return manifold.exp(base, tangent);
      });
      return trace(values, tensors);
    }
    const prediction = trace(grid, model.predict(grid));
    const widths = model.uncertainty(grid);
    const edge = (sign: number): number[][] =>
      prediction.map(([value = 0, score = 0], index) => [
        value,
        score + sign * Number(widths[index]),
      ]);
    const pieces = model.clusters.map((cluster) =>
      cluster.size >= LEAST_DRAWN_SIZE ? piece(cluster) : [],
    );
    return {
      kind: "curve",
      ...fixed,
      labels: model.labels,
      pieces,
      strip: {
        ...strip,
        predicted: model.predict(along),
        labels: Int32Array.from(rows, (row) => Number(model.labels[row])),
      },
      prediction,
      band: [...edge(1), ...edge(-1).reverse()],
    };
  };
}

export function fieldFramer(
  { x, y }: Dataset,
  single: Mglm<Matrix>,
): (model: DpMglm<Matrix>) => FieldFrame {
  const fixed = {
    places: flatArrayOf(x.map((covariates) => covariates.slice(0, 2))),
    observed: flatArrayOf(y),
    single: flatArrayOf(single.predict(x)),
  };
  return (model) => ({
    kind: "field",
    ...fixed,
    predicted: flatArrayOf(model.predict(x)),
    labels: model.labels,
  });
}
