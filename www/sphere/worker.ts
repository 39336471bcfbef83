import {
  type DpTgmm,
  type DpTgmmProgress,
  euclidean,
  fitDpTgmm,
  fitFiniteTgmm,
  fitKMeans,
  fitSphericalKMeans,
  limits,
  type NoteCode,
  type ResultNote,
  type Vector,
} from "manifold-stats";
import type { UserTable } from "../shell/data";
import { type Outcome, type Run, serve, throttled } from "../shell/engine";
import { flatArrayOf } from "../shell/flat";
import { DRAWS, labelsCsv, probabilitiesOf, snippet, toCsv } from "../shell/products";
import { counted, type Show, type Summary } from "../shell/protocol";
import { cellsOf, describeRow, labelColumns, tableOf } from "../shell/user-table";
import { type Dataset, loadDataset } from "./datasets";
import { forms, suggest } from "./forms";
import type { Frame, Queries } from "./frames";
import { agreementOf, type Model, partitionOf, pointAt, sceneOf, shapesOf } from "./partition";
import { projectAll, vectorOf } from "./projection";
import { comparators, type SphereExperiment } from "./settings";
import { compareByLabel, summarize } from "./summaries";

/**
 * A depth image is drawn once in so many sweeps. Labelling every pixel takes as long as they do.
 */
const SWEEPS_A_PICTURE = 10;

interface Fitted {
  dataset: Dataset;
  table: UserTable | undefined;
  model: DpTgmm<Vector>;
  /** The options that the model was fitted with. */
  options: object;
  rival: Model | undefined;
}

interface Latest extends Pick<Fitted, "dataset" | "table"> {
  seed: number;
  model?: DpTgmm<Vector>;
  /** Present if some clusters are shown joined. */
  groupLabels?: Int32Array | undefined;
}

let latest: Latest | undefined;

async function experiment(
  request: SphereExperiment,
  { signal, show, pool }: Run<Frame>,
): Promise<Outcome> {
  latest = undefined;
  const { alpha, sweeps, seed, comparator, k, watch } = request.settings;
  const dataset = await loadDataset(request);
  const { points, prior, pixels } = dataset;
  const { manifold } = dataset.notation;
  const userData = request.settings.dataset === "own" && !pixels ? request.data : undefined;
  const table = userData && tableOf(userData);
  await show(sceneOf(dataset, table ? labelColumns(table, userData.columns) : []));
  const current: Latest = { dataset, table, seed };
  latest = current;

  const report = throttled(show);
  const follow = (side: 0 | 1) => async (progress: DpTgmmProgress<Vector>) => {
    if (!watch) return report(counted("Sweep", progress));
    if (pixels && !prior && (progress.iteration - 1) % SWEEPS_A_PICTURE > 0) return;
    const model = await progress.snapshot();
    if (side === 0) current.model = model;
    const { iteration: number, logPosterior, moves, clusterIds } = progress;
    const sweep = { number, logPosterior, moves, isBurnIn: number <= model.diagnostics.burnIn };
    const partition = partitionOf(
      dataset,
      shapesOf(dataset, model, clusterIds),
      model.labels,
      side,
    );
    await show({ ...partition, sweep }, counted("Sweep", progress));
  };
  const options = { alpha, sweeps, prior, seed };
  const flat = euclidean(points.shape[1] ?? 3);
  const kMeansOptions = { k, restarts: 1, seed, signal };
  const rivals: Record<typeof comparator, () => Promise<Model> | undefined> = {
    dpGmm: () => fitDpTgmm(flat, points, { ...options, signal, onProgress: follow(1) }),
    finite: () =>
      fitFiniteTgmm(manifold, points, {
        ...options,
        signal,
        k,
        initialization: "random",
        onProgress: follow(1),
      }),
    kMeans: () => fitKMeans(flat, points, kMeansOptions),
    sphericalKMeans: () =>
      flat.dim === 1
        ? fitKMeans(manifold, points, kMeansOptions)
        : fitSphericalKMeans(points, kMeansOptions),
    none: () => undefined,
  };
  const [model, rival] = await Promise.all([
    fitDpTgmm(manifold, points, {
      ...options,
      signal,
      pool: pixels && pool,
      onProgress: follow(0),
    }),
    rivals[comparator]()?.then(async (found) => {
      await show(partitionOf(dataset, shapesOf(dataset, found), found.labels, 1));
      return found;
    }),
  ]);
  current.model = model;
  return answer({ dataset, table, model, options, rival }, request.settings, show);
}

/** The notes whose remedies include `coarsen`. */
const HELPED_BY_JOINING: NoteCode[] = ["shared-modes", "not-unique", "not-converged"];
const OPTIONS_WITHOUT_CONTROLS = ["resolution", "sampleSize", "subspace"];

/** A note's message, and where its remedy is on this page. */
function warningFor({ code, message, option = "" }: ResultNote): string {
  if (OPTIONS_WITHOUT_CONTROLS.includes(option))
    return `${message} That option can be added to the program from “Copy code”.`;
  if (HELPED_BY_JOINING.includes(code)) return `${message} Here that is “Join clusters”.`;
  return message;
}

