import { type DpMglmProgress, fitDpMglm, fitMglm, type Matrix, spd } from "manifold-stats";
import { toTensorEntries } from "manifold-stats/io";
import { type Outcome, type Run, serve } from "../shell/engine";
import { snippet, toCsv } from "../shell/products";
import { counted } from "../shell/protocol";
import type { Experiment } from "../shell/stored";
import { loadDataset } from "./datasets";
import { curveFramer, fieldFramer } from "./framing";
import type { Frame, fields } from "./settings";

async function experiment(
  request: Experiment<typeof fields>,
  { signal, show, pool }: Run<Frame>,
): Promise<Outcome> {
  const { alpha, sweeps, seed } = request.settings;
  const dataset = loadDataset(request);
  const { x, y, names } = dataset;
  const single = await fitMglm(spd(3), x, y, { signal });
  const frameOf = (x[0]?.length === 1 ? curveFramer : fieldFramer)(dataset, single);
  let nextPicture = 0;
  const onProgress = async (progress: DpMglmProgress<Matrix>): Promise<void> => {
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
    products: {
      model: () => JSON.stringify(model),
      labels: () =>
        toCsv(
          [...columns, "cluster"],
          rowsWith(y).map((row, index) => [...row, model.labels[index]]),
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

serve(experiment);
