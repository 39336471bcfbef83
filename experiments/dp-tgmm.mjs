// Straub, Chang, Freifeld and Fisher, "A Dirichlet Process Mixture Model for Spherical Data".
import {
  depthNormals,
  euclidean,
  fitDpTgmm,
  fitFiniteTgmm,
  fitKMeans,
  fitSphericalKMeans,
  normalizedMutualInformation,
  sphere,
  syntheticClusters,
} from "manifold-stats";
import {
  depthPrior,
  depthScene,
  depthScenes,
  glove20,
  sphere30,
} from "../scripts/lib/datasets.mjs";
import { groupChannels, savePlots, saveTiles } from "./lib/pictures.mjs";
import { average, inTurn, printTable, range, spreadOf } from "./lib/report.mjs";

/** @typedef {import("manifold-stats").DpTgmm<number[]> | import("manifold-stats").KMeans<number[]>} Model */

const globe = sphere(2);
const space = euclidean(3);

/** @returns {Promise<void>} */
async function compareMethods() {
  // As in the paper, the samplers share a fixed prior and start from random labels.
  /** @type {import("manifold-stats").DpTgmmOptions<number[]>} */
  const paper = { prior: { spread: 0.05, strength: 5 }, initialization: "random", sweeps: 600 };
  /** @type {Record<string, (points: number[][], seed: number) => Promise<Model>>} */
  const methods = {
    "DP-TGMM, defaults": (points, seed) => fitDpTgmm(globe, points, { seed }),
    "DP-TGMM": (points, seed) => fitDpTgmm(globe, points, { ...paper, initialClusters: 2, seed }),
    "DP-GMM": (points, seed) => fitDpTgmm(space, points, { ...paper, initialClusters: 2, seed }),
    "Finite, k = 100": (points, seed) => fitFiniteTgmm(globe, points, { ...paper, k: 100, seed }),
    "Spherical k-means": (points, seed) => fitSphericalKMeans(points, { k: 30, restarts: 1, seed }),
    "k-means": (points, seed) => fitKMeans(space, points, { k: 30, restarts: 1, seed }),
  };
  /** @type {{ title: string, make: (seed: number) => { points: number[][], labels: import("manifold-stats").Labels } }[]} */
  const sets = [
    {
      title: "Isotropic",
      make: (seed) => syntheticClusters(globe, 10_000, { anisotropic: false, seed }),
    },
    { title: "Anisotropic", make: (seed) => syntheticClusters(globe, 10_000, { seed }) },
    { title: "sphere30", make: sphere30 },
  ];
  /** @type {import("./lib/pictures.mjs").Plot[]} */
  const plots = sets.map(({ title }) => ({ title: `${title}: clusters`, x: "sweep", series: [] }));
  const rows = await inTurn(Object.entries(methods), async ([name, method]) => {
    const cells = await inTurn([...sets.entries()], async ([index, { make }]) => {
      const models = await inTurn(range(10), (seed) => method(make(seed).points, seed));
      const traces = models.flatMap((model) =>
        "traces" in model ? [model.traces.clusterCount] : [],
      );
      const curve = traces[0]?.map((_, sweep) => [
        sweep,
        average(traces.map((trace) => Number(trace[sweep]))),
      ]);
      if (curve)
        plots[index]?.series.push({ name, points: curve.filter((_, sweep) => sweep % 5 === 0) });
      return [
        spreadOf(
          models.map((model, seed) => normalizedMutualInformation(make(seed).labels, model.labels)),
          3,
        ),
        spreadOf(
          models.map((model) => new Set(model.labels).size),
          1,
        ),
      ];
    });
    return [name, ...cells.flat()];
  });
  printTable(["Method", ...sets.flatMap(({ title }) => [`${title}: NMI`, "Clusters"])], rows);
  savePlots("dp-tgmm-clusters.svg", plots);
}

/** @returns {Promise<void>} */
async function segmentScenes() {
  const options = { prior: depthPrior, initialClusters: 2, sweeps: 150, seed: 1 };
  const scenes = await inTurn(depthScenes, async (name) => {
    const { image, camera } = depthScene(name);
    const { normals, pixels } = depthNormals(image, camera);
    const models = [
      await fitSphericalKMeans(normals, { k: 7, restarts: 1, seed: 1 }),
      await fitDpTgmm(space, normals, options),
      await fitDpTgmm(globe, normals, options),
    ];
    const learned = await fitDpTgmm(globe, normals, { seed: 1 });
    const rowOf = new Map(Array.from(pixels, (pixel, row) => [pixel, row]));
    const partitions = [...models, learned.coarsen()];
    const tiles = partitions.map(
      ({ labels }) =>
        (/** @type {number} */ x, /** @type {number} */ y) => {
          const row = rowOf.get(Math.floor(2.5 * y) * image.width + Math.floor(2.5 * x));
          return row === undefined ? [0, 0, 0] : groupChannels(Number(labels[row]));
        },
    );
    return {
      tiles,
      row: [
        name,
        pixels.length,
        ...[...partitions, learned].map(({ labels }) => new Set(labels).size),
      ],
    };
  });
  printTable(
    [
      "Scene",
      "Normals",
      "Spherical k-means",
      "DP-GMM",
      "DP-TGMM",
      "Default groups",
      "Their components",
    ],
    scenes.map(({ row }) => row),
  );
  const rows = range(4).map((method) => scenes.flatMap(({ tiles }) => tiles[method] ?? []));
  saveTiles("dp-tgmm-scenes.png", { width: 256, height: 192 }, rows);
}

/** @returns {Promise<void>} */
async function groupWords() {
  const { words, vectors } = glove20();
  const model = await fitDpTgmm(sphere(19), vectors, { seed: 1 });
  const conditions = model.components
    .map(({ conditionNumber }) => conditionNumber)
    .sort((a, b) => a - b);
  const quartiles = [0, 0.25, 0.5, 0.75, 1].map((share) =>
    conditions[Math.round(share * (conditions.length - 1))]?.toFixed(0),
  );
  console.log(
    `${conditions.length} clusters. Condition numbers by quartile: ${quartiles.join(", ")}.`,
    ...model.warnings,
    "\n",
  );
  /** @type {(word: string) => number} */
  const clusterOf = (word) => Number(model.labels[words.indexOf(word)]);
  const rows = ["loans", "orchestral", "orthodox", "hotels", "parliament", "tomatoes"].map(
    (word) => {
      const members = model.mostLikelyMembers(clusterOf(word), vectors, { count: 8 });
      return [word, Array.from(members, (row) => words[row]).join(", ")];
    },
  );
  printTable(["The cluster of", "Its most likely words"], rows);

  const countries = clusterOf("hungary");
  const members = model
    .principalCoordinates(countries, vectors)
    .flatMap((place, row) => (model.labels[row] === countries ? [{ place, row }] : []));
  const ends = [0, 1].map((axis) => {
    const sorted = members
      .toSorted((a, b) => Number(a.place[axis]) - Number(b.place[axis]))
      .map(({ row }) => words[row]);
    return [axis + 1, sorted.slice(0, 5).join(", "), sorted.slice(-5).join(", ")];
  });
  printTable(['Axis of the cluster of "hungary"', "One end", "The other"], ends);
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  { name: "dp-tgmm Fig. 3", needsData: true, run: compareMethods },
  { name: "dp-tgmm Fig. 4", needsData: true, run: segmentScenes },
  { name: "dp-tgmm Fig. 5", needsData: true, run: groupWords },
];
