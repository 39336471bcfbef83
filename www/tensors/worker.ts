import { type DpMglmProgress, fitDpMglm, fitMglm, type Matrix, spd } from "manifold-stats";
import { toTensorEntries } from "manifold-stats/io";
import { type Outcome, type Run, serve, throttled } from "../shell/engine";
import { labelsCsv, shareOf, snippet, toCsv } from "../shell/products";
import { counted } from "../shell/protocol";
import type { Experiment } from "../shell/stored";
import { tableOf } from "../shell/user-table";
import { loadDataset } from "./datasets";
import { forms, suggest } from "./forms";
import { curveFramer, fieldFramer } from "./framing";
import type { Frame, fields } from "./settings";

async function experiment(
  request: Experiment<typeof fields>,
  { signal, show, pool }: Run<Frame>,
): Promise<Outcome> {
  const { alpha, sweeps, seed, watch, dataset: source } = request.settings;
  const dataset = loadDataset(request);
  const { x, y, names } = dataset;
  const single = await fitMglm(spd(3), x, y, { signal });
  const frameOf = (x[0]?.length === 1 ? curveFramer : fieldFramer)(dataset, single);
  let nextPicture = 0;
  const report = throttled(show);
  const onProgress = async (progress: DpMglmProgress<Matrix>): Promise<void> => {
    if (!watch) return report(counted("Sweep", progress));
    const before = performance.now();
    const frame = before >= nextPicture ? frameOf(await progress.snapshot()) : undefined;
    // Predicting a whole field is slow, so it gets at most a third of the time.
    if (frame) nextPicture = before + 3 * (performance.now() - before);
    await show(frame, counted("Sweep", progress));
  };
  const options = { alpha, sweeps, seed };
  const model = await fitDpMglm(spd(3), x, y, { ...options, signal, pool, onProgress });
  await show(frameOf(model));

  const columns = [...names, "xx", "xy", "xz", "yy", "yz", "zz"];
  const rowsWith = (tensors: Matrix[]): number[][] =>
    tensors.map((tensor, row) => [...(x[row] ?? []), ...toTensorEntries(tensor, "upper")]);
  return {
    figures: [
      ["Clusters", `${model.clusters.length}`],
      ["R² of DP-MGLM", model.r2(x, y).toFixed(4)],
      ["R² of one geodesic", single.r2(x, y).toFixed(4)],
      ["Noise σ", model.sigma.toPrecision(4)],
      ["R-hat", model.diagnostics.rHat.toFixed(2)],
    ],
    warnings: model.warnings,
    numbers: [model.labels, [model.sigma], ...model.clusters.map(({ base }) => base.flat())],
    table: {
      title: "Local geodesics",
      columns: [
        "Cluster",
        "Rows",
        ...names.slice(0, 4).map((name) => name.slice(0, 30)),
        "Mean diagonal: xx, yy, zz",
      ],
      rows: model.clusters.map(({ size, covariateMean, covariateSpread }, cluster) => [
        `${cluster}`,
        shareOf(size, y.length),
        ...covariateMean
          .slice(0, 4)
          .map(
            (mean, at) =>
              `${Number(mean.toPrecision(3))} ± ${Number(covariateSpread[at]?.toPrecision(2))}`,
          ),
        (model.predict([covariateMean])[0] ?? [])
          .map((row, i) => row[i]?.toPrecision(3))
          .join(", "),
      ]),
      note: "Each cluster’s covariates are given by their mean and standard deviation.",
    },
    products: {
      model: () => JSON.stringify(model),
      labels: () =>
        labelsCsv(
          source === "own" && request.data ? tableOf(request.data) : { columns, rows: rowsWith(y) },
          { cluster: model.labels },
        ),
      draws: () => toCsv(columns, rowsWith(model.sample(x, { seed }))),
      snippet: () =>
        snippet(
          { x, y },
          [`const model = await fitDpMglm(spd(3), x, y, ${JSON.stringify(options)});`],
          {
            Clusters: "model.clusters.length",
            "R² of DP-MGLM": "model.r2(x, y).toFixed(4)",
          },
        ),
    },
  };
}

serve(experiment, { forms, suggest });
