import {
  fitGaussian,
  frechetMean,
  inductiveMean,
  type Matrix,
  pga,
  stochasticMean,
} from "manifold-stats";
import { forms, suggest } from "../kinds/rotations/forms";
import { type Outcome, type Run, serve } from "../shell/engine";
import { flatArrayOf } from "../shell/flat";
import { flatRows, labelsCsv, snippet, toCsv } from "../shell/products";
import { counted } from "../shell/protocol";
import type { Experiment } from "../shell/stored";
import { tableOf } from "../shell/user-table";
import { type Dataset, fibreFrames, loadDataset } from "./datasets";
import { meanRotation } from "./mean-rotation";
import type { Frame, fields } from "./settings";

const MOST_REPORTS = 100;
/** Frames that are all nearer than this to their mean count as identical. */
const LEAST_DISTANCE = 1e-9;

const corner = (frame: Matrix): Matrix => frame.slice(0, 3).map((row) => row.slice(0, 3));

function reconstruction({ manifold, frames }: Dataset, components: number, name: string): Frame {
  const analysis = pga(manifold, frames, { components });
  const share = analysis.explainedVarianceRatio.reduce((sum, ratio) => sum + ratio, 0);
  const rebuilt = analysis.reconstruct(analysis.transform(frames));
  return {
    kind: "pga",
    frames: flatArrayOf(frames),
    rebuilt: flatArrayOf(rebuilt),
    mean: analysis.mean,
    caption: `${name} · ${Math.round(100 * share)}% of the variance`,
  };
}

function withoutSpread(): Outcome {
  const warning = "All the frames are the same, so there is no spread to fit a Gaussian to.";
  const refuse = (): never => {
    throw new Error(warning);
  };
  const products = { model: refuse, labels: refuse, draws: refuse, snippet: refuse };
  return { figures: [["Fitted σ", "0"]], warnings: [warning], numbers: [], products };
}

async function experiment(
  request: Experiment<typeof fields>,
  { signal, show }: Run<Frame>,
): Promise<Outcome> {
  const { dataset: source, directions, seed, watch } = request.settings;
  const dataset = loadDataset(request);
  const { manifold, frames } = dataset;
  const isUserData = source === "own";
  await show(
    reconstruction(
      isUserData ? dataset : fibreFrames(),
      directions,
      isUserData ? "your frames" : "nerve fibres",
    ),
  );

  const target = dataset.truth ?? frechetMean(manifold, frames).mean;
  const running = inductiveMean(manifold, { geodesics: "cayley" });
  const stride = Math.ceil(frames.length / MOST_REPORTS);
  const milliseconds = [0, 0, 0];
  let means: Matrix[] = [];
  if (!watch) running.addAll(frames);
  for (let start = 0; watch && start < frames.length; start += stride) {
    const fresh = frames.slice(start, start + stride);
    const seen = frames.slice(0, start + stride);
    // In the order of `methods`.
    const updates = [
      () => {
        running.addAll(fresh);
        return running.mean as Matrix;
      },
      () => frechetMean(manifold, seen, { start: means[1] }).mean,
      () => stochasticMean(manifold, seen, { passes: 1, seed }).mean,
    ];
    means = updates.map((update, method) => {
      const before = performance.now();
      const mean = update();
      milliseconds[method] = Number(milliseconds[method]) + performance.now() - before;
      return mean;
    });
    const errors = means.map((mean) => manifold.distance(mean, target));
    await show(
      {
        kind: "arrivals",
        count: seen.length,
        frames: flatArrayOf(fresh.map(corner)),
        means: means.map(corner),
        errors,
        milliseconds,
      },
      counted("Frame", { iteration: seen.length, total: frames.length }),
    );
  }

  if (frames.every((frame) => manifold.distance(frame, target) < LEAST_DISTANCE))
    return withoutSpread();
  const model = await fitGaussian(manifold, frames, { signal });
  const rows = target.length;
  const columns = target[0]?.length ?? 0;
  const names = target.flatMap((row, i) => row.map((_, j) => `x${i + 1}_${j + 1}`));
  const lines = [
    `const manifold = stiefel(${rows}, ${columns});`,
    "const model = await fitGaussian(manifold, frames);",
    'const running = inductiveMean(manifold, { geodesics: "cayley" });',
    "running.addAll(frames);",
  ];
  const userData = isUserData ? request.data : undefined;
  const rotation = userData && (await meanRotation(frames, userData));
  return {
    numbers: [[model.sigma], model.mean.flat()],
    figures: [
      ...(rotation?.figures ?? []),
      ["Fitted σ", model.sigma.toPrecision(5)],
      [
        "Gap between inductive and batch",
        manifold.distance(running.mean as Matrix, model.mean).toPrecision(3),
      ],
      ["Goodness of fit, p", model.goodnessOfFit.pValue.toFixed(3)],
    ],
    warnings: [...new Set([...(rotation?.warnings ?? []), ...model.warnings])],
    products: {
      model: () => JSON.stringify(model),
      labels: () =>
        labelsCsv(
          userData ? tableOf(userData) : { columns: names, rows: flatRows(frames) },
          rotation
            ? { "degrees from the mean": rotation.angles }
            : {
                "distance to the mean": frames.map((frame) => manifold.distance(model.mean, frame)),
              },
        ),
      draws: () => toCsv(names, flatRows(model.sample(200, { seed }))),
      snippet: () =>
        snippet({ frames }, lines, {
          "Fitted σ": "model.sigma.toPrecision(5)",
          "Gap between inductive and batch":
            "manifold.distance(running.mean, model.mean).toPrecision(3)",
        }),
    },
  };
}

serve(experiment, { forms, suggest });
