// The DP-TGMM beyond the sphere, which its authors leave as future work.
import { fitDpTgmm, grassmann, normalizedMutualInformation, spd, stiefel } from "manifold-stats";
import { emgCovariances, readCsv, readFrames } from "../scripts/lib/datasets.mjs";
import { inTurn, printTable, purity } from "./lib/report.mjs";

/** @typedef {[string, import("manifold-stats").Manifold<number[][]>, number[][][], string[]?]} Problem */

/** @type {(path: string, ...columns: string[]) => number[][][]} */
const axesOf = (path, ...columns) =>
  readCsv(path)
    .numbers(...columns)
    .map((row) => row.map((value) => [value]));

/** @returns {Promise<void>} */
async function clusterEverything() {
  const emg = readCsv("emg_cov/emg_cov.csv");
  const covariances = emgCovariances();
  const recordings = emg.text("recording");
  /** @type {Problem[]} */
  const problems = [
    ...[...new Set(recordings)].map((name) => {
      /** @type {<Item>(items: Item[]) => Item[]} */
      const inRecording = (items) => items.filter((_, row) => recordings[row] === name);
      const blocks = inRecording(emg.text("block"));
      return /** @type {Problem} */ ([
        `EMG ${name}, by held sign`,
        spd(8),
        inRecording(covariances),
        blocks,
      ]);
    }),
    ["Rock joints", grassmann(3, 1), axesOf("rock_orientations/joints.csv", "x", "y", "z")],
    [
      "Faults of Crete",
      grassmann(3, 1),
      axesOf("rock_orientations/crete_faults.csv", "x", "y", "z"),
    ],
    [
      "Structures, by kind",
      grassmann(3, 1),
      axesOf("rock_orientations/structures.csv", "x", "y", "z"),
      readCsv("rock_orientations/structures.csv").text("structure"),
    ],
    [
      "Drilling, by joint",
      grassmann(4, 1),
      axesOf("drill/drill.csv", "q1", "q2", "q3", "q4"),
      readCsv("drill/drill.csv").text("joint"),
    ],
    [
      "Comets",
      stiefel(3, 2),
      readFrames("comets/comets.csv", ["a1", "a2", "a3", "b1", "b2", "b3"]),
    ],
  ];
  const rows = await inTurn(problems, async ([name, manifold, points, truth]) => {
    const { components, labels, warnings } = await fitDpTgmm(manifold, points, {
      seed: 1,
      project: true,
    });
    return [
      name,
      manifold.name,
      points.length,
      components.length,
      truth ? normalizedMutualInformation(truth, labels).toFixed(2) : "",
      truth ? purity(truth, labels).toFixed(2) : "",
      warnings.map((warning) => warning.slice(0, 40)).join("; "),
    ];
  });
  printTable(["Data", "Manifold", "Points", "Clusters", "NMI", "Purity", "Warnings"], rows);
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [{ name: "other manifolds", needsData: true, run: clusterEverything }];
