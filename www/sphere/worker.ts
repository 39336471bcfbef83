import {
  type DpTgmm,
  type DpTgmmProgress,
  euclidean,
  fitDpTgmm,
  fitFiniteTgmm,
  fitKMeans,
  fitSphericalKMeans,
  grassmann,
  type Manifold,
  sphere,
  type Vector,
} from "manifold-stats";
import { type Outcome, type Run, serve } from "../shell/engine";
import { mixtureProducts, snippet } from "../shell/products";
import { counted, type Summary } from "../shell/protocol";
import { type Dataset, loadDataset } from "./datasets";
import type { Frame, Queries } from "./frames";
import { type Model, partitionOf, shownPoints } from "./partition";
import { comparators, type SphereExperiment } from "./settings";

/** Labelling every pixel takes as long as so many sweeps over a sample of them. */
const SWEEPS_A_PICTURE = 10;

let latest: { dataset: Dataset; model: DpTgmm<Vector> } | undefined;

async function experiment(
  request: SphereExperiment,
  { signal, show, pool }: Run<Frame>,
): Promise<Outcome> {
  latest = undefined;
  const { alpha, sweeps, seed, comparator, k } = request.settings;
  const dataset = await loadDataset(request);
  const { points, prior } = dataset;
  const width = points.shape[1] ?? 3;
  // A point of grassmann(3, 1) is a column, which the page treats as the vector it holds.
  const manifold = (dataset.axial ? grassmann(3, 1) : sphere(width - 1)) as Manifold<Vector>;
  await show({ kind: "scene", points: shownPoints(dataset), ...dataset.scene });

  // A real surface is not Gaussian, so under a learned prior it takes several components.
  const isGrouped = Boolean(dataset.pixels && !prior);
  const watch = (side: 0 | 1) => async (progress: DpTgmmProgress<Vector>) => {
    if (isGrouped && (progress.iteration - 1) % SWEEPS_A_PICTURE > 0) return;
    const model = await progress.snapshot();
    if (side === 0 && !signal.aborted) latest = { dataset, model };
    const sweep = {
      number: progress.iteration,
      logPosterior: progress.logPosterior,
      moves: progress.moves,
      isBurnIn: progress.iteration <= model.diagnostics.burnIn,
    };
    await show(
      { ...partitionOf(dataset, model, side, progress.clusterIds), sweep },
      counted("Sweep", progress),
    );
  };
  const sampler = { alpha, sweeps, prior, seed, signal };
  // From few clusters, so that there are splits to watch.
  const process = { ...sampler, initialClusters: 4 };
  const rivals: Record<typeof comparator, () => Promise<Model> | undefined> = {
    dpGmm: () => fitDpTgmm(euclidean(width), points, { ...process, onProgress: watch(1) }),
    finite: () =>
      fitFiniteTgmm(manifold, points, {
        ...sampler,
        k,
        initialization: "random",
        onProgress: watch(1),
      }),
    kMeans: () => fitKMeans(euclidean(width), points, { k, restarts: 1, seed, signal }),
    sphericalKMeans: () => fitSphericalKMeans(points, { k, restarts: 1, seed, signal }),
    none: () => undefined,
  };
  const finish = async <Fitted extends Model>(side: 0 | 1, model: Fitted) => {
    const groups = isGrouped && "coarsen" in model ? model.coarsen().groups : undefined;
    const partition = { ...partitionOf(dataset, model, side), groups };
    await show(partition);
    return { model, partition };
  };
  const [own, rival] = await Promise.all([
    fitDpTgmm(manifold, points, {
      ...process,
      pool: dataset.pixels && pool,
      onProgress: watch(0),
    }).then((model) => finish(0, model)),
    rivals[comparator]()?.then((model) => finish(1, model)),
  ]);
  const { model } = own;
  latest = { dataset, model };

  const likely = model.clusterCountPosterior
    .toSorted((a, b) => b.probability - a.probability)
    .slice(0, 3);
  const figures: Summary["figures"] = [
    ["Clusters", `${model.components.length}`],
    [
      "Posterior of the count, with tiny clusters",
      likely
        .map(({ count, probability }) => `${count}: ${Math.round(100 * probability)}%`)
        .join(", "),
    ],
    ["Log posterior", `${model.traces.logPosterior.at(-1)?.toFixed(2)}`],
  ];
  if (own.partition.groups) figures.unshift(["Groups", `${own.partition.groups.length}`]);
  for (const [name, nmi] of [
    ["DP-TGMM", own.partition.nmi],
    [comparators[comparator], rival?.partition.nmi],
  ] as const) {
    if (nmi !== undefined) figures.push([`NMI of ${name}`, nmi.toFixed(3)]);
  }
  const code = () =>
    snippet(
      { points },
      [
        `const model = await fitDpTgmm(${dataset.axial ? "grassmann(3, 1), points.map((axis) => axis.map((entry) => [entry]))" : `sphere(${width - 1}), points`}, ${JSON.stringify({ ...process, signal: undefined })});`,
      ],
      {
        ...(isGrouped && { Groups: "model.coarsen().groups.length" }),
        Clusters: "model.components.length",
        "Log posterior": "model.traces.logPosterior.at(-1).toFixed(2)",
      },
    );
  return {
    figures,
    warnings: model.warnings.filter((warning) => !(isGrouped && warning.startsWith("Valleys"))),
    products: mixtureProducts(
      model,
      points,
      width === 3 ? ["x", "y", "z"] : (request.data?.columns ?? []),
      code,
      isGrouped ? model.coarsen().labels : undefined,
    ),
  };
}

const queries: Queries = {
  draw: (count) =>
    Float32Array.from(
      latest?.model.sample(count).flatMap((point) => latest?.dataset.toGlobe(point.flat()) ?? []) ??
        [],
    ),
};

serve(experiment, queries);
