// Kim, Xu, Vemuri and Singh, "Manifold-valued Dirichlet Processes".
import { fitDpMglm, fitMglm, frechetMean, pga, spd } from "manifold-stats";
import { diffusionTensors, readCsv } from "../scripts/lib/datasets.mjs";
import { localGeodesics } from "../www/tensors/synthetic.js";
import { savePlots } from "./lib/pictures.mjs";
import { average, inTurn, printTable, range, spreadOf } from "./lib/report.mjs";

const tensors = spd(3);

/** @type {(predictions: number[][][], y: number[][][]) => number[]} */
function errorAndR2(predictions, y) {
  const error = average(
    predictions.map((point, row) => tensors.distance(point, y[row] ?? point) ** 2),
  );
  return [error, 1 - error / frechetMean(tensors, y).variance];
}

/** @returns {Promise<void>} */
async function syntheticSets() {
  const runs = await inTurn(range(8), async (seed) => {
    const geodesics = 2 + (seed % 4);
    const { x, y, predict } = localGeodesics({ count: 600, geodesics, seed });
    const [trainX, trainY, testX] = [x.slice(0, 300), y.slice(0, 300), x.slice(300)];
    const models = [
      await fitDpMglm(tensors, trainX, trainY, { seed }),
      await fitMglm(tensors, trainX, trainY),
    ];
    const predictions = [...models.map((model) => model.predict(testX)), testX.map(predict)];
    const axis = pga(tensors, trainY, { components: 1 });
    const series = [y.slice(300), ...predictions.slice(0, 2)].map((points, index) => ({
      name: String(["held out", "DP-MGLM", "MGLM"][index]),
      points: axis
        .transform(points)
        .map(([score = 0], row) => [Number(testX[row]), score])
        .sort((a, b) => Number(a[0]) - Number(b[0])),
      dots: index === 0,
    }));
    return {
      scores: predictions.map((points) => errorAndR2(points, y.slice(300))),
      plot: { title: `${geodesics} geodesics`, x: "covariate", series },
    };
  });
  const rows = ["DP-MGLM", "MGLM", "Generating model"].map((name, method) => [
    name,
    ...[0, 1].map((score) =>
      spreadOf(
        runs.map(({ scores }) => Number(scores[method]?.[score])),
        3,
      ),
    ),
  ]);
  printTable(["Model", "Test MSE", "Test R²"], rows);
  savePlots(
    "dp-mglm-curves.svg",
    runs.slice(1, 4).map(({ plot }) => plot),
  );
}

/** @returns {Promise<void>} */
async function brainSlice() {
  const [places, all] = [
    readCsv("dti/nottingham_slice.csv").numbers("i", "j"),
    diffusionTensors("nottingham_slice"),
  ];
  /** @type {<Item>(items: Item[], held: boolean) => Item[]} */
  const part = (items, held) => items.filter((_, row) => (row % 7 === 3) === held);
  const [x, y, testX] = [part(places, false), part(all, false), part(places, true)];
  /** @type {(k: number) => number[][][]} */
  const neighbours = (k) =>
    testX.map(([i = 0, j = 0]) => {
      const byGap = x
        .map(([a = 0, b = 0], row) => ({ gap: Math.hypot(a - i, b - j), row }))
        .sort((a, b) => a.gap - b.gap);
      return frechetMean(
        tensors,
        byGap.slice(0, k).map(({ row }) => y[row] ?? []),
      ).point;
    });
  const methods = {
    "DP-MGLM": (await fitDpMglm(tensors, x, y, { seed: 1, sweeps: 400 })).predict(testX),
    MGLM: (await fitMglm(tensors, x, y)).predict(testX),
    "Mean of 4 neighbours": neighbours(4),
    "Mean of 12 neighbours": neighbours(12),
  };
  printTable(
    ["Model", "Held-out MSE", "R²"],
    Object.entries(methods).map(([name, points]) => [name, ...errorAndR2(points, part(all, true))]),
  );
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "dp-mglm Table 1", needsData: false, run: syntheticSets },
  { name: "dp-mglm diffusion slice", needsData: true, run: brainSlice },
];
