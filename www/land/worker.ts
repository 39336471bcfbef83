import { fitGmm, fitLand, type Gmm, type Land, pca, type Vector } from "manifold-stats";
import { halfEllipse, moons, spiral } from "../../synthetic/shapes.js";
import type { UserTable } from "../shell/data";
import { type Outcome, type Run, rowsOf, serve } from "../shell/engine";
import { flatArrayOf } from "../shell/flat";
import { DRAWS, labelsCsv, probabilitiesOf, shareOf, snippet, toCsv } from "../shell/products";
import type { ClusterTable } from "../shell/protocol";
import type { Experiment } from "../shell/stored";
import { describeRow, tableOf } from "../shell/user-table";
import { forms, suggest } from "./forms";
import { meanLogDensity, pictureOf, type Stage, stageOf } from "./pictures";
import { type Frame, type fields, PAINTING_BOUNDS, type Queries } from "./settings";

/** Labelling more rows than this at each iteration would cost more than the fit. */
const MOST_WATCHED_ROWS = 2000;

let latest: { stage: Stage; table: UserTable; models: [Land, ...(Land | Gmm)[]] } | undefined;

async function loadPoints({ settings, data }: Experiment<typeof fields>): Promise<Vector[]> {
  if (settings.dataset === "own") return rowsOf(data);
  if (settings.dataset !== "ones") {
    return { ellipse: halfEllipse, moons, spiral }[settings.dataset](300, settings.seed).points;
  }
  const images = {
    data: Float64Array.from((await import("../generated/ones.json")).default),
    shape: [200, 784],
  };
  return pca(images, { components: 2 }).transform(images);
}

const spreadOf = (covariance: number[][]): number =>
  Math.sqrt(covariance.reduce((sum, row, i) => sum + Number(row[i]), 0));

/** With as many decimals as give `spread` four significant digits. */
function formatEntry(entry: number, spread: number): string {
  const decimals = 3 - Math.floor(Math.log10(spread));
  return `${Number(entry.toFixed(Math.max(0, Math.min(20, decimals))))}`;
}

function componentTable({ components, labels }: Land, columns: string[]): ClusterTable {
  const shown = columns.slice(0, 6).map((name) => name.slice(0, 30));
  return {
    title: "Components",
    columns: ["Component", "Rows", ...shown.map((name) => `Mean ${name}`), "Spread"],
    rows: components.map(({ mean, covariance }, component) => {
      const spread = spreadOf(covariance);
      return [
        `${component}`,
        shareOf(labels.filter((label) => label === component).length, labels.length),
        ...mean.slice(0, shown.length).map((entry) => formatEntry(entry, spread)),
        spread.toPrecision(3),
      ];
    }),
    note: "A mean lies on the shape that its rows follow. The spread is the root of the covariance’s trace at that mean.",
  };
}

async function experiment(
  request: Experiment<typeof fields>,
  { signal, show, pool }: Run<Frame>,
): Promise<Outcome> {
  latest = undefined;
  const { k, seed, paper, chooseSigma, dataset, watch } = request.settings;
  const userData = dataset === "own" ? request.data : undefined;
  const points = await loadPoints(request);
  const stage = stageOf(points, userData?.form === "painted" ? PAINTING_BOUNDS : undefined);
  await show({
    kind: "scene",
    points: flatArrayOf(stage.flatten(points)),
    bounds: stage.bounds,
    projected: !stage.isPlane,
  });

  // A file's columns may be in any units. Those of the built-in and painted data share one.
  const standardize = userData?.form === "table";
  const spread = standardize
    ? 1
    : Math.sqrt(pca(points).variances.reduce((sum, variance) => sum + variance)) || 1;
  const sigma = chooseSigma ? undefined : request.settings.sigma * spread;
  const options = {
    k,
    sigma,
    standardize,
    normalization: paper ? "paper" : "lebesgue",
    seed,
  } as const;
  const gmm = watch ? await fitGmm(points, { k, seed, signal }) : undefined;
  if (gmm) await show(pictureOf(stage, gmm, 2));
  const land = await fitLand(points, {
    ...options,
    signal,
    pool,
    async onProgress({ stage: phase, iteration, total, sigma, snapshot }) {
      if (phase === "sigma")
        return show(undefined, {
          text: `${iteration === 0 ? "Trying" : "Tried"} σ = ${sigma.toPrecision(2)}`,
          fraction: iteration / total / 2,
        });
      const picture =
        watch && stage.isPlane && points.length <= MOST_WATCHED_ROWS
          ? pictureOf(stage, await snapshot(), 0)
          : undefined;
      return show(picture, {
        text: `Iteration ${iteration}`,
        fraction: 1 - 0.8 ** (iteration + 1),
      });
    },
  });
  await show(pictureOf(stage, land, 0), { text: "Least squares", fraction: 0.9 });
  const fixed = { sigma: land.sigma, rho: land.rho, estimator: "least-squares", signal } as const;
  const leastSquares = watch ? await fitLand(points, { ...options, ...fixed }) : undefined;
  if (leastSquares) await show(pictureOf(stage, leastSquares, 1));
  const columns = userData?.columns ?? ["x", "y"];
  const table = userData ? tableOf(userData) : { columns, rows: points, used: [...points.keys()] };
  latest = { stage, table, models: leastSquares && gmm ? [land, leastSquares, gmm] : [land] };

  const score = (model: Land | Gmm): string => meanLogDensity(model, points).toFixed(4);
  const total = land.background
    ? "model.logDensity(points).reduce((sum, value) => sum + value)"
    : "model.logLikelihood";
  const code = () =>
    snippet({ points }, [`const model = await fitLand(points, ${JSON.stringify(options)});`], {
      "Log density of LAND": `(${total} / points.length).toFixed(4)`,
    });
  const caveat =
    "The paper’s constant does not make a density, so these scores cannot be compared with the Gaussians’.";
  return {
    figures: [
      ["Log density of LAND", score(land)],
      ...latest.models
        .slice(1)
        .map((rival, index): [string, string] => [
          index ? "Of the Gaussians" : "Of least squares",
          score(rival),
        ]),
      ["σ", land.sigma.toPrecision(3)],
      ["ρ", land.rho.toPrecision(3)],
    ],
    warnings: [...land.warnings, ...(paper ? [caveat] : [])],
    table: componentTable(land, columns),
    numbers: [land.labels, [land.logLikelihood], ...land.components.map(({ mean }) => mean)],
    products: {
      model: () => JSON.stringify(land),
      labels: () =>
        labelsCsv(table, { cluster: land.labels, probability: probabilitiesOf(land, points) }),
      draws: () => toCsv(columns, land.sample(DRAWS, { seed: land.seed })),
      snippet: code,
    },
  };
}

const queries: Queries = {
  describe: (row) =>
    latest ? `${describeRow(latest.table, row)} · cluster ${latest.models[0].labels[row]}` : "",
  geodesicTo(place) {
    if (!latest?.stage.isPlane) return [];
    const [land] = latest.models;
    return land.manifold.curve(
      land.components[land.predict([place])[0] ?? 0]?.mean ?? place,
      place,
    );
  },
  draw: (count) =>
    latest?.models.map((model) => latest?.stage.flatten(model.sample(count)) ?? []) ?? [],
};

serve(experiment, { forms, suggest }, queries);