async function answer(
  fitted: Fitted,
  settings: SphereExperiment["settings"],
  show: Show<Frame>,
): Promise<Outcome> {
  const { dataset, model, options, rival } = fitted;
  const { points, notation } = dataset;
  // A real surface is not Gaussian, so under a learned prior it takes several components.
  const isJoined = settings.groups !== "none" || Boolean(dataset.pixels && !dataset.prior);
  const count = Number(/\d+/.exec(settings.groups)?.[0]) || undefined;
  const grouping = isJoined ? model.coarsen(count) : undefined;
  const labels = (grouping ?? model).labels;
  // The components in each row of the table.
  const parts = grouping?.groups ?? model.components.map((_, component) => [component]);
  const groupLabels = parts.length < model.components.length ? labels : undefined;
  if (latest?.model === model) latest.groupLabels = groupLabels;
  // Past the dimension up to which covariances are full, the regions are too large to be worth
  // finding.
  const ofComponents = model.manifold.dim <= limits.mixtureDimension ? model.meanRegions() : [];
  const { table, means, regions } = await summarize(
    dataset,
    labels,
    grouping ? "Group" : "Cluster",
    parts.map((_, row) => `${row}`),
    parts.map(([first = 0, ...others]) => (others.length > 0 ? undefined : ofComponents[first])),
  );
  const ellipses = shapesOf(dataset, model).map((shape, cluster) => ({
    ...shape,
    group: parts.findIndex((part) => part.includes(cluster)),
  }));
  const showsRegions = notation.chart.figure !== "globe";
  const partition = partitionOf(dataset, ellipses, labels, 0);
  const groupCount = groupLabels ? `${parts.length} group${parts.length === 1 ? "" : "s"} of ` : "";
  await show({
    ...partition,
    ...(showsRegions && { shapes: [], regions }),
    means,
    isAnswer: true,
    caption: `${groupCount}${partition.caption} · ${showsRegions ? "95% regions" : "2σ ellipses"}`,
  });

  const likely = model.clusterCountPosterior
    .toSorted((a, b) => b.probability - a.probability)
    .slice(0, 3);
  const figures: [string, string | undefined][] = [
    ["Groups", grouping && `${parts.length}`],
    ["Clusters", `${model.components.length}`],
    ["NMI of DP-TGMM", agreementOf(dataset, model.labels)],
    [`NMI of ${comparators[settings.comparator]}`, rival && agreementOf(dataset, rival.labels)],
    ["Log posterior", model.traces.logPosterior.at(-1)?.toFixed(2)],
  ];
  const written = (point: Vector): number[] => notation.write(vectorOf(point));
  return {
    figures: figures.filter((figure): figure is Summary["figures"][0] => Boolean(figure[1])),
    diagnostics: [
      [
        "Posterior of the count, with tiny clusters",
        likely
          .map(({ count, probability }) => `${count}: ${Math.round(100 * probability)}%`)
          .join(", "),
      ],
    ],
    table,
    warnings: model.notes
      .filter(({ code }) => !(grouping && code === "shared-modes"))
      .map(warningFor),
    numbers: [labels, ...model.components.map(({ weight, mean }) => [weight, ...vectorOf(mean)])],
    revise: (next, nextShow) => answer(fitted, next as typeof settings, nextShow as Show<Frame>),
    products: {
      model: () => JSON.stringify(model),
      labels: () =>
        labelsCsv(
          fitted.table ?? {
            columns: notation.columns,
            rows: Array.from(labels, (_, row) => written(pointAt(dataset, row))),
          },
          {
            cluster: model.labels,
            probability: probabilitiesOf(model, points),
            ...(groupLabels && { group: groupLabels }),
          },
        ),
      draws: () => toCsv(notation.columns, model.sample(DRAWS, { seed: model.seed }).map(written)),
      snippet: () =>
        snippet(
          { points },
          [
            `const model = await fitDpTgmm(${notation.manifold.name}, points, ${JSON.stringify(options)});`,
          ],
          {
            ...(grouping && { Groups: `model.coarsen(${count ?? ""}).groups.length` }),
            Clusters: "model.components.length",
            "Log posterior": "model.traces.logPosterior.at(-1).toFixed(2)",
          },
        ),
    },
  };
}

const queries: Queries = {
  draw(count) {
    if (!latest?.model) return undefined;
    const draws = flatArrayOf(latest.model.sample(count).map(vectorOf));
    return projectAll(latest.dataset.pictureAxes, draws);
  },
  describe(row) {
    if (!latest) return "";
    const { dataset, table, model, groupLabels } = latest;
    const name = table
      ? describeRow(table, row)
      : `Row ${row}: ${dataset.notation.format(pointAt(dataset, row)).join(", ")}`;
    const group = groupLabels ? ` · group ${groupLabels[row]}` : "";
    return model ? `${name}${group} · cluster ${model.labels[row]}` : name;
  },
  compare(column) {
    if (!latest?.table) throw new Error("There is no table of yours to take labels from.");
    const { dataset, table, seed } = latest;
    return compareByLabel(
      dataset,
      String(table.columns[column]).slice(0, 40),
      cellsOf(table, column),
      seed,
    );
  },
};

serve(experiment, { forms, suggest }, queries);
